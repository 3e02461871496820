// SPDX-License-Identifier: GPL-2.0

//! The MPEG node.

use crate::{
    board::{
        mpeg,
        Reception, //
    },
    driver::{
        card::{
            Card,
            Connection,
            Renderer, //
        },
        device::CardDevice, //
    },
    v4l2::{
        buffers::{
            Buffers,
            Capture,
            Plane, //
        },
        device::Locked,
        format::{
            BufferType,
            Colorspace,
            Field,
            Fourcc,
            Request,
            Size,
            VideoFormat, //
        },
        node::Node, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// Video capture, as a program stream.
pub(crate) struct MpegNode(pub(crate) Arc<Card>);

#[vtable]
impl Node for MpegNode {
    type Driver = CardDevice;
    type Direction = Capture;
    type Stream = Connection;

    const NAME: &'static str = "mpeg";
    const BUFFER_TYPE: BufferType = BufferType::VIDEO_CAPTURE;
    const MAX_BUFFER_SIZE: u32 = super::MAX_BUFFER_SIZE;

    fn pixel_format(&self, index: usize) -> Option<Fourcc> {
        [Fourcc::MPEG].get(index).copied()
    }

    fn video_format(&mut self, _: &Locked<'_>, _: Request<VideoFormat>) -> Result<VideoFormat> {
        Ok(VideoFormat {
            fourcc: Fourcc::MPEG,
            size: Size {
                width: mpeg::WIDTH,
                height: mpeg::height(self.0.settings().system()),
            },
            field: Field::Interlaced,
            colorspace: Colorspace::Smpte170m,
            bytes_per_line: 0,
            image_size: mpeg::MAX_FRAME_SIZE as u32,
        })
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Capture>) -> Result<Connection> {
        Connection::capture(&self.0, buffers, MpegRenderer)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }
}

/// Writes a frame's packs, with the sliced data if that is to be embedded.
struct MpegRenderer;

impl Renderer for MpegRenderer {
    fn render(&mut self, sequence: u64, frame: &Reception<'_>, plane: &mut Plane<'_>) {
        let vbi = frame.embedded.then_some(frame.sliced);
        mpeg::write_frame(frame.system, sequence, vbi, |bytes| plane.append(bytes));
    }
}
