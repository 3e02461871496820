// SPDX-License-Identifier: GPL-2.0

//! Made-up packets of every kind, and lines that are not Teletext.

use crate::deck::{normal, Wave};
use fastrand::Rng;
use std::{array, f64::consts::PI};
use vbi_core::board::coding::{hamming, odd_parity};

pub type Bytes = [u8; 42];

fn addressed(magazine: u8, row: u8, mut byte: impl FnMut(usize) -> u8) -> Bytes {
    let address = magazine | (row << 3);
    array::from_fn(|at| match at {
        0 => hamming(address & 15),
        1 => hamming(address >> 4),
        _ => byte(at),
    })
}

fn letter(rng: &mut Rng) -> u8 {
    odd_parity(match rng.u8(..10) {
        0 | 1 => b' ',
        2 | 3 => rng.u8(..128),
        _ => rng.u8(b'a'..=b'z'),
    })
}

pub fn row(rng: &mut Rng) -> Bytes {
    addressed(rng.u8(..8), rng.u8(1..26), |_| letter(rng))
}

/// Spaces, but for a word of up to three letters.
pub fn almost_empty_row(rng: &mut Rng) -> Bytes {
    let first = rng.usize(2..42);
    let word = first..first + rng.usize(..4);
    addressed(rng.u8(..8), rng.u8(1..26), |at| {
        if word.contains(&at) {
            letter(rng)
        } else {
            b' '
        }
    })
}

pub fn header(rng: &mut Rng) -> Bytes {
    addressed(rng.u8(..8), 0, |at| {
        if at < 10 {
            hamming(rng.u8(..16))
        } else {
            letter(rng)
        }
    })
}

/// Hamming 24/18, from ETS 300 706, 8.3.
fn triplet(data: u32) -> [u8; 3] {
    let places = (1..24_u32).filter(|place| !place.is_power_of_two());
    let mut word = places.enumerate().fold(0_u32, |word, (bit, place)| {
        word | (((data >> bit) & 1) << (place - 1))
    });
    for test in [1, 2, 4, 8, 16] {
        let ones = (1..24).filter(|place| place & test != 0 && (word >> (place - 1)) & 1 == 1);
        word |= u32::from(ones.count() % 2 == 0) << (test - 1);
    }
    word |= u32::from(word.count_ones() % 2 == 0) << 23;
    [word as u8, (word >> 8) as u8, (word >> 16) as u8]
}

fn triplets(rng: &mut Rng, row: u8, designation: u8) -> Bytes {
    let words: [_; 14] = array::from_fn(|_| triplet(rng.u32(..1 << 18)));
    addressed(rng.u8(..8), row, |at| {
        if at == 2 {
            hamming(designation)
        } else {
            words[at / 3][at % 3]
        }
    })
}

pub fn enhancement(rng: &mut Rng) -> Bytes {
    let (row, designation) = [(26, rng.u8(..16)), (27, 4), (28, 0), (29, 4)][rng.usize(..4)];
    triplets(rng, row, designation)
}

pub fn links(rng: &mut Rng) -> Bytes {
    addressed(rng.u8(..8), 27, |at| match at {
        2 => hamming(0),
        ..40 => hamming(rng.u8(..16)),
        _ => rng.u8(..),
    })
}

/// Packet 8/30, in either format.
pub fn service_data(rng: &mut Rng) -> Bytes {
    let designation = rng.u8(..4);
    addressed(0, 30, |at| match at {
        2 => hamming(designation),
        9..22 if designation < 2 => rng.u8(..),
        ..22 => hamming(rng.u8(..16)),
        _ => letter(rng),
    })
}

pub fn data(rng: &mut Rng) -> Bytes {
    addressed(rng.u8(..8), 31, |_| rng.u8(..))
}

/// Every kind, about as often as a broadcast has it.
pub fn broadcast(rng: &mut Rng) -> Bytes {
    match rng.u8(..40) {
        0 | 1 => header(rng),
        2 => enhancement(rng),
        3 => links(rng),
        4 => service_data(rng),
        5 => data(rng),
        6..14 => almost_empty_row(rng),
        _ => row(rng),
    }
}

/// The bits of `word`, from the top one of so many.
fn bits(word: u64, count: usize) -> Vec<bool> {
    (0..count).rev().map(|bit| (word >> bit) & 1 == 1).collect()
}

/// `count` random bits, each sent as itself and its inverse, `width` elements each.
fn biphase(rng: &mut Rng, count: usize, width: usize) -> Vec<bool> {
    let cell = |bit: bool| [vec![bit; width], vec![!bit; width]].concat();
    (0..count).flat_map(|_| cell(rng.bool())).collect()
}

pub const OTHER_KINDS: usize = 8;

/// A line of one of the [`OTHER_KINDS`] that a capture has beside Teletext.
pub fn other(kind: usize, rng: &mut Rng) -> Wave {
    match kind {
        // Black.
        0 => Wave::new(|_| 0.0),
        // Noise.
        1 => Wave::new(|_| 0.5 + 1.5 * normal(rng)),
        // A picture: patches of any size and shade.
        2 => {
            let (mut level, size) = (0.0, rng.u32(10..80));
            Wave::new(|time| {
                if time > 10.5 && rng.u32(..size) == 0 {
                    level = 1.3 * rng.f64();
                }
                level
            })
        }
        // VPS.
        3 => Wave::elements(
            12.5,
            5.0,
            &[bits(0xaaaa_8a99, 32), biphase(rng, 104, 1)].concat(),
        ),
        // WSS.
        4 => Wave::elements(
            11.0,
            5.0,
            &[bits(0x1f_1c71_c71e_3c1f, 53), biphase(rng, 14, 3)].concat(),
        ),
        // Captions.
        5 => {
            let bits = bits((1 << 16) | rng.u64(..1 << 16), 19);
            Wave::new(|time| match (time - 10.5) / 2.0 {
                bit @ 0.0..7.0 => 0.38 * (1.0 - (2.0 * PI * bit).cos()),
                bit @ 7.0..26.0 => 0.76 * f64::from(bits[bit as usize - 7]),
                _ => 0.0,
            })
        }
        // A test line: a bar, then bursts of rising frequency on grey.
        6 => Wave::new(|time| match time {
            ..10.5 => 0.0,
            ..13.0 => 0.6,
            ..13.5 => 1.2,
            _ => 0.6 + 0.5 * (PI * time * ((time - 6.0) / 6.0).floor()).sin(),
        }),
        // A run-in and a framing code with nothing behind them.
        _ => Wave::elements(10.2, 6.9375, &bits(0xaa_aae4, 24)),
    }
}
