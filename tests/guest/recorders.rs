// SPDX-License-Identifier: GPL-2.0

//! The calls of the recorders that Debian does not package, in the order of their source.
//!
//! They go on after most errors. Here every call that they expect to succeed must.

mod mythtv;
mod pvrinput;

use crate::prelude::*;
use std::os::fd::AsFd;
use vbi_sys::v4l2::*;
use vbi_tests::recording::Recording;

/// Enough for a whole Teletext carousel, or a row of captions.
const FRAMES: usize = 60;

/// `aspect_ratio_information` in MPEG-2.
const FOUR_BY_THREE: u32 = 2;

fn input_named(node: &Node, prefix: &str) -> u32 {
    let input = node
        .inputs()
        .find(|input| text(&input.name).starts_with(prefix));
    input.expect("no input has that name").index
}

fn describe_control(node: &Node, id: u32) -> v4l2_queryctrl {
    let query = v4l2_queryctrl {
        id,
        ..Default::default()
    };
    let control = node.ioctl(QUERYCTRL, query);
    let control = control.unwrap_or_else(|error| panic!("control {id:#x}: {error}"));
    assert_eq!(control.flags & V4L2_CTRL_FLAG_DISABLED, 0);
    control
}

/// Both set one control with each `VIDIOC_S_EXT_CTRLS`.
fn set_extended(node: &Node, id: u32, value: impl Into<i64>) {
    set_control(node.file.as_fd(), id, V4L2_CTRL_TYPE_INTEGER, value.into())
        .unwrap_or_else(|error| panic!("control {id:#x}: {error}"));
}

/// Neither names a pixel format: they take MPEG for granted.
fn resize(node: &Node, width: u32, height: u32) {
    let wanted = PixFormat {
        width,
        height,
        ..node.picture_format()
    };
    node.ioctl(Format::SET, Format::new(VIDEO_CAPTURE, wanted))
        .unwrap();
}

fn select_services(node: &Node, services: u32) {
    let wanted = SlicedFormat {
        service_set: services as u16,
        ..Default::default()
    };
    node.ioctl(Format::SET, Format::new(SLICED_VBI_CAPTURE, wanted))
        .unwrap();
}

/// Polls and reads until [`FRAMES`] have come, and calls `meanwhile` after each read.
fn read_stream(node: &Node, size: usize, mut meanwhile: impl FnMut()) -> Recording {
    const PICTURE_START: [u8; 4] = [0, 0, 1, 0];

    let (mut bytes, mut pictures) = (Vec::new(), 0);
    while pictures <= FRAMES {
        assert_eq!(node.poll(POLLIN, 60_000), POLLIN);
        let piece = node.read(size).unwrap();
        assert!(!piece.is_empty(), "the stream has ended");
        let unseen = bytes.len().saturating_sub(3);
        bytes.extend(piece);
        let codes = bytes[unseen..].windows(4);
        pictures += codes.filter(|&code| code == PICTURE_START).count();
        meanwhile();
    }
    Recording::new(&bytes)
}
