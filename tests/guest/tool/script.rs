// SPDX-License-Identifier: GPL-2.0

//! `play --script`.

use super::{frames_of, read, settings, teletext};
use crate::prelude::*;
use vbi_codec::zvbi::decode_vps;

/// The script's lines need not be in order.
const SCRIPT: &str = "\
# frame  change
100 aspect_ratio=16:9 anamorphic
25  signal_loss=on for 25
0   test_signal_clock=1000000000
0   fault_seed=7
60  bit_errors_per_million=5000 for 10
70  bit_errors_per_million=1 for 1
110 end
";

#[test]
fn the_test_signal_changes_at_exact_frames_and_the_same_in_both_paces() {
    let (rig, scratch) = (Rig::new("generic", "pal"), Scratch::default());
    let before = settings(&rig);
    let as_from_notepad = format!("\u{feff}{}", SCRIPT.to_uppercase().replace('\n', "\r\n"));
    scratch.write("a", SCRIPT);
    scratch.write(
        "b",
        as_from_notepad
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    let report = run_in(
        &scratch,
        "vbi-ctl play --script a -- vbi-ctl record real
         vbi-ctl play --script b --fast -- vbi-ctl record fast",
    );
    assert_contains(&report.stderr, "faults spoilt ");
    assert!(read(&scratch, "real") == read(&scratch, "fast"));
    assert_eq!(settings(&rig), before);

    let frames = frames_of(&rig, &scratch, "real");
    let numbers = |test: fn(&[Packet]) -> bool| {
        let numbers = 0..frames.len();
        numbers
            .filter(|&number| test(&frames[number]))
            .collect::<Vec<_>>()
    };
    assert_eq!(numbers(<[Packet]>::is_empty), Vec::from_iter(25..50));
    assert_eq!(
        numbers(|frame| payloads(frame, WSS) == [0x07, 0x01]),
        Vec::from_iter(100..110)
    );
}

#[test]
fn a_file_is_spoilt_at_exact_frames_also_with_no_command() {
    let (rig, scratch) = (Rig::pal().looped(), Scratch::default());
    scratch.write("x.t42", teletext(31 * 10));
    scratch.write(
        "script",
        "3 missing_field=1 for 2\n4 signal_loss=1\n6 signal_loss=0\n99 signal_loss=1",
    );
    let stream = rig.stream_sliced();
    let player = Background::spawn(&mut shell(
        &scratch,
        "exec vbi-ctl play --script script x.t42",
    ));

    let frames = stream.frames_with_data(10);
    let sizes: Vec<_> = frames
        .iter()
        .map(|frame| with_data(&frame.bytes).len())
        .collect();
    assert_eq!(sizes, [31, 31, 31, 16, 0, 0, 31, 31, 31, 31]);
    assert_contains(
        &player.wait().stderr,
        "script: line 4 was not reached in 10 frames",
    );
}

#[test]
fn a_script_labels_a_file_and_changes_the_channel_at_exact_frames() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.t42", teletext(31 * 12));
    scratch.write(
        "script",
        "2 aspect_ratio=7 for 2\n3 programme_label=5\n\
         0 frequency=487.25\n6 input=tuner for 4\n8 frequency=E26\n12 end",
    );
    run_in(
        &scratch,
        "vbi-ctl play --fast --script script x.t42 -- vbi-ctl record out",
    );

    let frames = frames_of(&rig, &scratch, "out");
    let wss = |frame: &Vec<Packet>| payloads(frame, WSS).first().copied();
    let (own, ard, zdf) = (Some(7), Some(8), Some(7));
    assert_eq!(
        Vec::from_iter(frames.iter().map(wss)),
        [None, None, own, own, None, None, ard, ard, zdf, zdf, None, None]
    );
    let vps = |frame: &Vec<Packet>| {
        Some(payloads(frame, VPS))
            .filter(|data| !data.is_empty())
            .and_then(|data| decode_vps(&data))
    };
    let networks = Vec::from_iter(
        frames
            .iter()
            .map(|frame| vps(frame).map_or(0, |vps| vps.network)),
    );
    assert_eq!(
        networks,
        [0, 0, 0, 0xdc7, 0xdc7, 0xdc7, 0xdc1, 0xdc1, 0xdc2, 0xdc2, 0xdc7, 0xdc7]
    );
    assert_eq!(vps(&frames[3]).unwrap().label, 5);
}

#[test]
fn a_bad_script_is_refused_with_its_line_before_anything_plays() {
    let (rig, scratch) = (Rig::ntsc(), Scratch::default());
    let before = settings(&rig);
    scratch.write("x.t42", teletext(1));
    for (line, cause) in [
        ("5 signal_los=1", "the card has no control `signal_los`"),
        (
            "5 vps_network=5000",
            "vps_network cannot be 5000, only from 0 to 4095",
        ),
        (
            "5 aspect_ratio=wide",
            "aspect_ratio cannot be `wide`, only 0 (4:3), 1 (",
        ),
        ("5 input=9", "input cannot be `9`"),
        ("5 frequency=5", "the tuner goes from"),
        (
            "5 test_signal_clock=5",
            "test_signal_clock changes only the test signal",
        ),
        ("5 frames_sent=0", "frames_sent can only be read"),
        ("5 hold_at_frame=9", "the player itself needs hold_at_frame"),
        ("5 signal_loss=0", "line 1 has signal_loss until frame 10"),
    ] {
        scratch.write("script", format!("0 signal_loss=1 for 10\n\n{line}\n"));
        let play = "vbi-ctl play --script script x.t42 -- touch ran";
        refuse_in(&scratch, play, &format!("script: line 3: {cause}"));
    }
    assert!(!fs::exists(scratch.path("ran")).unwrap());
    assert_eq!((settings(&rig), rig.get("Frames Sent")), (before, 0));
}
