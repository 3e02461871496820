// SPDX-License-Identifier: GPL-2.0

//! Telling ones from zeros.

use crate::vbi_fmt::Payload;

/// The two levels of a signal.
#[derive(Clone, Copy)]
pub(super) struct Eye {
    /// The threshold between them.
    pub(super) middle: i32,
    /// How far each is from it.
    pub(super) height: i32,
}

impl Eye {
    pub(super) fn between(low: i64, high: i64) -> Self {
        Self {
            middle: ((high + low) / 2) as i32,
            height: ((high - low) / 2) as i32,
        }
    }

    /// The levels of a sum of elements with these signs.
    pub(super) fn of_cell(self, signs: &[i16]) -> Self {
        Self {
            middle: self.middle * i32::from(signs.iter().sum::<i16>()),
            height: self.height * signs.len() as i32,
        }
    }

    /// Widens it to the extremes of `bits`, as far as noise of this RMS does not explain them.
    ///
    /// A ghost can raise the levels after the preamble has passed.
    pub(super) fn spanning(self, bits: &[i16], noise: i64) -> Self {
        let [middle, height] = [self.middle, self.height].map(i64::from);
        let widen = |(low, high): (i16, i16), &bit| (low.min(bit), high.max(bit));
        let (low, high) = bits.iter().fold((i16::MAX, i16::MIN), widen);
        Self::between(
            (middle - height).min(i64::from(low) + 3 * noise),
            (middle + height).max(i64::from(high) - 3 * noise),
        )
    }

    /// The bounds of the zeros and of the ones that are so good that there is nothing to improve.
    pub(super) fn clear_levels(self) -> [[i32; 2]; 2] {
        let (near, far) = (self.height * 5 / 8, self.height * 3 / 2);
        [
            [self.middle - far, self.middle - near],
            [self.middle + near, self.middle + far],
        ]
    }

    /// Whether all bits are within those bounds.
    pub(super) fn is_clear(self, bits: &[i16]) -> bool {
        let [near, far] = self.clear_levels()[1].map(|level| level - self.middle);
        bits.iter()
            .all(|&bit| (near..=far).contains(&self.distance(bit)))
    }

    /// How many bits are nearer to the threshold than `margin`.
    pub(super) fn doubtful(self, bits: &[i16], margin: i32) -> usize {
        let (from, width) = (self.middle - margin, 2 * margin.unsigned_abs());
        let is_doubtful = |bit: i16| (i32::from(bit).wrapping_sub(from) as u32) < width;
        bits.iter()
            .fold(0, |count, &bit| count.wrapping_add(is_doubtful(bit).into()))
    }

    pub(super) fn is_one(self, bit: i16) -> bool {
        i32::from(bit) > self.middle
    }

    /// How far a bit is from the threshold.
    pub(super) fn distance(self, bit: i16) -> i32 {
        i32::from(bit).wrapping_sub(self.middle).wrapping_abs()
    }

    /// Packs `bits` into bytes, each from bit 0 up.
    pub(super) fn decide(self, bits: &[i16]) -> Payload {
        let mut bytes = [0; size_of::<Payload>()];
        let shift_in = |later: u8, &bit| (later << 1) | u8::from(self.is_one(bit));
        let whole = bits.chunks_exact(8);
        if let Some(last) = bytes.get_mut(bits.len() / 8) {
            *last = whole.remainder().iter().rfold(0, shift_in);
        }
        for (index, bits) in whole.enumerate() {
            if let Some(byte) = bytes.get_mut(index) {
                *byte = bits.iter().rfold(0, shift_in);
            }
        }
        bytes
    }
}
