// SPDX-License-Identifier: GPL-2.0

//! The output, the loop, and what the two chips make of it.

use crate::prelude::*;
use std::io::Write;

fn teletext(field: u32, line: u32, byte: u8) -> Packet {
    Packet::new(TELETEXT, field, line, &[byte; 42])
}

fn vps(byte: u8) -> Packet {
    Packet::new(VPS, 0, 16, &[byte; 13])
}

fn wss(byte: u8) -> Packet {
    Packet::new(WSS, 0, 23, &[byte, 1])
}

/// Frames that must be refused under the default format, and what the log must say.
fn bad_frames() -> Vec<(Vec<Packet>, &'static str)> {
    let good = teletext(0, 9, 0xbb);
    let then = |bad| vec![good, Packet::empty(0, 0), bad];
    vec![
        (
            then(teletext(0, 8, 0xbb)),
            "packet 2 (id 0x1, field 0, line 8): lines are not in ascending order",
        ),
        (
            vec![teletext(1, 7, 0xbb), good],
            "packet 1 (id 0x1, field 0, line 9): lines are not in ascending order",
        ),
        (
            then(good),
            "packet 2 (id 0x1, field 0, line 9): duplicate line",
        ),
        (then(teletext(2, 10, 0xbb)), "field is not 0 or 1"),
        (then(teletext(1, 0, 0xbb)), "line is not from 1 to 23"),
        (then(teletext(0, 24, 0xbb)), "line is not from 1 to 23"),
        (
            then(teletext(0, 256 + 10, 0xbb)),
            "line is not from 1 to 23",
        ),
        (
            then(Packet::new(TELETEXT | VPS, 0, 16, &[])),
            "id has several bits set",
        ),
        (
            then(Packet {
                id: 0x1_0001,
                ..teletext(0, 10, 0xbb)
            }),
            "id has several bits set",
        ),
        (then(Packet::new(2, 0, 10, &[])), "not negotiated"),
        (then(teletext(0, 16, 0xbb)), "not negotiated"),
        (then(teletext(1, 23, 0xbb)), "not negotiated"),
        (then(Packet::new(VPS, 1, 16, &[])), "not negotiated"),
        (then(Packet::new(CAPTION, 0, 21, &[])), "not negotiated"),
    ]
}

/// Sends each bad frame and then a good one, of which only the good ones may arrive.
fn check_refusals(rig: &Rig, mut send: impl FnMut(&[Packet]) -> std::io::Result<()>) {
    let debug = format!(
        "/sys/class/video4linux/{}/dev_debug",
        rig.card.output.file_name().unwrap().to_str().unwrap()
    );
    let stream = rig.stream_sliced();

    assert_eq!(
        kernel_log(|| assert_eq!(errno(send(&bad_frames()[0].0)), EINVAL)),
        ""
    );
    fs::write(debug, "1").unwrap();
    for (number, (frame, reason)) in (0..).zip(bad_frames()) {
        assert_contains(
            &kernel_log(|| assert_eq!(errno(send(&frame)), EINVAL)),
            reason,
        );
        send(&[teletext(1, 22, number)]).unwrap();
        assert_eq!(
            with_data(&stream.frames_with_data(1)[0].bytes),
            [teletext(1, 22, number)]
        );
    }
    assert_eq!(rig.get("Frames Refused"), 1 + bad_frames().len() as i64);
}

#[test]
fn write_refuses_bad_frames_and_the_next_good_one_goes_out() {
    let rig = Rig::pal().looped();
    let node = rig.output();
    check_refusals(&rig, |frame| node.send(frame));
}

#[test]
fn qbuf_refuses_bad_frames_and_the_next_good_one_goes_out() {
    let rig = Rig::pal().looped();
    let mut stream = Stream::new(rig.output(), SLICED_VBI_OUTPUT, 1).unwrap();
    stream.node.ioctl(STREAMON, SLICED_VBI_OUTPUT).unwrap();
    check_refusals(&rig, |frame| {
        stream.queue(0, frame)?;
        stream.node.ioctl(DQBUF, stream.descriptor(0)).map(drop)
    });
}

#[test]
fn reading_or_writing_nothing_returns_0_and_has_no_other_effect() {
    let rig = Rig::pal();
    let transfer_nothing = || {
        for node in [rig.capture(), rig.sliced(), rig.mpeg()] {
            assert!(node.read(0).unwrap().is_empty());
            assert_eq!(running_clocks(), 0);
        }
        assert_eq!((&rig.output().file).write(&[]).unwrap(), 0);
    };
    transfer_nothing();
    // The same holds while other files have the queues.
    let _owners = rig
        .nodes()
        .map(|(node, kind)| Stream::new(node, kind, 1).unwrap());
    transfer_nothing();
    assert_eq!([rig.get("Frames Refused"), rig.get("Frames Sent")], [0, 0]);
}

