// SPDX-License-Identifier: GPL-2.0

//! The channel codes and the two chips.

use fastrand::Rng;
use proptest::prelude::*;
use vbi_core::{
    coding::{biphase, from_biphase, hamming},
    demod::{cx25840, Chip, Socket},
    vbi_fmt::{Frame, ServiceLines, System},
};
use vbi_tests::packets::*;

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
    chip.write(0x400, 1);
    // Line 16: VPS in the first field, Teletext in the second.
    chip.write(0x424 + 9, 0x91);

    let wire = [
        Packet::new(TELETEXT, 0, 15, &[1; 42]),
        Packet::new(VPS, 0, 16, &[0xf0; 13]),
        Packet::new(TELETEXT, 1, 16, &[2; 42]),
    ];
    let mut emitted = Vec::new();
    chip.slice(&to_frame(&wire), |packet| emitted.push(packet.to_vec()));

    assert_eq!(emitted.len(), 2);
    assert_eq!(emitted[0][..8], [0, 0xff, 0xff, 0x91, 9, 7, 16, 0]);
    assert_eq!(emitted[0][8..34], [0x55, 0xaa].repeat(13));
    assert_eq!(emitted[1][..8], [0, 0xff, 0xff, 0x55, 1, 11, 16, 0]);
    assert_eq!(emitted[1][8..50], [2; 42]);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn chips_deliver_exactly_the_negotiated_part_of_the_wire(seed in any::<u64>()) {
        let rng = &mut Rng::with_seed(seed);
        for (system, possible) in [(System::Lines625, Lines::all_625()), (System::Lines525, Lines::default_525())] {
            for chip in Chip::ALL {
                let mut socket = Socket::new(chip);
                let wanted = ServiceLines::from_array(&[(); 2].map(|()| [(); 24].map(|()| rng.u16(..))));
                let format = socket.chip().offer(system).negotiate(0, &wanted);
                socket.chip().configure(system, &format);

                let mut expected = possible.random_frame(rng);
                let mut sliced = Frame::new();
                prop_assert_eq!(socket.chip().demodulate(&to_frame(&expected), &mut sliced), 0);
                expected.retain(|packet| format.to_array()[packet.field as usize][packet.line as usize] & packet.id as u16 != 0);
                prop_assert_eq!(from_frame(&sliced), expected);
            }
        }
    }
}
