// SPDX-License-Identifier: GPL-2.0

//! The card's nodes, and the formats that they stream.

mod capture;
mod mpeg;
mod output;
mod raw;
mod sliced;
mod video;
mod yuyv;

pub(super) use self::{
    capture::{
        CaptureNode,
        SlicedNode, //
    },
    output::OutputNode,
    video::VideoNode, //
};

/// The size of the largest buffer that a program may ask any node for, in bytes.
const MAX_BUFFER_SIZE: u32 = 2 << 20;