#[test]
fn sizes_must_be_whole_packets_within_io_size() {
    let rig = Rig::pal();
    let node = rig.output();
    for size in [1, 63, 65, 33 * 64 + 1, 34 * 64, 1 << 20] {
        assert_eq!(errno((&node.file).write(&vec![0; size])), EINVAL, "{size}");
    }
    assert_eq!(errno(write_from_unmapped(&node.file, 64)), EFAULT);

    // None of those has taken the queue.
    let large = Format::new(
        SLICED_VBI_OUTPUT,
        SlicedFormat {
            io_size: 8192,
            ..Default::default()
        },
    );
    create_buffers(&node, MEMORY_MMAP, 1, large).unwrap();
    assert_eq!(errno((&node.file).write(&[0])), EBUSY);
    let queue = |size| {
        let mut buffer = Buffer::new(SLICED_VBI_OUTPUT, MEMORY_MMAP, 0);
        buffer = buffer.holding(size as usize);
        node.ioctl(QBUF, buffer)
    };
    assert_eq!([100, 34 * 64].map(|size| errno(queue(size))), [EINVAL; 2]);
    queue(33 * 64).unwrap();
}

#[test]
fn the_loop_carries_every_service_unchanged_and_in_order() {
    for (chip, standard, lines) in [
        ("cx25840", "pal", Lines::default_625()),
        ("cx25840", "ntsc", Lines::default_525()),
        ("generic", "secam", Lines::all_625()),
        ("generic", "ntsc", Lines::default_525()),
    ] {
        let rig = Rig::new(chip, standard).looped().with_lines(lines);
        let frames = lines.random_frames(200);
        assert_eq!(rig.round_trip(&frames, 200), frames);
        assert_eq!(rig.get("Frames Sent"), 200);
    }
}

#[test]
fn empty_packets_reserved_fields_and_padding_are_ignored() {
    let rig = Rig::pal().looped();
    let noisy = Packet {
        reserved: !0,
        data: [7; 48],
        ..vps(0)
    };
    let frame = vec![
        Packet {
            data: [9; 48],
            ..Packet::empty(77, 99)
        },
        teletext(0, 7, 1),
        Packet::empty(0, 7),
        noisy,
    ];
    assert_eq!(rig.round_trip(&[frame], 1), [[teletext(0, 7, 1), vps(7)]]);
}

#[test]
fn vps_and_wss_repeat_until_an_empty_packet_stops_them() {
    let rig = Rig::pal().looped();
    let sent = [
        vec![teletext(0, 7, 1), vps(1), wss(1)],
        vec![teletext(0, 8, 2)],
        vec![Packet::empty(0, 0), Packet::empty(1, 16), wss(2)],
        vec![Packet::empty(0, 16)],
        vec![teletext(0, 9, 3), Packet::empty(0, 23)],
    ];
    let expected = [
        vec![teletext(0, 7, 1), vps(1), wss(1)],
        vec![teletext(0, 8, 2), vps(1), wss(1)],
        vec![vps(1), wss(2)],
        vec![wss(2)],
        vec![teletext(0, 9, 3)],
    ];
    assert_eq!(rig.round_trip(&sent, 5), expected);
}

#[test]
fn an_underrun_repeats_vps_and_wss_alone_until_the_output_stops() {
    let caption = Packet::new(CAPTION, 1, 21, &[1, 2]);
    for (rig, sent, repeated) in [
        (
            Rig::pal(),
            vec![teletext(0, 7, 1), vps(1), wss(1)],
            vec![vps(1), wss(1)],
        ),
        (Rig::ntsc(), vec![caption], vec![]),
    ] {
        let rig = rig.looped();
        let (stream, node) = (rig.stream_sliced(), rig.output());
        node.send(&sent).unwrap();
        let captured: Vec<_> = stream
            .frames_with_data(4)
            .iter()
            .map(|frame| with_data(&frame.bytes))
            .collect();
        drop(node);
        assert_eq!(
            captured,
            [sent, repeated.clone(), repeated.clone(), repeated]
        );
        assert_eq!(rig.get("Underruns"), 3);

        // Nothing is left for the next program either.
        let next = rig.output();
        next.poll(POLLOUT, 0);
        assert_eq!(with_data(&stream.fresh_frame().bytes), []);
    }
}

