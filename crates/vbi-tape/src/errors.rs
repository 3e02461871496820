// SPDX-License-Identifier: GPL-2.0

//! How a line differs from what its model expects of its bits, and what that says of its pose.

use crate::{
    algebra::{add_products, eight, total, Eight, Equations},
    code::{LINE_BITS, LINE_BYTES},
    model::{Model, Whitened},
    preamble::Pose,
    trellis::PATTERNS,
};
use std::{array, ops::Range};

/// A byte with more misfit than this counts for less, so that a dropout does not drag its line.
const OUTLIER: f32 = 3.0;
/// The longest step, in bits or in swings.
const MAX_STEP: f32 = 0.75;

/// A value for the early and the late sample of each bit.
type Values = [[f32; LINE_BITS]; 2];

pub struct Errors {
    /// The whitened samples that the model expects, and their slopes.
    levels: Values,
    slopes: Values,
    /// What the line has beyond those levels.
    errors: Values,
}

impl Errors {
    #[inline(always)]
    pub fn new(model: &Model, whitened: &Whitened, patterns: &[u8; LINE_BITS]) -> Self {
        let [mut levels, mut slopes, mut errors] = [[[0.0; LINE_BITS]; 2]; 3];
        for phase in 0..2 {
            let mut entries = [[0.0; 2]; LINE_BITS];
            for (entry, &pattern) in entries.iter_mut().zip(patterns) {
                *entry = model.phases[phase].table[usize::from(pattern) % PATTERNS];
            }
            for (bit, entry) in entries.iter().enumerate() {
                [levels[phase][bit], slopes[phase][bit]] = *entry;
                errors[phase][bit] = whitened[phase][bit] - entry[0];
            }
        }
        Self {
            levels,
            slopes,
            errors,
        }
    }

    /// The mean squared error in each byte.
    #[inline(always)]
    pub fn misfits(&self) -> [f32; LINE_BYTES] {
        let [early, late] = &self.errors;
        let (mut squares, mut misfits) = ([0.0; LINE_BITS], [0.0; LINE_BYTES]);
        for bit in 0..LINE_BITS {
            squares[bit] = early[bit] * early[bit] + late[bit] * late[bit];
        }
        for (byte, misfit) in misfits.iter_mut().enumerate() {
            *misfit = total(&eight(&squares, 8 * byte)) / 16.0;
        }
        misfits
    }

    /// Takes one Gauss-Newton step in start, pace, swing and level, to fit some of the `bytes`.
    /// Returns the fall in the squared errors that the step should bring.
    #[inline(always)]
    pub fn improve(
        &self,
        model: &Model,
        misfits: &[f32; LINE_BYTES],
        bytes: Range<usize>,
        pose: &mut Pose,
    ) -> f32 {
        // The products of the four effects with each other and, last, with the errors.
        let mut sums = [[[0.0; 8]; 5]; 4];
        for phase in 0..2 {
            let lifts = [model.phases[phase].lift(); 8];
            for byte in bytes.clone() {
                let slopes = eight(&self.slopes[phase], 8 * byte);
                let time = (byte as f32 + 0.5) / LINE_BYTES as f32;
                let columns = [
                    slopes,
                    scaled(slopes, time),
                    eight(&self.levels[phase], 8 * byte),
                    lifts,
                    eight(&self.errors[phase], 8 * byte),
                ];
                let weight = (OUTLIER / misfits[byte]).min(1.0);
                for effect in 0..4 {
                    let weighted = scaled(columns[effect], weight);
                    for (other, column) in columns.iter().enumerate() {
                        if other >= effect {
                            add_products(&mut sums[effect][other], &weighted, column);
                        }
                    }
                }
            }
        }

        let sum = |effect: usize, other: usize| f64::from(total(&sums[effect][other]));
        let steps = Equations::<4>::new(4, |row, column| sum(column, row)).solve(|at| sum(at, 4));
        let [late, drift, gain, lift] = steps.map(|step| (step as f32).clamp(-MAX_STEP, MAX_STEP));
        pose.start -= late;
        pose.pace -= drift / LINE_BITS as f32;
        pose.black += (lift - gain / 2.0) * pose.swing;
        pose.swing = (pose.swing * (1.0 + gain)).max(1.0);
        (0..4).map(|at| steps[at] * sum(at, 4)).sum::<f64>() as f32
    }
}

#[inline(always)]
fn scaled(values: Eight, scale: f32) -> Eight {
    array::from_fn(|index| values[index] * scale)
}
