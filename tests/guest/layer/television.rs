// SPDX-License-Identifier: GPL-2.0

//! The features that the sample lacks, on `tests/modules/television.rs`.

use super::Loaded;
use crate::prelude::*;
use std::io::{Read, Write};
use vbi_sys::v4l2::*;

const RAW_SIZE: usize = 4 * 1440;

fn load() -> Loaded {
    Loaded::new("v4l2-television")
}

#[test]
fn every_node_is_compliant() {
    let television = load();
    let receiver = [
        "VIDIOC_G/S_TUNER/ENUM_FREQ_BANDS",
        "VIDIOC_G/S_FREQUENCY",
        "VIDIOC_G/S_AUDIO",
        "VIDIOC_G/S/TRY_EXT_CTRLS",
    ];
    television.complies(
        "video0",
        &[&receiver[..], &["VIDIOC_(TRY_)ENCODER_CMD"]].concat(),
    );
    television.complies("vbi0", &receiver);
    television.complies("vbi1", &["VIDIOC_G/S/ENUMOUTPUT", "VIDIOC_S_FMT"]);
}

#[test]
fn the_driver_names_its_bus_tuner_audio_and_formats() {
    let _television = load();
    let report = run("v4l2-ctl --set-freq 591.125 --set-audio-input 1 --all --list-formats").stdout;
    let report = report.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in [
        "Bus info : PCI:0000:01",
        "Audio input : 1 (Line)",
        "9458 (591.125000 MHz)",
        "Frequency range : 44.000 MHz - 958.000 MHz",
        "Signal strength/AFC : 0%/-1",
        "[0]: 'GREY'",
        "[1]: 'YUYV'",
        "Field : Top",
    ] {
        assert_contains(&report, part);
    }
}

#[test]
fn controls_are_signed_typed_and_can_refuse() {
    let television = load();
    let node = television.open("video0");
    assert_eq!(node.get("Picky"), -1);
    node.set("Picky", -99).unwrap();
    assert_eq!(errno(node.set("Picky", 13)), libc::EDOM);
    assert_eq!(node.get("Picky"), -99);

    for (control, value, total) in [
        ("Total", -(1 << 35), -(1 << 35)),
        ("Total", 5, 5),
        ("Negate", 1, -5),
        ("Negate", 1, 5),
    ] {
        node.set(control, value).unwrap();
        assert_eq!(node.get("Total"), total, "{control}");
    }

    let increment = Control {
        id: (V4L2_CID_USER_BASE | 0xf000) + 2,
        value: 0,
    };
    (0..2).for_each(|_| _ = node.ioctl(S_CTRL, increment).unwrap());
    assert_eq!(node.get("Total"), 7);
    // The control framework still has 5 for its value, and must pass it on nevertheless.
    node.set("Total", 5).unwrap();
    assert_eq!(node.get("Total"), 5);

    let accepted = [0, 1, 2, 3].map(|item| node.set("Video Aspect", item).is_ok());
    assert_eq!(accepted, [false, true, false, true]);
}

#[test]
fn a_stopped_encoder_ends_its_stream_until_it_is_started() {
    let television = load();
    let command = |node: &Node, cmd| node.command(cmd).unwrap();

    let stream = Stream::capture(television.open("video0"), VIDEO_CAPTURE, 4).unwrap();
    let end = Subscription {
        type_: V4L2_EVENT_EOS,
        ..Default::default()
    };
    stream.node.ioctl(SUBSCRIBE_EVENT, end).unwrap();
    let dequeue = || stream.node.ioctl(DQBUF, stream.descriptor(0));
    assert_eq!(dequeue().unwrap().flags & V4L2_BUF_FLAG_LAST, 0);
    command(&stream.node, V4L2_ENC_CMD_STOP);
    assert_ne!(dequeue().unwrap().flags & V4L2_BUF_FLAG_LAST, 0);
    assert_eq!(errno(dequeue()), libc::EPIPE);
    let event = stream.node.ioctl(DQEVENT, Default::default()).unwrap();
    assert_eq!(event.type_, V4L2_EVENT_EOS);
    drop(stream);

    let node = television.open("video0");
    for _ in 0..2 {
        assert_eq!(node.read(1000).unwrap().len(), 1000);
        command(&node, V4L2_ENC_CMD_STOP);
        let mut rest = Vec::new();
        (&node.file).read_to_end(&mut rest).unwrap();
        assert_eq!(1000 + rest.len(), 2 * 64 * 48);
        command(&node, V4L2_ENC_CMD_START);
    }
}

#[test]
fn raw_frames_go_out_and_come_back_as_a_byte_stream() {
    let television = load();
    let frame: Vec<_> = (0..RAW_SIZE).map(|index| (index % 251) as u8).collect();
    let mut output = television.open("vbi1").file;
    assert_eq!(errno(output.write(&frame[1..])), EINVAL);
    assert_eq!(output.write(&frame).unwrap(), RAW_SIZE);
    drop(output);

    let stream = Stream::capture(television.open("vbi0"), VBI_CAPTURE, 2).unwrap();
    assert_eq!(stream.frame().bytes, frame);
    drop(stream);

    // Each buffer is filled as it is queued, and only `read()` has a counter.
    let capture = television.open("vbi0");
    for counter in 0..5_u32 {
        let pieces = (0..RAW_SIZE.div_ceil(1000)).flat_map(|_| capture.read(1000).unwrap());
        let expected = [&frame[..RAW_SIZE - 4], &counter.to_le_bytes()].concat();
        assert_eq!(pieces.collect::<Vec<_>>(), expected);
    }
}

/// v4l2-compliance makes this call on two files in turn, and demands the same result.
#[test]
fn a_nonblocking_read_that_starts_the_stream_gets_nothing_however_soon_a_frame_comes() {
    let television = load();
    let node = television.open("vbi0");
    set_nonblocking(&node.file, true);
    assert_eq!(errno(node.read(1)), EAGAIN);
    assert_eq!(node.read(1).unwrap().len(), 1);
}

#[test]
fn close_waits_for_held_frames_until_a_signal_or_the_exit() {
    let television = load();
    let controls = television.open("video0");
    controls.set("Total", -1).unwrap();
    let mut output = television.open("vbi1").file;
    output.write_all(&[1; RAW_SIZE]).unwrap();
    let closer = thread::spawn(move || drop(output));
    thread::sleep(Duration::from_secs(5));
    assert!(!closer.is_finished());
    controls.set("Total", 0).unwrap();
    closer.join().unwrap();
    assert_eq!(television.open("vbi0").read(4).unwrap(), [1; 4]);

    controls.set("Total", -1).unwrap();
    let write = format!("exec 3>/dev/vbi1; dd if=/dev/zero bs={RAW_SIZE} count=1 status=none >&3");
    for (ending, signal) in [
        ("true", None),
        ("trap : USR1; exec 3>&-", Some(libc::SIGUSR1)),
    ] {
        let mut writer = Background::spawn(command("bash -c").arg(format!("{write}; {ending}")));
        if let Some(number) = signal {
            thread::sleep(Duration::from_secs(20));
            assert!(writer.child().try_wait().unwrap().is_none());
            send_signal(writer.child(), number);
        }
        wait_until("it ends", || writer.child().try_wait().unwrap().is_some());
        assert!(writer.wait().succeeded);
    }
}
