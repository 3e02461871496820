// SPDX-License-Identifier: GPL-2.0

//! Measuring the level of an element, at any time between the samples.
//!
//! The loops here are the slicer's cost, so they use wrapping arithmetic on values that fit.

use super::eye::Eye;
use crate::board::raw::octet::{
    even,
    octet,
    odd, //
};

/// Times are in these parts of a sample, from the first sample.
pub(super) const SAMPLE: i64 = 1 << 16;

/// The most samples that a window averages. With its two partial ends, it fills a `u64`.
const WIDEST: usize = 7;
/// The most windows for an element. With more, the level of a cell would not fit an `i16`.
const MOST_WINDOWS: i64 = 4;
/// The places between two samples at which a window can start.
const PHASES: usize = 16;

/// The weights of the even and of the odd ones of eight samples, in 16 bits each with the earliest
/// at the top, so that a multiplication adds up four products. Together they come to 256.
type Weights = [u64; 2];

static WINDOWS: [[Weights; PHASES]; WIDEST] = {
    let mut windows = [[[0; 2]; PHASES]; WIDEST];
    let mut index = 0;
    while index < WIDEST * PHASES {
        let (length, phase) = ((index / PHASES + 1) * PHASES, index % PHASES);
        let (mut sample, mut before) = (0, 0);
        while before < 256 {
            let covered = (sample + 1) * PHASES - phase;
            let after = 256 * if covered < length { covered } else { length } / length;
            let weight = (after - before) as u64;
            windows[index / PHASES][phase][sample % 2] |= weight << (48 - sample / 2 * 16);
            (sample, before) = (sample + 1, after);
        }
        index += 1;
    }
    windows
};

/// A line, seen through a filter that averages the middle of an element.
pub(super) struct Probe<'a> {
    samples: &'a [u8],
    /// The length of an element.
    pub(super) element: i64,
    weights: &'static [Weights; PHASES],
    /// The samples in a window, and the windows that lie side by side in an element.
    width: i64,
    windows: i64,
}

impl<'a> Probe<'a> {
    pub(super) fn new(samples: &'a [u8], element: i64) -> Self {
        // The rest of an element belongs as much to its neighbours.
        let middle = element * 2 / 3 / SAMPLE;
        let width = middle.clamp(1, WIDEST as i64);
        Self {
            samples,
            element,
            weights: &WINDOWS[width as usize - 1],
            width,
            windows: (middle / WIDEST as i64).clamp(1, MOST_WINDOWS),
        }
    }

    /// The time of the last sample.
    pub(super) fn end(&self) -> i64 {
        (i64::from(self.samples.len() as u32) - 1) * SAMPLE
    }

    /// What one step of the samples adds to a level.
    pub(super) fn step(&self) -> i32 {
        8 * self.windows as i32
    }

    /// The variance that white noise gives a level, judged from the samples after `time`.
    pub(super) fn noise_variance(&self, time: i64) -> i64 {
        const COUNT: usize = 128;
        /// The third difference has little of the signal, and this much of the noise's power.
        const GAIN: i64 = 20;

        let samples = self
            .samples
            .get((time / SAMPLE) as usize..)
            .unwrap_or_default();
        let power = samples.windows(4).take(COUNT).fold(0_i32, |power, four| {
            let [a, b, c, d] = [four[0], four[1], four[2], four[3]].map(i32::from);
            power.wrapping_add((a - d + 3 * (c - b)).wrapping_pow(2))
        });
        let power = i64::from(power) * i64::from(self.step()).pow(2) / GAIN / COUNT as i64;
        power.checked_div(self.width * self.windows).unwrap_or(0)
    }

    /// The level of the element whose centre is at `time`.
    pub(super) fn level(&self, time: i64) -> i32 {
        let mut level = [0];
        self.add(time, 0, 1, &mut level);
        level[0].into()
    }

    /// Adds `sign` times the level at `first` to the first of `sums`, and so on at each `interval`.
    pub(super) fn add(&self, first: i64, interval: i64, sign: i16, sums: &mut [i16]) {
        const PHASE: i64 = SAMPLE / PHASES as i64;

        let (line, weights) = (self.samples, self.weights);
        let start = first - (self.windows * self.width - 1) * SAMPLE / 2 + PHASE / 2;
        for window in 0..self.windows {
            let mut time = start + window * self.width * SAMPLE;
            for sum in &mut *sums {
                let samples = octet(line, (time >> SAMPLE.ilog2()) as i32);
                let weights = weights[(time >> PHASE.ilog2()) as usize % PHASES];
                let even = even(samples).wrapping_mul(weights[0]);
                let odd = odd(samples).wrapping_mul(weights[1]);
                let level = (even.wrapping_add(odd) >> 53) as i16;
                *sum = sum.wrapping_add(level.wrapping_mul(sign));
                time = time.wrapping_add(interval);
            }
        }
    }

    /// Decides whole bytes of bits, one to an element from `first` on, by one sample each.
    ///
    /// That is all that a good line needs. Returns `None` at the first bit that is not clear.
    pub(super) fn glance(&self, first: i64, eye: Eye, bytes: &mut [u8]) -> Option<()> {
        const UNCLEAR: u8 = 2;

        let mut values = [UNCLEAR; 256];
        for (value, levels) in (0..).zip(eye.clear_levels()) {
            let [from, to] = levels
                .map(|level| Some((level.checked_div(self.step())? + 1).clamp(0, 256) as usize));
            values.get_mut(from?..to?)?.fill(value);
        }
        let mut time = first + SAMPLE / 2;
        for byte in bytes {
            let (mut bits, mut seen) = (0, 0);
            for index in 0..8 {
                let value =
                    values[usize::from(*self.samples.get((time >> SAMPLE.ilog2()) as usize)?)];
                (bits, seen) = (bits | (value << index), seen | value);
                time = time.wrapping_add(self.element);
            }
            *byte = (seen < UNCLEAR).then_some(bits)?;
        }
        Some(())
    }
}