#[test]
fn a_queued_frame_is_captured_at_the_next_tick_with_its_timestamp() {
    let rig = Rig::pal().looped();
    let capture = rig.stream_sliced();
    let mut output = Stream::new(rig.output(), SLICED_VBI_OUTPUT, 1).unwrap();
    output.node.ioctl(STREAMON, SLICED_VBI_OUTPUT).unwrap();

    capture.fresh_frame();
    output.queue(0, &[teletext(0, 7, 1)]).unwrap();
    let frame = capture.frame();
    let sent = output.node.ioctl(DQBUF, output.descriptor(0)).unwrap();
    assert_eq!(with_data(&frame.bytes), [teletext(0, 7, 1)]);
    assert_eq!(frame.time, sent.time());
}

#[test]
fn rewriting_a_buffer_after_prepare_or_qbuf_changes_nothing() {
    let rig = Rig::pal().looped();
    let capture = rig.stream_sliced();
    let mut output = Stream::new(rig.output(), SLICED_VBI_OUTPUT, 2).unwrap();
    let spoiled = to_bytes(&[teletext(7, 77, 0xbb)]);

    output.queue(0, &[teletext(0, 7, 1)]).unwrap();
    output.mappings[0].write(&spoiled);

    let mut second = output.descriptor(1);
    second = second.holding(64);
    output.mappings[1].write(&to_bytes(&[teletext(0, 7, 2)]));
    output.node.ioctl(PREPARE_BUF, second).unwrap();
    output.mappings[1].write(&spoiled);
    output.node.ioctl(QBUF, second).unwrap();

    output.node.ioctl(STREAMON, SLICED_VBI_OUTPUT).unwrap();
    let captured: Vec<_> = capture
        .frames_with_data(2)
        .iter()
        .map(|frame| with_data(&frame.bytes))
        .collect();
    assert_eq!(captured, [[teletext(0, 7, 1)], [teletext(0, 7, 2)]]);
}

#[test]
fn a_full_queue_blocks_a_writer_and_close_waits_for_it() {
    let rig = Rig::pal();
    let node = rig.output();
    set_nonblocking(&node.file, true);
    let _tick = rig.stream_sliced().frame();

    assert_eq!(node.poll(POLLOUT, 0), POLLOUT);
    (0..16).for_each(|_| node.send(&[wss(1)]).unwrap());
    assert_eq!(errno(node.send(&[wss(1)])), EAGAIN);
    assert_eq!(node.poll(POLLOUT, 0), 0);
    assert_eq!(node.poll(POLLOUT, 100), POLLOUT);
    node.send(&[wss(1)]).unwrap();

    drop(node);
    assert_eq!(rig.get("Frames Sent"), 17);
}

#[test]
fn a_fatal_signal_does_not_wait_for_the_queued_frames() {
    let rig = Rig::pal();
    for call in ["write", "close"] {
        let sent = rig.get("Frames Sent");
        let victim = Background::start(&format!("{MISUSER} block-in {call}"));
        wait_until("it has filled the queue", || {
            rig.get("Frames Sent") > sent + 1
        });
        victim.signal(libc::SIGTERM);
        assert!(rig.get("Frames Sent") < sent + 8, "{call}");
    }
}

#[test]
fn only_the_cx25840_drops_captions_with_bad_parity() {
    let frame = vec![
        Packet::new(CAPTION, 0, 21, &[0x80, 0x41]),
        Packet::new(CAPTION, 1, 21, &[0xc1, 0x80]),
    ];
    for (chip, first_kept, dropped) in [("cx25840", 1, 1), ("generic", 0, 0)] {
        let rig = Rig::new(chip, "ntsc").looped();
        assert_eq!(
            rig.round_trip(std::slice::from_ref(&frame), 1),
            [&frame[first_kept..]]
        );
        assert_eq!(rig.get("Lines Dropped"), dropped);
    }
}

#[test]
fn a_chip_finds_only_the_service_that_it_looks_for() {
    for chip in CHIPS {
        let rig = Rig::new(chip, "pal").looped();
        rig.output()
            .set_lines(SLICED_VBI_OUTPUT, Lines::all_625())
            .unwrap();
        let frame = vec![
            teletext(0, 6, 1),
            teletext(0, 7, 2),
            teletext(0, 16, 3),
            teletext(0, 23, 4),
        ];
        assert_eq!(rig.round_trip(&[frame], 1), [[teletext(0, 7, 2)]]);
    }
}
