// SPDX-License-Identifier: GPL-2.0

//! Cancelling one ghost, which adds to each bit a part of two neighbouring earlier ones.

use super::eye::Eye;

/// The longest delay that is looked for, in bits. It is 5.6 µs of Teletext.
const REACH: usize = 40;
/// The bits that the delay is judged from. They follow the first [`REACH`].
const WITNESSES: usize = 64;

/// Takes the ghost out of `bits` if they show one, and returns their new levels.
///
/// `preamble` has the bits before them, the latest in bit 0.
#[inline(never)]
pub(super) fn cancel(eye: Eye, preamble: u64, bits: &mut [i16]) -> Option<Eye> {
    let delay = delay(eye, bits.first_chunk()?)?;
    let pair = |past: u64| (past >> (delay - 1)) as usize % 4;

    // By the bit's own value, and then by the pair that haunts it.
    let (mut sums, mut counts) = ([[0_i32; 4]; 2], [[0_i32; 4]; 2]);
    let mut past = preamble;
    for &bit in &*bits {
        let (own, pair) = (usize::from(eye.is_one(bit)), pair(past));
        sums[own][pair] = sums[own][pair].wrapping_add(bit.into());
        counts[own][pair] = counts[own][pair].wrapping_add(1);
        past = (past << 1) | own as u64;
    }
    // In data that repeats, a bit cannot be told from its ghost.
    if counts.as_flattened().iter().any(|&count| count < 2) {
        return None;
    }
    let mean = |own: usize| {
        sums[own]
            .iter()
            .sum::<i32>()
            .checked_div(counts[own].iter().sum())
    };
    let (low, high) = (mean(0)?, mean(1)?);
    let ghosts = [0, 1, 2, 3].map(|pair| {
        let (zeros, ones) = (counts[0][pair], counts[1][pair]);
        let excess = sums[0][pair] + sums[1][pair] - zeros * low - ones * high;
        excess.checked_div(zeros + ones).unwrap_or(0) as i16
    });

    let eye = Eye::between(low.into(), high.into());
    if ghosts
        .iter()
        .all(|&ghost| i32::from(ghost).abs() < eye.height / 4)
    {
        return None;
    }
    let mut past = preamble;
    for bit in bits {
        *bit = bit.wrapping_sub(ghosts[pair(past)]);
        past = (past << 1) | u64::from(eye.is_one(*bit));
    }
    Some(eye)
}

/// How far back the later of the two bits is. Its ghost strengthens a bit that is equal to it.
fn delay(eye: Eye, bits: &[i16; REACH + WITNESSES]) -> Option<usize> {
    /// Out of twice [`WITNESSES`]. Chance gives half of that, and a ghost alone three quarters.
    const CONVINCING: u32 = 78;

    let values = bits.iter().fold(0_u128, |past, &bit| {
        (past << 1) | u128::from(eye.is_one(bit))
    });
    let distances = || bits[REACH..].iter().map(|&bit| eye.distance(bit));
    let usual = distances().fold(0, i32::wrapping_add) / WITNESSES as i32;
    let strong = distances().fold(0_u64, |past, it| (past << 1) | u64::from(it > usual));

    let votes = |delay: usize| (strong ^ values as u64 ^ (values >> delay) as u64).count_ones();
    let (mut best, mut most, mut nearer) = (None, CONVINCING - 1, votes(1));
    for delay in 1..REACH {
        let further = votes(delay + 1);
        if nearer + further > most {
            (best, most) = (Some(delay), nearer + further);
        }
        nearer = further;
    }
    // What comes from the very next bit is blur, and the equaliser's job.
    best.filter(|&delay| delay > 1)
}
