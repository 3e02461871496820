// SPDX-License-Identifier: GPL-2.0

//! Fitting a model to lines whose bits are known, by least squares.

use crate::{
    algebra::Equations,
    model::{Phase, Samples, LEAD, PAST},
    trellis::{PATTERNS, WINDOW},
};
use std::{array, ops::Range};

/// The samples around a bit that are tallied: those that its filters weigh, and two at each end
/// for their slopes.
const SPAN: usize = 2 * (PAST + 3);
/// The bit's own early sample among those.
const OWN: usize = 2 * (PAST + 1);
/// Samples are tallied as whole numbers, with this many steps to the swing.
const STEPS: f32 = 1024.0;
/// A smooth table has a constant, a term for each bit, and one for each pair one or two bits apart.
const TERMS: usize = 1 + WINDOW + (WINDOW - 1) + (WINDOW - 2);
/// A pattern that was seen this often is trusted as much as the smooth table.
const TRUSTED: f64 = 20.0;
/// White noise that is assumed on top of the real, as a share of the swing. It keeps the filters of
/// a clean signal tame.
const DITHER: f64 = 0.004;
/// The noise is taken to be so large that no pattern is further than this from the middle.
const MAX_SIGMAS: f32 = 12.0;

type Near = [f64; SPAN];

/// Sums over the samples near each bit. They are whole numbers, so their order does not matter.
#[derive(Clone)]
pub struct Tally {
    counts: [i32; PATTERNS],
    sums: [[i32; SPAN]; PATTERNS],
    /// For each sample that a filter weighs, its products with those up to it.
    products: [[i64; SPAN]; SPAN],
}

impl Tally {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            counts: [0; PATTERNS],
            sums: [[0; SPAN]; PATTERNS],
            products: [[0; SPAN]; SPAN],
        })
    }

    /// Adds some `bits` of a line, given the pattern at each.
    #[inline(always)]
    pub fn add_line(&mut self, samples: &Samples, patterns: &[u8], bits: Range<usize>) {
        // The limit keeps a line's products within 32 bits.
        let whole = |sample: f32| (sample * STEPS).clamp(-2047.0, 2047.0) as i16;
        let phases = samples.0.each_ref().map(|phase| phase.map(whole));
        let first = LEAD + bits.start - OWN / 2;

        let mut both = [0; 2 * size_of::<Samples>() / size_of::<[f32; 2]>()];
        for (bit, pair) in both.chunks_exact_mut(2).enumerate() {
            pair.copy_from_slice(&[phases[0][bit], phases[1][bit]]);
        }
        let spans = both[2 * first..].windows(SPAN).step_by(2);
        for (&pattern, near) in patterns[bits.clone()].iter().zip(spans) {
            self.counts[usize::from(pattern)] += 1;
            for (sum, &sample) in self.sums[usize::from(pattern)].iter_mut().zip(near) {
                *sum += i32::from(sample);
            }
        }

        // Two places on, the same products come again but for the first and one more.
        let column = |at: usize| &phases[at % 2][first + at / 2..][..bits.len()];
        let product = |a: &i16, b: &i16| i32::from(*a) * i32::from(*b);
        for start in [2, 3] {
            for distance in 0..OWN + 2 - start {
                let pairs = column(start + distance).iter().zip(column(start));
                let mut sum: i32 = pairs.map(|(a, b)| product(a, b)).sum();
                for at in (start..OWN + 2 - distance).step_by(2) {
                    self.products[at + distance][at] += i64::from(sum);
                    let [gone, new] = [first, first + bits.len()].map(|bit| 2 * bit + at);
                    sum -= product(&both[gone], &both[gone + distance]);
                    sum += product(&both[new], &both[new + distance]);
                }
            }
        }
    }

    pub fn merge(mut self: Box<Self>, other: &Self) -> Box<Self> {
        fn add<T: Copy + std::ops::AddAssign>(sums: &mut [T], more: &[T]) {
            sums.iter_mut().zip(more).for_each(|(a, b)| *a += *b);
        }
        add(&mut self.counts, &other.counts);
        add(self.sums.as_flattened_mut(), other.sums.as_flattened());
        add(
            self.products.as_flattened_mut(),
            other.products.as_flattened(),
        );
        self
    }

    /// The best model whose prediction goes back so many `past` bits.
    pub fn fit(&self, past: usize) -> [Phase; 2] {
        let means = self.means();
        let noise = self.covariances(&means);
        [OWN, OWN + 1].map(|own| {
            let first = OWN - 2 * past;
            let equations = Equations::<SPAN>::new(own - first, |a, b| noise[first + a][first + b]);
            let weights = equations.solve(|at| noise[own][first + at]);
            let explained: f64 = (first..own)
                .map(|at| weights[at - first] * noise[own][at])
                .sum();
            let sigma = (noise[own][own] - explained).max(1.0).sqrt();

            let mut filter = [0.0; SPAN];
            filter[own] = 1.0 / sigma;
            for at in first..own {
                filter[at] = -weights[at - first] / sigma;
            }
            phase(&filter, &means)
        })
    }

    /// The mean samples near each pattern, drawn towards a smooth table where it is rare.
    fn means(&self) -> Vec<Near> {
        let terms: Vec<_> = (0..PATTERNS).map(terms).collect();
        let mut left = [[0.0; TERMS]; TERMS];
        let mut right = [[0.0; SPAN]; TERMS];
        for (pattern, terms) in terms.iter().enumerate() {
            let (count, sums) = (self.counts[pattern], self.sums[pattern].map(f64::from));
            for (term, &value) in terms.iter().enumerate() {
                add_scaled(&mut left[term], terms, value * f64::from(count));
                add_scaled(&mut right[term], &sums, value);
            }
        }
        for (term, row) in left.iter_mut().enumerate() {
            // Rows of spaces show too few patterns to settle every term. The linear ones go first.
            row[term] += if term <= WINDOW { 0.1 } else { TRUSTED };
        }
        let equations = Equations::<TERMS>::new(TERMS, |a, b| left[a][b]);
        let weights: [_; SPAN] = array::from_fn(|at| equations.solve(|term| right[term][at]));
        let weights: [Near; TERMS] = array::from_fn(|term| array::from_fn(|at| weights[at][term]));

        let mean = |pattern: usize| {
            let mut sums = self.sums[pattern].map(f64::from);
            for (weights, term) in weights.iter().zip(terms[pattern]) {
                add_scaled(&mut sums, weights, TRUSTED * term);
            }
            let share = (f64::from(self.counts[pattern]) + TRUSTED).recip();
            sums.map(|sum| sum * share)
        };
        (0..PATTERNS).map(mean).collect()
    }

    /// The covariances of what the `means` leave unexplained, in the lower triangle.
    fn covariances(&self, means: &[Near]) -> [Near; SPAN] {
        let mut noise = self.products.map(|row| row.map(|product| product as f64));
        for (pattern, mean) in means.iter().enumerate() {
            let (count, sums) = (self.counts[pattern], self.sums[pattern].map(f64::from));
            for (at, row) in noise.iter_mut().enumerate() {
                add_scaled(
                    &mut row[..=at],
                    mean,
                    f64::from(count) * mean[at] - sums[at],
                );
                add_scaled(&mut row[..=at], &sums, -mean[at]);
            }
        }
        let count = f64::from(self.counts.iter().sum::<i32>().max(1));
        for (at, row) in noise.iter_mut().enumerate() {
            row.iter_mut().for_each(|sum| *sum /= count);
            row[at] += (DITHER * f64::from(STEPS)).powi(2);
        }
        noise
    }
}

