// SPDX-License-Identifier: GPL-2.0

//! The channel codes and the two chips.

use fastrand::Rng;
use proptest::prelude::*;
use vbi_core::{
    board::{
        coding::{biphase, from_biphase, hamming},
        demod::{cx25840, Chip},
        Board, Input, Moment, Settings, Side,
    },
    vbi_fmt::{ServiceLines, Standard},
};
use vbi_testing::packets::*;

#[test]
fn hamming_codes_are_those_of_ets_300_706() {
    let codes: Vec<u8> = (0..16).map(hamming).collect();
    assert_eq!(
        codes,
        b"\x15\x02\x49\x5e\x64\x73\x38\x2f\xd0\xc7\x8c\x9b\xa1\xb6\xfd\xea"
    );
}

#[test]
fn biphase_equals_a_bit_by_bit_reference() {
    for halves in 0..=u16::MAX {
        let (mut byte, mut violations) = (0, 0);
        for bit in 0..8 {
            let (first, second) = ((halves >> (2 * bit)) & 1, (halves >> (2 * bit + 1)) & 1);
            byte = (byte << 1) | first as u8;
            violations = (violations << 1) | u8::from(first == second);
        }
        assert_eq!(biphase(byte, violations), halves);
        assert_eq!(from_biphase(halves), (violations == 0).then_some(byte));
    }
}

#[test]
fn the_emulated_chip_obeys_its_registers_and_emits_ancillary_packets() {
    let mut chip = cx25840::chip::Chip::default();
    chip.write(0x400, 4);
    // Line 16: VPS in the first field, Teletext in the second.
    chip.write(0x424 + 9, 0x91);

    let wire = [
        Packet::new(TELETEXT, 0, 15, &[1; 42]),
        Packet::new(VPS, 0, 16, &[0xf0; 13]),
        Packet::new(TELETEXT, 1, 16, &[2; 42]),
    ];
    let mut emitted = Vec::new();
    chip.report(&to_frame(&wire), |packet| emitted.push(packet.to_vec()));

    assert_eq!(emitted.len(), 2);
    assert_eq!(emitted[0][..8], [0, 0xff, 0xff, 0x91, 9, 7, 16 - 5, 0]);
    assert_eq!(emitted[0][8..34], [0x55, 0xaa].repeat(13));
    assert_eq!(emitted[1][..8], [0, 0xff, 0xff, 0x55, 1, 11, 16 - 5, 0]);
    assert_eq!(emitted[1][8..50], [2; 42]);
}

/// The values are those of `set_v4lstd()` and `cx25840_std_setup()` in the kernel's driver.
#[test]
fn each_standard_has_the_code_and_the_line_offset_of_the_real_chip() {
    for (ids, code, first_line, offset) in [
        (0xb000, 0x1, 10, 8),   // NTSC.
        (0x1000, 0x1, 10, 8),   // NTSC-M.
        (0x2000, 0x2, 10, 8),   // NTSC-M-JP.
        (0x4000, 0x3, 10, 8),   // NTSC-443.
        (0x00ff, 0x4, 7, 5),    // PAL.
        (0x0010, 0x4, 7, 5),    // PAL-I.
        (0x0100, 0x5, 10, 8),   // PAL-M.
        (0x0200, 0x6, 7, 5),    // PAL-N.
        (0x0400, 0x7, 7, 5),    // PAL-Nc.
        (0x0800, 0x8, 10, 8),   // PAL-60.
        (0xff_0000, 0xc, 7, 5), // SECAM.
    ] {
        let standard = Standard::from_ids(ids).unwrap();
        assert_eq!(cx25840::regs::video_format(standard), code, "{ids:#x}");

        let mut chip = cx25840::chip::Chip::default();
        chip.write(0x400, code);
        chip.write(0x424 + 21 - first_line, 0x60);
        let wire = to_frame(&[Packet::new(CAPTION, 0, 21, &[0x80, 0x80])]);
        let mut lines = Vec::new();
        chip.report(&wire, |packet| lines.push(packet[6]));
        assert_eq!(lines, [21 - offset], "{ids:#x}");
    }
}

proptest! {
    #![proptest_config(vbi_testing::seeded())]

    #[test]
    fn chips_deliver_exactly_the_negotiated_part_of_the_wire(seed in any::<u64>()) {
        let rng = &mut Rng::with_seed(seed);
        // One board for all, which has to follow each change of the settings.
        let mut board = Board::new();
        for (standard, possible) in [(Standard::PAL, Lines::all_625()), (Standard::NTSC, Lines::default_525())] {
            for chip in Chip::ALL {
                let mut settings = Settings::new(chip, standard);
                let wanted = ServiceLines::from_array(&[(); 2].map(|()| [(); 24].map(|()| rng.u16(..))));
                let format = settings.offer(Side::Capture).negotiate(0, &wanted);
                settings.set_format(Side::Capture, format);
                settings.input = Input::Loop;

                let mut expected = possible.random_frame(rng);
                board.stop_output();
                board.send(&settings, Moment { number: 0, unix_time: 0 }, &to_bytes(&expected));
                let frame = board.receive(&settings, 0, None, &mut []).reception.unwrap();
                prop_assert_eq!(frame.dropped_lines, 0);
                expected.retain(|packet| format.to_array()[packet.field as usize][packet.line as usize] & packet.id as u16 != 0);
                prop_assert_eq!(from_frame(frame.sliced), expected);
            }
        }
    }
}
