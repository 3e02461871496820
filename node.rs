// SPDX-License-Identifier: GPL-2.0

//! The card as V4L2 sees it: one file for each kind of node, and what they share.

mod capture;
mod controls;
mod device;
mod mpeg;
mod output;
mod raw;
mod sliced_format;

use crate::{
    card::Tick,
    v4l2::Stamp, //
};

pub(crate) use self::{
    capture::{
        CaptureNode,
        SlicedNode, //
    },
    mpeg::MpegNode,
    output::OutputNode, //
};

impl From<Tick> for Stamp {
    fn from(tick: Tick) -> Self {
        Self {
            // V4L2's sequence numbers wrap.
            sequence: tick.sequence as u32,
            time: tick.time,
            error: tick.error,
        }
    }
}