fn add_scaled(sums: &mut [f64], values: &[f64], scale: f64) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value * scale;
    }
}

fn terms(pattern: usize) -> [f64; TERMS] {
    let sign = |bit: usize| if (pattern >> bit) & 1 == 1 { 1.0 } else { -1.0 };
    let pairs = |apart: usize| (apart..WINDOW).map(move |bit| sign(bit) * sign(bit - apart));
    let singles = [1.0].into_iter().chain((0..WINDOW).map(sign));
    let mut terms = singles.chain(pairs(1)).chain(pairs(2));
    array::from_fn(|_| terms.next().unwrap_or_default())
}

/// Puts the `means` of each pattern through a whitening `filter`.
fn phase(filter: &Near, means: &[Near]) -> Phase {
    let mut slope_filter = [0.0; SPAN];
    for at in 2..SPAN - 2 {
        // The five-point derivative, at two samples a bit.
        add_scaled(
            &mut slope_filter[at - 2..],
            &[1.0, -8.0, 0.0, 8.0, -1.0],
            filter[at] / 6.0,
        );
    }
    let apply = |filter: &Near, mean: &Near| filter.iter().zip(mean).map(|(a, b)| a * b).sum();
    let mut phase = Phase {
        filter: array::from_fn(|bit| [2, 3].map(|at| filter[2 * bit + at] as f32 * STEPS)),
        table: array::from_fn(|pattern| {
            [filter, &slope_filter]
                .map(|filter| -> f64 { apply(filter, &means[pattern]) })
                .map(|it| it as f32)
        }),
    };
    let scale = (MAX_SIGMAS / phase.range().1).min(1.0);
    let values = phase.filter.iter_mut().chain(&mut phase.table).flatten();
    values.for_each(|value| *value *= scale);
    phase
}
