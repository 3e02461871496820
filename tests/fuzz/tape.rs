// SPDX-License-Identifier: GPL-2.0

//! The reader of tapes, on lines that are near enough to Teletext to be read.

use std::array;
use vbi_core::board::coding::{hamming, odd_parity};
use vbi_tape::Reader;

/// The data gives a rate, a line's size and a blur. Then each eight bytes give a line: its start,
/// its levels, its address, its text and a dropout. Every set of instructions reads them alike.
pub fn lines(data: &[u8]) {
    let [rate, size, blur, lines @ ..] = data else {
        return;
    };
    let rate = 13_000_000 + 109_000 * u32::from(*rate);
    let per_bit = rate as f32 / 6_937_500.0;
    let size = (per_bit * (350.0 + f32::from(*size) / 2.0)) as usize;
    let draw = |line: &[u8]| {
        let [start, black, white, address, text, step, place, level] =
            array::from_fn(|at| line[at]);
        let mut bytes = vec![0x55, 0x55, 0x27, hamming(address), hamming(address >> 4)];
        bytes.extend((0..40).map(|at: u8| odd_parity(at.wrapping_mul(step) ^ text)));
        let is_one = |bit: usize| {
            bytes
                .get(bit / 8)
                .is_some_and(|byte| (byte >> (bit % 8)) & 1 == 1)
        };
        let mut held = f32::from(black);
        let sample = |at: usize| {
            let bit = at as f32 / per_bit - f32::from(start) / 4.0;
            let wanted = if bit >= 0.0 && is_one(bit as usize) {
                white
            } else {
                black
            };
            held += (f32::from(wanted) - held) / (1.0 + f32::from(*blur) / 16.0);
            if at / 16 == usize::from(place) {
                level
            } else {
                held as u8
            }
        };
        Vec::from_iter((0..size).map(sample))
    };
    let lines = Vec::from_iter(lines.chunks_exact(8).map(draw));
    let frames = lines
        .chunks(4)
        .map(|lines| lines.iter().map(Vec::as_slice).collect());
    let frames = Vec::from_iter(frames);

    let [read, portable] =
        [Reader::new, Reader::portable].map(|new| new(rate).unwrap().read(&frames));
    assert_eq!(read, portable);
    let mut packets = read.iter().flatten().flatten();
    assert!(packets.all(|packet| (0.0..=1.0).contains(&packet.chance())));
}
