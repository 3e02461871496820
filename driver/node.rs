// SPDX-License-Identifier: GPL-2.0

//! The card's nodes, and the formats that they stream.

mod capture;
mod limits;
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
