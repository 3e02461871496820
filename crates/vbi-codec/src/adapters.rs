// SPDX-License-Identifier: GPL-2.0

//! Sources that change the frames of another.

mod checked;
mod cut;
mod field2;
mod fill;
mod recovery;
mod sample;
mod slice;
mod timing;

pub use self::{
    checked::Checked,
    cut::{Cut, Window},
    field2::Field2,
    fill::{Fill, Gaps, LONG_GAP},
    sample::Sample,
    slice::Slice,
    timing::{Shift, Skip},
};
