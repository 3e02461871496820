// SPDX-License-Identifier: GPL-2.0

//! The same bytes every time: the hold, the test signal's clock, and what the release gave.

use crate::{lockstep::LOCKSTEP, prelude::*};

const HOLD: &str = "Hold at Frame";
const CLOCK: &str = "Test Signal Clock";

/// 2024-12-31 23:59:59.
const LAST_SECOND: i64 = 1_735_689_599;

/// Lets the card make the frames before `number`.
fn run_to(rig: &Rig, number: i64) {
    rig.set(HOLD, number);
    wait_until("the card holds", || rig.get("Next Frame") == number);
}

/// The CRC-32 of all but the timestamps that each node gives in 40 frames with faults.
fn digests(standard: &str, pace: i64) -> [u32; 3] {
    let rig = Rig::new("generic", standard);
    for (control, value) in [
        (HOLD, 0),
        ("Pace", pace),
        (CLOCK, LAST_SECOND),
        (VBI_FORMAT, 1),
        ("Fault Seed", 7),
        ("Bit Errors per Million", 500),
        ("Dropped Frames per Thousand", 100),
        ("Error Buffers per Thousand", 100),
    ] {
        rig.set(control, value);
    }
    let streams = [
        (rig.sliced(), SLICED_VBI_CAPTURE),
        (rig.capture(), VBI_CAPTURE),
        (rig.mpeg(), VIDEO_CAPTURE),
    ]
    .map(|(node, kind)| Stream::capture(node, kind, 41).unwrap());
    run_to(&rig, 40);

    streams.map(|stream| {
        let mut digest = crc32fast::Hasher::new();
        while let Some(frame) = stream.next_within(Duration::ZERO).unwrap() {
            digest.update(&[frame.sequence as u8, frame.error.into()]);
            digest.update(&frame.bytes);
        }
        digest.finalize()
    })
}

/// Every boot of the test is held to the digests of an earlier one. A change to the test signal
/// changes them too: take the new ones once two boots agree on them.
#[test]
fn a_clock_and_a_seed_give_the_same_bytes_in_every_boot_on_every_node_in_both_paces() {
    let found = [0, LOCKSTEP].map(|pace| ["pal", "ntsc"].map(|standard| digests(standard, pace)));
    assert_eq!(found[0], found[1]);
    assert_eq!(
        format!("{:x?}\n", found[0]),
        include_str!("../data/card/digests.txt")
    );
}

#[test]
fn the_clock_shows_what_is_set_in_the_next_frame_and_in_each_run_and_goes_by_frames() {
    let rig = Rig::pal();
    let announced = |stream: &Stream, count| {
        let time = |frame: &Captured| {
            let (_, time) = broadcast_service_data(&parse(&frame.bytes)[0].data)?;
            Some((frame.sequence, time))
        };
        stream
            .frames(count)
            .iter()
            .filter_map(time)
            .collect::<Vec<_>>()
    };
    rig.set(CLOCK, LAST_SECOND);
    let first_run = announced(&rig.stream_sliced(), 26);
    assert_eq!(first_run, [(0, LAST_SECOND), (25, LAST_SECOND + 1)]);

    rig.set(HOLD, 0);
    let stream = rig.stream_sliced();
    run_to(&rig, 3);
    rig.set(CLOCK, u32::MAX.into());
    rig.set(HOLD, -1);
    let expected = [(0, LAST_SECOND), (3, (1 << 32) - 1), (28, 1 << 32)];
    assert_eq!(announced(&stream, 29), expected);
}

#[test]
fn a_hold_lets_a_control_change_at_an_exact_frame_in_both_paces() {
    for pace in [0, LOCKSTEP] {
        let rig = Rig::pal();
        rig.set("Pace", pace);
        rig.set(HOLD, 0);
        let stream = rig.stream_sliced();
        for (frame, lost) in [(5, 1), (8, 0)] {
            run_to(&rig, frame);
            thread::sleep(FRAME * 100);
            rig.set("Signal Loss", lost);
        }
        rig.set(HOLD, -1);

        let frames = stream.frames(12);
        assert!(frames.iter().map(|frame| frame.sequence).eq(0..12));
        let empty = frames.iter().filter(|it| with_data(&it.bytes).is_empty());
        assert!(empty.map(|frame| frame.sequence).eq(5..8));
    }
}

