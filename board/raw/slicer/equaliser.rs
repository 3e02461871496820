// SPDX-License-Identifier: GPL-2.0

//! Taking out of each bit what its two neighbours have spread into it.
//!
//! The shares to subtract are those that leave the ones most alike, and the zeros too: Fisher's
//! linear discriminant, with a first guess at which bits are which.

use super::eye::Eye;
use core::array::from_fn;

/// What the first guess at the levels counts for, in bits of the data. It keeps a short or a
/// monotonous line from teaching nonsense.
const TRUST: i64 = 4;
/// A share of one.
const WHOLE: i64 = 256;
/// What the levels are divided by, so that they still fit.
pub(super) const SHRINKING: i64 = 4;

/// Replaces all but the last two of `bits` by the equalised level of the bit after it.
///
/// Returns the new levels, and the variance of the bits about them.
#[inline(never)]
pub(super) fn equalise(eye: Eye, bits: &mut [i16]) -> Option<(Eye, i64)> {
    let moments = Moments::of(bits, eye.middle);
    let shares = moments.shares(TRUST * i64::from(eye.height).pow(2));
    let filter = |[earlier, own, later]: [i64; 3]| {
        let own = own
            .wrapping_mul(WHOLE)
            .wrapping_sub(shares[0].wrapping_mul(earlier));
        own.wrapping_sub(shares[1].wrapping_mul(later)) >> (WHOLE * SHRINKING).ilog2()
    };
    for index in 2..bits.len() {
        let three = [bits[index - 2], bits[index - 1], bits[index]];
        bits[index - 2] = filter(three.map(i64::from)) as i16;
    }

    let level = |class: &Class, side: i32| {
        let guess = [eye.middle, eye.middle + side * eye.height, eye.middle].map(i64::from);
        let sum = filter(class.sums) + TRUST * filter(guess);
        sum.checked_div(class.count + TRUST)
    };
    let [zeros, ones] = &moments.classes;
    let new = Eye::between(level(zeros, -1)?, level(ones, 1)?);
    let variance = moments.left_by(shares).checked_div(bits.len() as i64)?;
    // Where bits follow from their neighbours, subtracting those takes the signal away too.
    let has_signal = 3 * SHRINKING * i64::from(new.height) > eye.height.max(0).into();
    has_signal.then_some((new, variance / SHRINKING.pow(2)))
}

/// The bits on one side of the threshold.
#[derive(Default)]
struct Class {
    count: i64,
    /// The levels of the bits before them, their own, and those of the bits after them.
    sums: [i64; 3],
}

impl Class {
    /// What the means alone add to the sum of the products of levels `j` and `k`.
    fn of_means(&self, j: usize, k: usize) -> i64 {
        (self.sums[j] * self.sums[k])
            .checked_div(self.count)
            .unwrap_or(0)
    }
}

struct Moments {
    classes: [Class; 2],
    /// How each two of those three levels vary together within the classes, in units of `COARSE`.
    scatter: [[i64; 3]; 3],
}

impl Moments {
    /// Makes the product of two scatters fit.
    const COARSE: i64 = 64;

    fn of(bits: &[i16], middle: i32) -> Self {
        let mut ones = Class::default();
        let (mut sum, mut squares, mut near, mut across) = (0_i64, 0_i64, 0_i64, 0_i64);
        for three in bits.windows(3) {
            let levels @ [earlier, own, later] = [three[0], three[1], three[2]].map(i64::from);
            if own > middle.into() {
                ones.count = ones.count.wrapping_add(1);
                ones.sums = [0, 1, 2].map(|index| ones.sums[index].wrapping_add(levels[index]));
            }
            sum = sum.wrapping_add(earlier);
            squares = squares.wrapping_add(earlier * earlier);
            near = near.wrapping_add(earlier * own);
            across = across.wrapping_add(earlier * later);
        }

        // The sums over the other two levels differ only at the ends.
        let ends = [bits.first_chunk(), bits.last_chunk()];
        let [[a, b], [y, z]] = ends.map(|two| two.unwrap_or(&[0; 2]).map(i64::from));
        let sums = [sum, sum - a + y, sum - a - b + y + z];
        let (own_squares, later_near) = (squares - a * a + y * y, near - a * b + y * z);
        let products = [
            [squares, near, across],
            [near, own_squares, later_near],
            [across, later_near, own_squares - b * b + z * z],
        ];

        let zeros = Class {
            count: bits.windows(3).len() as i64 - ones.count,
            sums: from_fn(|index| sums[index] - ones.sums[index]),
        };
        let within =
            |j: usize, k: usize| products[j][k] - zeros.of_means(j, k) - ones.of_means(j, k);
        Self {
            scatter: from_fn(|j| from_fn(|k| within(j, k) / Self::COARSE)),
            classes: [zeros, ones],
        }
    }

    /// The shares of the earlier and the later bit. A `floor` under their scatter shrinks them.
    fn shares(&self, floor: i64) -> [i64; 2] {
        let [[earlier, before, across], _, [_, after, later]] = self.scatter;
        let [earlier, later] = [earlier, later].map(|it| it + floor / Self::COARSE);
        let determinant = (earlier * later - across * across) / WHOLE;
        let numerators = [
            before * later - after * across,
            after * earlier - before * across,
        ];
        numerators.map(|it| {
            it.checked_div(determinant)
                .unwrap_or(0)
                .clamp(-WHOLE, WHOLE)
        })
    }

    /// The sum of the squares of what these shares leave unexplained.
    fn left_by(&self, shares: [i64; 2]) -> i64 {
        let weigh = |[earlier, own, later]: [i64; 3]| {
            own - (shares[0] * earlier + shares[1] * later) / WHOLE
        };
        weigh(self.scatter.map(weigh)) * Self::COARSE
    }
}
