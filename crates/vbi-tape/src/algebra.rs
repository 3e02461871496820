// SPDX-License-Identifier: GPL-2.0

//! The little arithmetic that the fits share.
//!
//! Sums run in a fixed order and nothing is fused, so every processor gives the same result.

use std::array;

/// Eight numbers, which the compiler keeps in vector registers.
pub type Eight = [f32; 8];

/// Adds the products of `a` and `b` to `sums`.
#[inline(always)]
pub fn add_products(sums: &mut Eight, a: &Eight, b: &Eight) {
    *sums = array::from_fn(|index| sums[index] + a[index] * b[index]);
}

/// The eight numbers from `first` on.
#[inline(always)]
pub fn eight<T: Copy>(values: &[T], first: usize) -> [T; 8] {
    let values = &values[first..first + 8];
    array::from_fn(|index| values[index])
}

#[inline(always)]
pub fn total(values: &Eight) -> f32 {
    let [a, b, c, d]: [f32; 4] = array::from_fn(|index| values[index] + values[index + 4]);
    (a + c) + (b + d)
}

/// The value that a `share` of the others are below, or zero if there are none.
pub fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<_> = values.into_iter().collect();
    let rank = (values.len() as f32 * share) as usize;
    match values.len() {
        0 => 0.0,
        _ => *values.select_nth_unstable_by(rank, f32::total_cmp).1,
    }
}

pub fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    quantile(values, 0.5)
}

/// The normal equations of a least-squares fit, in Cholesky's form.
pub struct Equations<const N: usize> {
    lower: [[f64; N]; N],
    size: usize,
}

impl<const N: usize> Equations<N> {
    /// Takes `size` unknowns. `entry` is asked only for columns up to the row.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut lower = [[0.0; N]; N];
        for row in 0..size {
            for column in 0..=row {
                let known: f64 = (0..column).map(|k| lower[row][k] * lower[column][k]).sum();
                let rest = entry(row, column) - known;
                lower[row][column] = match row == column {
                    true if rest > 0.0 => rest.sqrt(),
                    // An unknown that the data says nothing about stays at zero.
                    true => f64::INFINITY,
                    false => rest / lower[column][column],
                };
            }
        }
        Self { lower, size }
    }

    pub fn solve(&self, right: impl Fn(usize) -> f64) -> [f64; N] {
        let (lower, mut x) = (&self.lower, [0.0; N]);
        for row in 0..self.size {
            let known: f64 = (0..row).map(|k| lower[row][k] * x[k]).sum();
            x[row] = (right(row) - known) / lower[row][row];
        }
        for row in (0..self.size).rev() {
            let known: f64 = (row + 1..self.size).map(|k| lower[k][row] * x[k]).sum();
            x[row] = (x[row] - known) / lower[row][row];
        }
        x
    }
}
