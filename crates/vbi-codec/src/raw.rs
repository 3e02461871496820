// SPDX-License-Identifier: GPL-2.0

//! Raw frames: the samples of each line, as a card's converter took them.

mod choice;
mod geometry;
mod slicer;
pub mod tape;
mod wear;

pub use self::{choice::Choice, geometry::Geometry, slicer::slice, wear::Wearing};

/// The lowest and the highest of some samples.
pub fn span(samples: &[u8]) -> (u8, u8) {
    let widen = |(low, high): (u8, u8), &sample: &u8| (low.min(sample), high.max(sample));
    samples.iter().fold((u8::MAX, 0), widen)
}
