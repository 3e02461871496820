// SPDX-License-Identifier: GPL-2.0

//! What one recording does to the bits.
//!
//! A line is sampled twice a bit. Each sample, less what the samples before it predict, depends on
//! seven bits through a table, and has white noise. The table covers blur and the non-linearity of
//! FM recording; the prediction covers echo and the colour of the noise.

use crate::{
    algebra::{add_products, eight},
    code::{LINE_BITS, PREAMBLE},
    lanes::Lanes,
    preamble::{self, Finder, Pose},
    resampler::Resampler,
    trellis::{Pair, LIMIT, PATTERNS, SIGMA, WINDOW},
};
use std::array;

/// How many of a pattern's bits come after the one being sampled.
pub const AHEAD: usize = 3;
/// The earlier bits whose samples take part in the prediction.
pub const PAST: usize = 16;
/// The bits that are sampled before the preamble.
pub const LEAD: usize = 16;
/// The bits that the trellis needs samples of.
pub const SAMPLED_BITS: usize = LINE_BITS + 8;

/// A line in step with its bits: the early and the late sample of each, from -0.5 for black to 0.5.
pub struct Samples(pub [[f32; LEAD + SAMPLED_BITS]; 2]);

impl Samples {
    pub fn new(resampler: &Resampler, line: &[u8], pose: &Pose) -> Self {
        let mut levels = [0.0; 2 * (LEAD + SAMPLED_BITS)];
        let first = pose.start + (0.25 - LEAD as f32) * pose.pace;
        resampler.resample(line, first, pose.pace / 2.0, &mut levels);
        let (middle, scale) = (pose.black + pose.swing / 2.0, pose.swing.recip());
        let mut samples = Self([[0.0; LEAD + SAMPLED_BITS]; 2]);
        for (bit, pair) in levels.chunks_exact(2).enumerate() {
            samples.0[0][bit] = (pair[0] - middle) * scale;
            samples.0[1][bit] = (pair[1] - middle) * scale;
        }
        samples
    }

    /// Whether, at some time in the bit, one threshold gives the bits of these `patterns`. The
    /// start of the run-in does not count.
    #[inline(always)]
    pub fn is_clean(&self, patterns: &[u8; LINE_BITS]) -> bool {
        let is_open = |lateness: f32| {
            let (mut zeros, mut ones) = (f32::MIN, f32::MAX);
            (8..LINE_BITS).all(|bit| {
                let [early, late] = [0, 1].map(|phase| self.0[phase][LEAD + bit]);
                let sample = early + lateness * (late - early);
                match (patterns[bit] >> (WINDOW - 1 - AHEAD)) & 1 {
                    0 => zeros = zeros.max(sample),
                    _ => ones = ones.min(sample),
                }
                zeros < ones
            })
        };
        [0.5, 0.0, 1.0].into_iter().any(is_open)
    }
}

/// [`Samples`] less their prediction, in standard deviations of the noise, from the first bit on.
pub type Whitened = [[f32; SAMPLED_BITS]; 2];

/// The model of the early or the late samples.
#[derive(Clone)]
pub struct Phase {
    /// Whitens the early and the late samples of the last [`PAST`] bits and of this one.
    pub filter: [[f32; 2]; PAST + 1],
    /// For each pattern, the whitened sample, and its change if it is taken a bit later.
    pub table: [[f32; 2]; PATTERNS],
}

impl Phase {
    /// The change in a whitened sample if the whole line is higher by its swing.
    pub fn lift(&self) -> f32 {
        self.filter.as_flattened().iter().sum()
    }

    /// The middle of the table, and the greatest distance from it.
    pub fn range(&self) -> (f32, f32) {
        let levels = self.table.iter().map(|[level, _]| *level);
        let low = levels.clone().fold(f32::MAX, f32::min);
        let high = levels.fold(f32::MIN, f32::max);
        ((low + high) / 2.0, (high - low) / 2.0)
    }
}

