// SPDX-License-Identifier: GPL-2.0

//! Wearing raw frames as the card does.

use super::geometry::Geometry;
use std::borrow::Cow;
use vbi_core::board::raw::wear::{Place, Wear};

/// The card's controls of wear, with `fault_seed`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wearing {
    pub wear: Wear,
    pub seed: u32,
}

impl Wearing {
    /// Spoils the samples of frame `number`, and leaves its padding and its counter.
    pub fn apply<'a>(&self, geometry: &Geometry, number: u64, frame: &'a [u8]) -> Cow<'a, [u8]> {
        if !self.wear.is_on() {
            return frame.into();
        }
        let (mut worn, converter) = (frame.to_vec(), &geometry.converter);
        let rows = worn.chunks_mut(converter.bytes_per_line);
        for ((line, clean), row) in geometry.rows(frame).zip(rows) {
            let place = Place {
                seed: self.seed,
                frame: number,
                line,
            };
            self.wear
                .spoil(place, converter, clean, &mut row[..clean.len()]);
        }
        worn.into()
    }
}
