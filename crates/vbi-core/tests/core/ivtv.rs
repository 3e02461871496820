// SPDX-License-Identifier: GPL-2.0

//! `itv0` and `ITV0`, against values worked out from `dev-sliced-vbi.rst`.

use fastrand::Rng;
use proptest::prelude::*;
use vbi_core::{
    ivtv_embed::{self, ReadError},
    vbi_fmt::Frame,
};
use vbi_testing::{mpeg::ivtv_payload, packets::*};

fn embed(packets: &[Packet]) -> Vec<u8> {
    let frame = to_frame(packets);
    let mut payload = Vec::new();
    ivtv_embed::write(&frame, |bytes| payload.extend(bytes));
    assert_eq!(payload.len(), ivtv_embed::size(&frame));
    payload
}

fn all_lines() -> Vec<Packet> {
    Lines::default()
        .with_both(TELETEXT, 6..=23)
        .random_frame(&mut Rng::with_seed(1))
}

#[test]
fn every_line_count_has_its_magic_masks_and_size() {
    let sizes = [
        12, 56, 100, 144, 184, 228, 272, 316, 356, 400, 444, 488, 528, 572, 616, 660, 700, 744,
        788, 832, 872, 916, 960, 1004, 1044, 1088, 1132, 1176, 1216, 1260, 1304, 1348, 1388, 1432,
        1476, 1520, 1552,
    ];
    for (count, size) in sizes.into_iter().enumerate() {
        let packets = &all_lines()[..count];
        let payload = embed(packets);
        assert_eq!(payload.len(), size);
        assert_eq!(payload, ivtv_payload(packets));
        if count < 36 {
            assert_eq!(
                payload[..12],
                [b"itv0".as_slice(), &((1_u64 << count) - 1).to_le_bytes()].concat()
            );
        } else {
            assert_eq!(payload[..5], *b"ITV0\x01");
        }
    }
}

#[test]
fn every_line_has_its_mask_bit() {
    let masks = |field, line| {
        let payload = embed(&[Packet::new(TELETEXT, field, line, &[1])]);
        [4, 8].map(|at| u32::from_le_bytes(payload[at..at + 4].try_into().unwrap()))
    };
    for line in 6..=23 {
        assert_eq!(masks(0, line), [1 << (line - 6), 0]);
        assert_eq!(
            masks(1, line),
            if line <= 19 {
                [1 << (line + 12), 0]
            } else {
                [0, 1 << (line - 20)]
            }
        );
    }
    for line in 1..=5 {
        assert_eq!([masks(0, line), masks(1, line)], [[0, 0]; 2]);
    }
}

#[test]
fn each_service_has_its_line_type() {
    for (id, line, line_type) in [
        (TELETEXT, 7, 1),
        (CAPTION, 21, 4),
        (WSS, 23, 5),
        (VPS, 16, 7),
    ] {
        assert_eq!(
            embed(&[Packet::new(id, 0, line, &[0xab, 0x12])])[12..16],
            [line_type, 0xab, 0x12, 0]
        );
    }
}

#[test]
fn short_and_foreign_payloads_are_told_apart() {
    let payload = embed(&all_lines()[..4]);
    let read = |bytes: &[u8]| ivtv_embed::read(bytes, &mut Frame::new());
    for size in 0..payload.len() {
        assert_eq!(
            read(&payload[..size]),
            Err(if size < 4 {
                ReadError::NotVbi
            } else {
                ReadError::Malformed
            })
        );
    }
    assert_eq!(read(b"\x80\x01\x00\x01\x0b\x77"), Err(ReadError::NotVbi));
    // With no mask bit set, one line of unspecified data may follow.
    let mut frame = Frame::new();
    let no_lines = [b"itv0".as_slice(), &[0; 8], &[1; 44]].concat();
    assert_eq!(ivtv_embed::read(&no_lines, &mut frame), Ok(()));
    assert!(frame.lines().is_empty());
}

#[test]
fn unused_mask_bits_are_ignored() {
    let packets = &all_lines()[..4];
    let mut payload = embed(packets);
    payload[8..12].copy_from_slice(&0xffff_fff0_u32.to_le_bytes());
    let mut frame = Frame::new();
    assert_eq!(ivtv_embed::read(&payload, &mut frame), Ok(()));
    assert_eq!(from_frame(&frame), packets);
}

proptest! {
    #![proptest_config(vbi_testing::seeded())]

    #[test]
    fn any_frame_is_embedded_as_specified_and_read_back(seed in any::<u64>(), keep in 0..=10_u8) {
        let rng = &mut Rng::with_seed(seed);
        let mut packets = Lines::all_625().random_frame(rng);
        packets.retain(|_| rng.u8(..10) < keep);

        let payload = embed(&packets);
        prop_assert_eq!(&payload, &ivtv_payload(&packets));

        let mut frame = Frame::new();
        prop_assert_eq!(ivtv_embed::read(&payload, &mut frame), Ok(()));
        packets.retain(|packet| packet.line >= 6);
        prop_assert_eq!(from_frame(&frame), packets);
    }
}
