// SPDX-License-Identifier: GPL-2.0

//! Reading program streams as real cards and editors leave them.

use proptest::prelude::*;
use vbi_testing::reading::{self, fixture, Played};
use vbi_testing::{mpeg::*, packets::*};

fn read(file: &[u8]) -> (Vec<Vec<Packet>>, Vec<String>) {
    let Played {
        frames, warnings, ..
    } = reading::read("a.mpg", file);
    (frames, warnings)
}

/// The frames that packets with these timestamps go out on.
fn pacing(packs: &[(u8, u64)]) -> (Vec<usize>, Vec<String>) {
    let payload = ivtv_payload(&[Packet::new(WSS, 0, 23, &[8])]);
    let (frames, warnings) = read(
        &packs
            .iter()
            .flat_map(|&(stream, pts)| ivtv_pack(stream, pts, &payload))
            .collect::<Vec<u8>>(),
    );
    (
        (0..frames.len())
            .filter(|&number| !frames[number].is_empty())
            .collect(),
        warnings,
    )
}

#[test]
fn stuffing_type_bits_ac3_and_subpictures_are_no_damage() {
    let frames = Lines::default_625().random_frames(300);
    let mut file = Vec::new();
    for (number, frame) in (0..).zip(&frames) {
        let mut payload = ivtv_payload(frame);
        payload[12..]
            .chunks_exact_mut(43)
            .for_each(|line| line[0] |= 0xa0);
        file.extend(ivtv_pack(PRIVATE, 3600 * number, &payload));
        file.extend(ivtv_pack(PRIVATE, 99, b"\x80\x01\x00\x01\x0b\x77itv0"));
        file.extend(ivtv_pack(PRIVATE, 99, b"\x20\x00\x10"));
        // Video that holds what looks like a VBI pack.
        file.extend(ivtv_pack(
            VIDEO,
            3600 * number,
            &ivtv_pack(PRIVATE, 0, &payload),
        ));
        file.extend(b"\0\0\x01\xbe\0\x03\xff\xff\xff");
        file.extend(vec![0; number as usize % 30]);
    }
    file.extend([0, 0, 1, 0xb9]);
    assert_eq!(read(&file), (frames, vec![]));
}

#[test]
fn packets_are_paced_by_their_pts() {
    let vbi =
        |times: &[u64]| pacing(&times.iter().map(|&pts| (PRIVATE, pts)).collect::<Vec<_>>()).0;
    assert_eq!(vbi(&[500, 4100, 18_500]), vec![0, 1, 5]);
    assert_eq!(vbi(&[(1 << 33) - 3600, 0, 7200]), vec![0, 1, 3]);
    // Jitter, and a repeated stamp, must not add up to drift.
    assert_eq!(
        vbi(&[0, 5000, 6000, 6000, 14_400, 36_000]),
        vec![0, 1, 2, 3, 4, 10]
    );
}

#[test]
fn pts_jumps_are_counted_and_not_waited_for() {
    let (frames, warnings) =
        pacing(&[900_000, 903_600, 100, 3700, 1 << 31, (1 << 31) + 7200].map(|pts| (PRIVATE, pts)));
    assert_eq!(frames, [0, 1, 2, 3, 4, 6]);
    assert_eq!(
        warnings,
        [
            "jumps in the PTS, played without a pause: 2 (at 00:00:00)",
            "frames missing from the recording: 1 (at 00:00:00)"
        ]
    );
}

#[test]
fn a_long_gap_is_kept_if_the_video_runs_through_it() {
    let video = (0..=60).map(|second| (VIDEO, 90_000 * second));
    let packs: Vec<_> = [(PRIVATE, 0)]
        .into_iter()
        .chain(video)
        .chain([(PRIVATE, 60 * 90_000)])
        .collect();
    assert_eq!(pacing(&packs).0, [0, 1500]);
}

#[test]
fn the_timestamps_of_cx18_and_ivtv_change_nothing() {
    let original = read(&fixture("released/pal.mpg"));
    assert_eq!((original.0.len(), original.1.len()), (12, 0));
    for name in ["cx18-zero-pts", "ivtv-pts-wrap"] {
        assert_eq!(read(&fixture(&format!("faults/{name}.mpg"))), original);
    }

    let with_video = |times: [u64; 4]| {
        let packs = (5..).zip(times);
        let packs = packs.flat_map(|(number, pts)| [(VIDEO, 3600 * number), (PRIVATE, pts)]);
        pacing(&packs.collect::<Vec<_>>())
    };
    for times in [[0, 21_600, 25_200, 28_800], [0, 0, 25_200, 0], [0; 4]] {
        assert_eq!(with_video(times), (vec![0, 1, 2, 3], vec![]));
    }
}

#[test]
fn packs_between_those_of_ffmpeg_are_read() {
    let frames = Lines::default_625().random_frames(75);
    for format in ["mpeg", "vob"] {
        assert_eq!(
            read(&from_ffmpeg(format, &frames)),
            (frames.clone(), vec![])
        );
    }
}

#[test]
fn unused_mask_bits_are_ignored() {
    let frames = Lines::default_625().random_frames(1);
    let mut payload = ivtv_payload(&frames[0]);
    payload[8] |= 0xf0;
    payload[11] = 0xff;
    assert_eq!(read(&ivtv_pack(PRIVATE, 9, &payload)), (frames, vec![]));
}

#[test]
fn headers_with_and_without_stuffing_read_the_same() {
    let frames = Lines::default_625().random_frames(3);
    let mut bare = ivtv_packs(0, &frames);
    for pack in &mut bare {
        pack.drain(30..32);
        pack[24] = 5;
        let size = pack.len() as u16 - 22;
        pack[20..22].copy_from_slice(&size.to_be_bytes());
        pack.drain(14..16);
        pack[13] = 0xf8;
    }
    assert_eq!(read(&bare.concat()), (frames.clone(), vec![]));
    assert_eq!(read(&ivtv_packs(0, &frames).concat()), (frames, vec![]));
}

proptest! {
    #![proptest_config(vbi_testing::seeded())]

    #[test]
    fn a_cut_start_and_end_lose_only_their_packs(start in 1..1400_usize, end in 1..1400_usize) {
        let frames = Lines::default_625().random_frames(5);
        let file = ivtv_packs(0, &frames).concat();
        let (found, warnings) = read(&file[start..file.len() - end]);
        prop_assert_eq!(found, &frames[1..4]);
        prop_assert_eq!(warnings.len(), 1);
        prop_assert!(warnings[0].starts_with("damaged places skipped: 2 (byte "));
    }

    #[test]
    fn a_pack_that_lost_bytes_is_skipped_and_its_neighbours_are_not(at in 0..1300_usize, lost in 1..100_usize) {
        let mut frames = Lines::default_625().random_frames(4);
        let mut packs = ivtv_packs(0, &frames);
        packs[1].drain(at..at + lost);
        let (found, warnings) = read(&packs.concat());

        prop_assert_eq!(&warnings[1..], ["frames missing from the recording: 1 (at 00:00:00)"]);
        frames[1].clear();
        prop_assert_eq!(found, frames);
    }
}