#[derive(Clone)]
pub struct Model {
    pub phases: [Phase; 2],
    pub finder: Finder,
    /// The tables as the trellis needs them, and what was taken off to centre them.
    pub expected: Box<[Pair; PATTERNS]>,
    centres: [f32; 2],
}

impl Model {
    pub fn new(phases: [Phase; 2], finder: Finder) -> Self {
        let centres = phases.each_ref().map(|phase| phase.range().0);
        let expected = Box::new(array::from_fn(|pattern| {
            [0, 1].map(|at| Lanes::all(to_lane(phases[at].table[pattern][0] - centres[at])))
        }));
        Self {
            phases,
            finder,
            expected,
            centres,
        }
    }

    /// A first guess: nothing but a bell-shaped blur, `width` bits from its top to half its height.
    pub fn guess(width: f32, pace: f32) -> Self {
        const NOISE: f32 = 0.12;

        let edge = |time: f32| 1.0 / (1.0 + (-1.76 * time / width).exp());
        let pulse = |time: f32| edge(time) - edge(time - 1.0);
        let level = |bits: u32, time: f32| -> f32 {
            let ones = (0..u32::BITS).filter(|bit| (bits >> bit) & 1 == 1);
            ones.map(|bit| pulse(time - bit as f32)).sum()
        };
        let phases = [0, 1].map(|phase| {
            let mut filter = [[0.0; 2]; PAST + 1];
            filter[PAST][phase] = 1.0 / NOISE;
            let time = (WINDOW - 1 - AHEAD) as f32 + 0.25 + phase as f32 / 2.0;
            let table = array::from_fn(|pattern| {
                let [early, late] = [-0.1, 0.1].map(|by| level(pattern as u32, time + by));
                [
                    (early + late - 1.0) / 2.0 / NOISE,
                    (late - early) / 0.2 / NOISE,
                ]
            });
            Phase { filter, table }
        });
        let preamble = u32::from_le_bytes([PREAMBLE[0], PREAMBLE[1], PREAMBLE[2], 0]);
        let shape = preamble::shape(|time| level(preamble, time));
        Self::new(phases, Finder::new(&shape, pace))
    }

    #[inline(always)]
    pub fn whiten(&self, samples: &Samples, whitened: &mut Whitened) {
        for first in (0..SAMPLED_BITS).step_by(16) {
            let mut sums = [[[0.0; 8]; 2]; 2];
            for (phase, samples) in samples.0.iter().enumerate() {
                let samples = &samples[LEAD - PAST + first..][..PAST + 16];
                for bit in 0..=PAST {
                    let near = [eight(samples, bit), eight(samples, bit + 8)];
                    for (sums, Phase { filter, .. }) in sums.iter_mut().zip(&self.phases) {
                        add_products(&mut sums[0], &near[0], &[filter[bit][phase]; 8]);
                        add_products(&mut sums[1], &near[1], &[filter[bit][phase]; 8]);
                    }
                }
            }
            for (whitened, sums) in whitened.iter_mut().zip(&sums) {
                whitened[first..first + 16].copy_from_slice(sums.as_flattened());
            }
        }
    }

    /// Puts a line into one `lane` of the trellis's `samples`.
    #[inline(always)]
    pub fn load(&self, whitened: &Whitened, lane: usize, samples: &mut [Pair]) {
        for (phase, whitened) in whitened.iter().enumerate() {
            let mut rounded = [0; SAMPLED_BITS];
            for (rounded, sample) in rounded.iter_mut().zip(whitened) {
                *rounded = to_lane(sample - self.centres[phase]);
            }
            for (pair, &sample) in samples
                .iter_mut()
                .zip(&rounded[8 * PREAMBLE.len() - AHEAD..])
            {
                pair[phase].0[lane] = sample;
            }
        }
    }
}

#[inline(always)]
fn to_lane(sample: f32) -> i16 {
    // Adding this leaves the rounded value in the low bits. Unlike a cast, it vectorises.
    const ROUNDER: f32 = (3 << 22) as f32;
    ((sample * SIGMA).clamp(-LIMIT, LIMIT) + ROUNDER).to_bits() as i16
}
