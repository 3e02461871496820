// SPDX-License-Identifier: GPL-2.0

//! The MPEG node.

use crate::{
    card::{
        Card,
        Connection,
        Receiver,
        Tick, //
    },
    chain::Reception,
    mpeg,
    v4l2::{
        BufferType,
        Buffers,
        Capture,
        Locked,
        Node,
        Request,
        VideoFormat, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

pub(crate) struct MpegNode(Buffers<Capture>);

#[vtable]
impl Node for MpegNode {
    type Driver = Card;
    type Direction = Capture;
    type Stream = Connection;

    const NAME: &'static str = "mpeg";

    fn video_format(card: &Card, _: &Locked<'_>, _: Request<VideoFormat>) -> Result<VideoFormat> {
        Ok(VideoFormat {
            width: mpeg::WIDTH,
            height: mpeg::height(card.system()),
            fourcc: VideoFormat::MPEG,
            bytes_per_line: 0,
            size: mpeg::MAX_FRAME_SIZE as u32,
        })
    }

    fn start(card: &Arc<Card>, _: BufferType, buffers: Buffers<Capture>) -> Result<Connection> {
        Card::connect_receiver(card, Self(buffers))
    }
}

impl Receiver for MpegNode {
    fn receive(&mut self, tick: Tick, frame: &Reception<'_>) -> bool {
        let vbi = frame.embedded.then_some(frame.sliced);
        self.0.fill(tick.into(), |plane| {
            mpeg::write_frame(frame.system, tick.sequence, vbi, |bytes| {
                plane.append(bytes)
            });
        })
    }
}
