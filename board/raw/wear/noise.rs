// SPDX-License-Identifier: GPL-2.0

//! The random numbers of one line, at one multiplication for eight samples.

use super::{
    Place,
    POINT, //
};

const QUANTILE_BITS: u32 = 12;
const QUANTILES: usize = 1 << QUANTILE_BITS;
/// The bits of fraction in a quantile.
const QUANTILE_POINT: u32 = 10;

/// From Steele and Vigna, "Computationally easy, spectrally good multipliers".
const MULTIPLIER: u64 = 0xf135_7aea_2e62_a9c5;

/// The quantiles in a random order, and the first seven once more. Any eight in a row are noise.
static SHUFFLED: [i16; QUANTILES + 7] = {
    let (quantiles, mut table) = (quantiles(), [0; QUANTILES + 7]);
    let (mut state, mut index) = (MULTIPLIER, 0);
    while index < QUANTILES {
        state = state.wrapping_mul(MULTIPLIER);
        let other = (state >> 32) as usize % (index + 1);
        table[index] = table[other];
        table[other] = quantiles[index];
        index += 1;
    }
    while index < table.len() {
        table[index] = table[index - QUANTILES];
        index += 1;
    }
    table
};

/// Equally likely values of the standard normal distribution. The furthest are 3.7 from zero.
const fn quantiles() -> [i16; QUANTILES] {
    /// The area under half the bell, `√(π / 2)`, in the units of `area`.
    const HALF: u64 = 1_253_314_137 << QUANTILE_POINT;

    let mut table = [0; QUANTILES];
    let (mut x, mut density, mut area) = (0, 1_000_000_000, 500_000_000);
    let mut index = 0;
    while index < QUANTILES / 2 {
        while area < HALF * (2 * index as u64 + 1) / QUANTILES as u64 {
            // The slope of the bell is -x times its height. This is a step of the trapezoid rule.
            let (whole, fall) = (4 << (2 * QUANTILE_POINT), 2 * x + 1);
            density = (density * (whole - fall) + whole / 2) / (whole + fall);
            area += density;
            x += 1;
        }
        table[2 * index] = x as i16;
        table[2 * index + 1] = -(x as i16);
        index += 1;
    }
    table
}

/// A multiplicative congruential generator. Only the top bits of its state are used.
pub(super) struct Noise {
    state: u64,
    scale: i64,
}

impl Noise {
    pub(super) fn new(place: Place, rms: i64) -> Self {
        let stir = |state: u64, _| (state ^ (state >> 32)).wrapping_mul(MULTIPLIER);
        let parts = [place.seed.into(), place.frame, place.line.into()];
        let absorb = |state: u64, part: u64| (0..3).fold(state ^ part, stir);
        Self {
            state: parts.into_iter().fold(MULTIPLIER, absorb) | 1,
            scale: rms << (POINT - QUANTILE_POINT),
        }
    }

    #[inline(always)]
    fn bits(&mut self, count: u32) -> u64 {
        self.state = self.state.wrapping_mul(MULTIPLIER);
        self.state >> (u64::BITS - count)
    }

    /// Any value from `-limit` to `limit`.
    pub(super) fn within(&mut self, limit: i64) -> i64 {
        ((limit * self.bits(17) as i64) >> 16) - limit
    }

    /// The noise on each of the next eight samples, with [`POINT`] bits of fraction.
    #[inline(always)]
    pub(super) fn next(&mut self) -> impl Fn(usize) -> i64 {
        let (first, scale) = (self.bits(QUANTILE_BITS) as usize, self.scale);
        move |index| scale.wrapping_mul(SHUFFLED[first + index % 8].into())
    }
}
