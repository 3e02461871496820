// SPDX-License-Identifier: GPL-2.0

//! `.t42` files, sliced recordings, and fitting frames to the card's lines.

use crate::read_all;
use fastrand::Rng;
use proptest::prelude::*;
use vbi_core::vbi_fmt::{Frame, LineSet, ServiceLines, System};
use vbi_ctl::{
    files::{sliced, t42},
    placement::Placer,
};
use vbi_tests::packets::*;

fn place(frames: &[Vec<Packet>], captured: Lines) -> Vec<Vec<Packet>> {
    let mut placer = Placer::new(System::Lines625, &ServiceLines::from_array(&captured.0));
    let mut sent = Vec::new();
    let mut send = |frame: &Frame| {
        sent.push(from_frame(frame));
        Ok(())
    };
    frames
        .iter()
        .for_each(|frame| placer.place(&to_frame(frame), &mut send).unwrap());
    placer.finish(send).unwrap();
    sent
}

#[test]
fn a_t42_file_with_a_cut_packet_plays_with_a_warning() {
    let file = [0x15; 42 * 5 + 17];
    let (frames, warnings) = read_all(t42::Reader::new(&file[..], LineSet::both_fields(7, 8)));
    assert_eq!(frames.iter().map(Vec::len).collect::<Vec<_>>(), [4, 1]);
    assert_eq!(
        warnings,
        ["the last packet is cut short; bytes ignored: 17"]
    );
}

#[test]
fn text_in_a_t42_file_draws_a_warning() {
    let (_, warnings) = read_all(t42::Reader::new(&[b'x'; 420][..], LineSet::ALL));
    assert_eq!(
        warnings,
        ["this does not look like Teletext: few packets have a valid address"]
    );
}

#[test]
fn a_recording_with_unknown_lines_keeps_its_frames_and_order() {
    for lines in [Lines::default_625(), Lines::default_525()] {
        let frames = lines.random_frames(5);
        let unnumbered: Vec<_> = frames
            .concat()
            .into_iter()
            .map(|packet| Packet { line: 0, ..packet })
            .collect();
        let (found, _) = read_all(sliced::Reader::new(&to_bytes(&unnumbered)[..]));

        let content = |frame: &Vec<Packet>| {
            frame
                .iter()
                .map(|packet| (packet.id, packet.field, packet.data))
                .collect::<Vec<_>>()
        };
        assert!(found.iter().map(content).eq(frames.iter().map(content)));
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_sliced_recording_splits_into_its_frames_whatever_was_negotiated(seed in any::<u64>(), keep in 0..10_u8) {
        let rng = &mut Rng::with_seed(seed);
        let lines = Lines(Lines::all_625().0.map(|field| field.map(|services| if rng.u8(..10) < keep { services } else { 0 })));
        let mut frames = lines.with(WSS, 0, 23..=23).random_frames(6);
        for packet in frames.iter_mut().flatten().filter(|_| rng.bool()) {
            *packet = Packet::empty(packet.field, packet.line);
        }

        let (found, warnings) = read_all(sliced::Reader::new(&to_bytes(&frames.concat())[..]));
        frames.iter_mut().for_each(|frame| frame.retain(|packet| packet.id != 0));
        prop_assert_eq!((found, warnings), (frames, vec![]));
    }

    #[test]
    fn teletext_moves_in_order_to_lines_that_are_captured(first in 7..=22_usize, count in 1..20_usize) {
        let frames = Lines::all_625().random_frames(count);
        prop_assert_eq!(&place(&frames, Lines::all_625()), &frames);

        let sent = place(&frames, Lines::default().with_both(TELETEXT, first..=22)).concat();
        for id in [TELETEXT, VPS, WSS] {
            prop_assert_eq!(payloads(&sent, id), payloads(&frames.concat(), id));
        }
        prop_assert!(sent.iter().all(|packet| !packet.is(TELETEXT) || (first as u32..=22).contains(&packet.line)));
    }
}