#[test]
fn a_held_card_neither_underruns_nor_loses_and_stops_for_a_change_of_readers() {
    let rig = Rig::pal().looped();
    rig.set(HOLD, 0);
    let output = rig.output();
    (0..16).for_each(|_| output.send(&[Packet::empty(0, 7)]).unwrap());
    thread::sleep(FRAME * 50);
    let read = |names: [&str; 3]| names.map(|name| rig.get(name));
    assert_eq!(read(["Next Frame", "Frames Sent", "Underruns"]), [0; 3]);

    let assert_stopped = |captures| {
        let held_at = rig.get(HOLD);
        thread::sleep(FRAME * 50);
        let found = read(["Next Frame", "Captures", "Captures Started"]);
        assert_eq!(found, [held_at, captures, 1]);
    };
    rig.set(HOLD, i64::MAX);
    let stream = rig.stream_sliced();
    assert_stopped(1);
    rig.set(HOLD, i64::MAX);
    stream.frames(2);
    drop(stream);
    assert_stopped(0);
    assert_eq!(read(["Frames Lost", "Underruns", "Unread Frames"]), [0; 3]);

    drop(output);
    assert_eq!(read([HOLD, "Frames Sent", "Next Frame"]), [-1, 16, 0]);
    rig.set(HOLD, 0);
    drop(rig.output());
    assert_eq!(rig.get(HOLD), 0, "an output that did not play lifted it");
}

#[test]
fn the_card_tells_its_first_standard_and_counts_changes_of_input() {
    let rig = Rig::ntsc();
    rig.sliced().ioctl(S_STD, SECAM).unwrap();
    assert_eq!(rig.get("Initial Standard"), NTSC as i64);
    for input in [TEST_SIGNAL, LOOP, LOOP, TEST_SIGNAL] {
        rig.sliced().ioctl(S_INPUT, input).unwrap();
    }
    assert_eq!(rig.get("Input Changes"), 2);
}

#[test]
fn counters_say_how_many_bits_frames_and_buffers_were_spoilt() {
    const FRAMES: usize = 30;

    let record = |faults: &[(&str, i64)]| {
        let rig = Rig::new("generic", "pal");
        for &(control, value) in [(HOLD, 0), ("Pace", LOCKSTEP), (CLOCK, 1)]
            .iter()
            .chain(faults)
        {
            rig.set(control, value);
        }
        let stream = rig.stream_sliced();
        run_to(&rig, FRAMES as i64);
        let next = || stream.next_within(Duration::ZERO).unwrap();
        let counter = |name| rig.get(&format!("Spoilt {name}")) as usize;
        let frames: Vec<_> = std::iter::from_fn(next).collect();
        (frames, ["Bits", "Frames", "Buffers"].map(counter))
    };
    let (clean, counted) = record(&[]);
    assert_eq!((clean.len(), counted), (FRAMES, [0; 3]));

    let (frames, counted) = record(&[
        ("Bit Errors per Million", 100),
        ("Dropped Frames per Thousand", 200),
        ("Error Buffers per Thousand", 300),
    ]);
    let wrong_bits = |frame: &Captured| {
        let pairs = frame
            .bytes
            .iter()
            .zip(&clean[frame.sequence as usize].bytes);
        pairs
            .map(|(a, b)| (a ^ b).count_ones() as usize)
            .sum::<usize>()
    };
    let intact = frames.iter().filter(|frame| wrong_bits(frame) == 0).count();
    let flagged = frames.iter().filter(|frame| frame.error).count();
    assert!(frames.len() < FRAMES && (1..frames.len()).contains(&intact) && flagged != 0);
    let bits = frames.iter().map(wrong_bits).sum();
    assert_eq!(counted, [bits, FRAMES - intact, flagged]);

    for fault in ["Signal Loss", "Missing Field"] {
        assert_eq!(record(&[(fault, 1)]).1, [0, FRAMES, 0]);
    }
}

#[test]
fn a_seed_gives_the_faults_that_it_gave_in_the_release() {
    let released = include_bytes!("../data/card/faults.sliced");
    let lines = Lines::default().with(VPS, 0, 16..=16).with(WSS, 0, 23..=23);
    let rig = Rig::new("generic", "pal").with_lines(lines);
    rig.set("Fault Seed", 7);
    rig.set("Bit Errors per Million", 20_000);
    rig.set("Dropped Frames per Thousand", 100);
    for pace in [0, LOCKSTEP] {
        rig.set("Pace", pace);
        let frames = rig.stream_sliced().frames(100).into_iter();
        assert!(frames.flat_map(|frame| frame.bytes).eq(*released));
    }
}

#[test]
fn every_control_of_the_release_is_listed_as_it_was() {
    let rig = Rig::pal();
    let listed = run(&format!("v4l2-ctl -d {} -L", rig.card.capture.display())).stdout;
    let mut present = listed.lines();
    for line in include_str!("../data/card/controls.txt").lines() {
        assert!(present.any(|it| it == line), "{line} is not in:\n{listed}");
    }
}
