// SPDX-License-Identifier: GPL-2.0

//! The channel codes that the services protect their bits with.

use crate::vbi_fmt::{
    Payload,
    Service, //
};

const VPS_SIZE: usize = Service::Vps.size();

/// Sets bit 7 so that the byte has an odd number of ones.
pub const fn odd_parity(byte: u8) -> u8 {
    let low = byte & 0x7f;
    if has_odd_parity(low) {
        low
    } else {
        low | 0x80
    }
}

/// Whether the byte has an odd number of ones.
pub const fn has_odd_parity(byte: u8) -> bool {
    byte.count_ones() % 2 == 1
}

/// Teletext's Hamming 8/4 code (ETS 300 706, 8.2) for the low four bits.
pub const fn hamming(nibble: u8) -> u8 {
    let [d1, d2, d3, d4] = [
        nibble & 1,
        (nibble >> 1) & 1,
        (nibble >> 2) & 1,
        (nibble >> 3) & 1,
    ];
    let p1 = 1 ^ d1 ^ d3 ^ d4;
    let p2 = 1 ^ d1 ^ d2 ^ d4;
    let p3 = 1 ^ d1 ^ d2 ^ d3;
    let p4 = 1 ^ p1 ^ d1 ^ p2 ^ d2 ^ p3 ^ d3 ^ d4;
    p1 | (d1 << 1) | (p2 << 2) | (d2 << 3) | (p3 << 4) | (d3 << 5) | (p4 << 6) | (d4 << 7)
}

/// Moves bit 7 of a byte to bit 0, bit 6 to bit 2, and so on.
static SPREAD: [u16; 256] = {
    let mut table = [0; 256];
    let mut bit = 0;
    while bit < 256 * 8 {
        table[bit / 8] |= (((bit / 8) as u16 >> (7 - bit % 8)) & 1) << (bit % 8 * 2);
        bit += 1;
    }
    table
};

/// A VPS byte as 16 half bits, the earliest in bit 0.
///
/// The byte's top bit is sent first, as itself and then as its inverse. The bits set in
/// `violations` are not inverted.
#[inline]
pub fn biphase(byte: u8, violations: u8) -> u16 {
    SPREAD[usize::from(byte)] | (SPREAD[usize::from(!byte ^ violations)] << 1)
}

/// [`biphase`] for all the bytes of a VPS line.
#[inline]
pub fn biphase_line(vps: &Payload, violations: &[u8; VPS_SIZE]) -> [u8; 2 * VPS_SIZE] {
    let mut halves = [0; 2 * VPS_SIZE];
    for (index, pair) in halves.chunks_exact_mut(2).enumerate() {
        pair.copy_from_slice(&biphase(vps[index], violations[index]).to_le_bytes());
    }
    halves
}

/// The four bits that eight half bits stand for, or [`VIOLATION`].
static NIBBLES: [u16; 256] = {
    let mut table = [VIOLATION; 256];
    let mut nibble = 0;
    while nibble < 16 {
        let first_halves = SPREAD[nibble << 4] as u8;
        table[(first_halves | ((!first_halves & 0x55) << 1)) as usize] = nibble as u16;
        nibble += 1;
    }
    table
};

/// Too large for a byte, in the place of either nibble.
const VIOLATION: u16 = 0x100;

/// The inverse of [`biphase`], if there is no violation.
#[inline]
pub fn from_biphase(halves: u16) -> Option<u8> {
    let [high, low] = halves.to_le_bytes().map(|it| NIBBLES[usize::from(it)]);
    u8::try_from((high << 4) | low).ok()
}
