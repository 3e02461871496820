// SPDX-License-Identifier: GPL-2.0

//! The program stream's structure and clocks.

use proptest::prelude::*;
use vbi_core::{board::mpeg, vbi_fmt::System};
use vbi_testing::{mpeg::*, packets::*};

const WRAP: u64 = 1 << 33;

fn piece(system: System, number: u64) -> Vec<u8> {
    let vbi = to_frame(&Lines::all_625().random_frames(1)[0]);
    let mut bytes = Vec::new();
    mpeg::Encoder::new(system).write_frame(number, Some(&vbi), |part| bytes.extend(part));
    bytes
}

#[test]
fn the_pts_wraps_at_33_bits() {
    // 2^33 = 2,386,092 * 3600 + 3392, and frames are presented 7200 ticks after they start.
    let pts_field = |number| piece(System::Lines625, number)[44..49].to_vec();
    assert_eq!(pts_field(0), [0x21, 0x00, 0x01, 0x38, 0x41]);
    // 2^33 - 3392, and then 208.
    assert_eq!(pts_field(2_386_090), [0x2f, 0xff, 0xff, 0xe5, 0x81]);
    assert_eq!(pts_field(2_386_091), [0x21, 0x00, 0x01, 0x01, 0xa1]);
}

#[test]
fn a_vbi_pack_has_the_32_bytes_of_headers_that_ivtv_and_cx18_write() {
    let bytes = piece(System::Lines625, 5);
    let vbi = parse_packs(&bytes).pop().unwrap();
    let ours = &bytes[bytes.len() - vbi.payload.len() - 32..];
    let theirs = ivtv_pack(PRIVATE, vbi.pts, &vbi.payload);
    // Between these lie the clock and the rate, which ivtv makes up.
    assert_eq!((&ours[..4], &ours[13..]), (&theirs[..4], &theirs[13..]));
}

#[test]
fn the_mark_moves_with_every_frame() {
    let slices = |number| parse_packs(&piece(System::Lines625, number))[0].payload[48..].to_vec();
    assert!((0..100).all(|number| slices(number) != slices(number + 1)));
}

proptest! {
    #![proptest_config(vbi_testing::seeded())]

    #[test]
    fn any_two_frames_follow_each_other_on_every_clock(
        number in prop_oneof![0..100_u64, 2_386_080..2_386_100_u64, 2_860_440..2_860_460_u64, 0..1_u64 << 36],
    ) {
        for (system, ticks) in [(System::Lines625, 3600), (System::Lines525, 3003)] {
            let pieces = [piece(system, number), piece(system, number + 1)];
            prop_assert!(pieces[0].len() <= mpeg::MAX_FRAME_SIZE);
            let packs = parse_packs(&pieces.concat());
            let [video, audio, vbi, next_video, next_audio, _] = &packs[..] else {
                panic!("{} packs", packs.len());
            };

            prop_assert_eq!([video.stream, audio.stream, vbi.stream], [VIDEO, AUDIO, PRIVATE]);
            prop_assert!(video.has_system_header && video.payload.starts_with(&[0, 0, 1, 0xb3]));
            prop_assert_eq!(video.pts, (number * ticks + 7200) % WRAP);
            prop_assert_eq!((vbi.pts, vbi.header_size), (video.pts, 7));
            prop_assert_eq!(next_video.pts, (video.pts + ticks) % WRAP);
            prop_assert_eq!(next_audio.pts, (audio.pts + audio.payload.len() as u64 / 576 * 2160) % WRAP);

            for pair in packs.windows(2) {
                // A pack cannot start before the last one has arrived, at 1,260,000 bytes a second.
                let step = (pair[1].scr + 300 * WRAP - pair[0].scr) % (300 * WRAP);
                prop_assert!((pair[0].payload.len() as u64 * 150 / 7..300 * ticks).contains(&step));
                let wait = (pair[0].pts + WRAP - pair[0].scr / 300) % WRAP;
                prop_assert!((3600..10_000).contains(&wait));
            }
        }
    }
}
