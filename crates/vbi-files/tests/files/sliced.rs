// SPDX-License-Identifier: GPL-2.0

//! Sliced frames, as this driver and others write them.

use fastrand::Rng;
use proptest::prelude::*;
use vbi_codec::placement::to_frame;
use vbi_testing::packets::*;
use vbi_testing::reading::*;

const ZEROS: [u8; 64] = [0; 64];

fn frames_of(file: &[u8]) -> Vec<Vec<Packet>> {
    let played = read("recording", file);
    assert_eq!(played.warnings, [""; 0]);
    played.frames
}

fn without_empty(frames: &[Vec<Packet>]) -> Vec<Vec<Packet>> {
    frames
        .iter()
        .map(|frame| with_data(&to_bytes(frame)))
        .collect()
}

#[test]
fn vivids_frames_are_filled_up_with_zeros() {
    for (name, lines) in [("pal", 25), ("ntsc", 2)] {
        let file = fixture(&format!("faults/vivid-{name}.sliced"));
        let sizes = |file: &[u8]| frames_of(file).iter().map(Vec::len).collect::<Vec<_>>();
        assert_eq!(sizes(&file), [lines; 20]);
        assert_eq!(sizes(&file[..36 * 64]), [lines]);

        // Without a signal, a frame is all zeros.
        let silence = ZEROS.repeat(36 * 100);
        let expected = [&[0; 100][..], &[lines; 20], &[0; 100]].concat();
        assert_eq!(sizes(&[&silence[..], &file, &silence].concat()), expected);
    }
}

#[test]
fn each_of_ivtvs_packets_of_zeros_is_a_frame() {
    let played = read("a.sliced", fixture("faults/ivtv-silence.sliced"));
    assert_eq!(
        (played.frames.len(), played.busy_frames()),
        (62, vec![0, 61])
    );

    let pair = to_bytes(&[Packet::new(CAPTION, 0, 21, &[0xc1, 0xc2])]);
    for silence in (0..80).filter(|silence| silence % 36 != 35) {
        let file = [ZEROS.repeat(silence), pair.clone()].concat().repeat(6);
        let expected: Vec<_> = (0..6).map(|n| n * (silence + 1) + silence).collect();
        assert_eq!(read("a.sliced", file).busy_frames(), expected);
    }
}

#[test]
fn a_recording_with_unknown_lines_keeps_its_frames_and_order() {
    let content = |frame: &Vec<Packet>| {
        let packets = frame
            .iter()
            .map(|packet| (packet.id, packet.field, packet.data));
        packets.collect::<Vec<_>>()
    };
    for (lines, empty_frame) in [
        (Lines::default_625(), 9),
        (Lines::default_625(), 2),
        (Lines::default_525(), 0),
    ] {
        let mut frames = lines.random_frames(5);
        for (number, frame) in frames.iter_mut().enumerate() {
            for packet in frame {
                packet.line = 0;
                if number == empty_frame {
                    *packet = Packet::empty(packet.field, 0);
                }
            }
        }
        let expected: Vec<_> = without_empty(&frames).iter().map(content).collect();
        let found = frames_of(&to_bytes(&frames.concat()));
        assert_eq!(found.iter().map(content).collect::<Vec<_>>(), expected);
        assert_eq!(
            content(&from_frame(&to_frame(&to_bytes(&frames[1])))),
            expected[1]
        );
    }
}

#[test]
fn a_packet_with_data_must_be_sound() {
    let good = to_bytes(&[Packet::new(WSS, 0, 23, &[]); 3000]);
    let file = [good, to_bytes(&[Packet::new(WSS, 2, 23, &[])])].concat();
    assert_eq!(
        refusal("a.sliced", file),
        "a.sliced: packet 3001: there is no field 2"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, ..vbi_testing::seeded() })]

    #[test]
    fn a_recording_splits_into_its_frames_whatever_was_negotiated(seed in any::<u64>(), keep in 0..10_u8) {
        let rng = &mut Rng::with_seed(seed);
        let lines = Lines(Lines::all_625().0.map(|field| field.map(|services| if rng.u8(..10) < keep { services } else { 0 })));
        let mut frames = lines.with(WSS, 0, 23..=23).random_frames(6);
        for packet in frames.iter_mut().flatten().filter(|_| rng.bool()) {
            *packet = Packet::empty(packet.field, packet.line);
        }
        prop_assert_eq!(frames_of(&to_bytes(&frames.concat())), without_empty(&frames));
    }

    #[test]
    fn empty_packets_may_hold_anything(seed in any::<u64>(), is_525: bool, range in prop_oneof![Just(24), Just(u32::MAX)]) {
        let rng = &mut Rng::with_seed(seed);
        let mut frames = if is_525 { Lines::default_525() } else { Lines::default_625() }.random_frames(30);
        let empty_frame = rng.usize(..30);
        for (number, frame) in frames.iter_mut().enumerate() {
            for packet in frame {
                if number == empty_frame || rng.u8(..4) == 0 {
                    *packet = Packet { id: 0, field: rng.u32(..range / 12), line: rng.u32(..range), ..*packet };
                }
            }
        }
        prop_assert_eq!(frames_of(&to_bytes(&frames.concat())), without_empty(&frames));
    }
}
