// SPDX-License-Identifier: GPL-2.0

//! Finding where one recording ends and the next begins.
//!
//! Every line starts with the same bits, so its preamble shows the recorder and not the text.

use crate::preamble::{Pose, Shape, POINTS};
use std::{array, ops::Range};

const TRAITS: usize = POINTS / 4 + 3;
/// The lines that are compared on each side of a cut, if there are so many.
const SIDE: usize = 48;
/// The fewest lines that are worth a model of their own.
const LEAST: usize = 12;
/// How far apart the sides of a cut must be: the sum of each trait's squared difference in units
/// of its spread. Chance gives about 1.
const APART: f32 = 10.0;

/// What a line shows of its recording.
pub struct Traits([f32; TRAITS]);

impl Traits {
    /// Each trait is scaled so that a difference of less than 1 does not matter.
    pub fn new(shape: &Shape, pose: &Pose) -> Self {
        let of_pose = [pose.start / 0.2, pose.black / 3.0, pose.swing / 4.0];
        let of_shape = |at: usize| shape[4 * (at - of_pose.len()) + 3] / 0.01;
        Self(array::from_fn(|at| {
            of_pose.get(at).copied().unwrap_or_else(|| of_shape(at))
        }))
    }
}

/// The frames at which a new recording begins, given each line's frame and traits in order.
pub fn first_frames(lines: &[(usize, &Traits)]) -> Vec<usize> {
    let mut sums = vec![[[0.0; 2]; TRAITS]];
    for (index, (_, line)) in lines.iter().enumerate() {
        let add = |[sum, squares]: [f64; 2], it: f64| [sum + it, squares + it * it];
        sums.push(array::from_fn(|at| add(sums[index][at], line.0[at].into())));
    }
    let mean_and_variance = |lines: &Range<usize>, at: usize| {
        let mean =
            |of: usize| (sums[lines.end][at][of] - sums[lines.start][at][of]) / lines.len() as f64;
        (mean(0), mean(1) - mean(0) * mean(0))
    };
    let distance = |cut: usize| {
        let sides = [
            cut.saturating_sub(SIDE)..cut,
            cut..lines.len().min(cut + SIDE),
        ];
        let of_trait = |at: usize| {
            let [(a, spread_a), (b, spread_b)] =
                [0, 1].map(|side| mean_and_variance(&sides[side], at));
            (a - b).powi(2) / (1.0 + (spread_a + spread_b) / 2.0)
        };
        let shorter = sides[0].len().min(sides[1].len());
        (0..TRAITS).map(of_trait).sum::<f64>() as f32 * (shorter as f32 / SIDE as f32).sqrt()
    };

    let inner = LEAST..(lines.len() + 1).saturating_sub(LEAST);
    let between_frames = inner.filter(|&cut| lines[cut].0 != lines[cut - 1].0);
    let mut offers: Vec<_> = between_frames.map(|cut| (distance(cut), cut)).collect();
    offers.retain(|(distance, _)| *distance > APART);
    offers.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut cuts = Vec::new();
    for (_, cut) in offers {
        if cuts.iter().all(|other: &usize| other.abs_diff(cut) >= SIDE) {
            cuts.push(cut);
        }
    }
    cuts.sort_unstable();
    cuts.into_iter().map(|cut| lines[cut].0).collect()
}
