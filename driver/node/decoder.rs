// SPDX-License-Identifier: GPL-2.0

//! The three nodes of the PVR-350's decoder. Their formats follow from the standard alone.

use super::{
    limits,
    player::Player,
    sliced::Framing, //
};
use crate::{
    board::{
        decoder,
        picture::Size, //
    },
    driver::{
        card::{
            connection::Connection,
            Card,
            Route, //
        },
        device::CardDevice, //
    },
    ivtv_embed,
    v4l2::{
        buffers::{
            Buffers,
            Capture,
            Output, //
        },
        device::Locked,
        format::{
            self,
            BufferType,
            Colorspace,
            Field,
            Fourcc,
            Request,
            SlicedFormat,
            VideoFormat, //
        },
        node::{
            DecoderCommand,
            Log,
            Node, //
        }, //
    },
    vbi_fmt::{
        packet,
        validation::Refusal,
        LineSet,
        ServiceLines, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// Takes a program stream.
pub(super) struct DecoderNode(Player);

impl DecoderNode {
    pub(super) fn new(card: Arc<Card>) -> Self {
        Self(Player::new(card))
    }
}

#[vtable]
impl Node for DecoderNode {
    type Driver = CardDevice;
    type Direction = Output;
    type Stream = Connection;

    const NAME: &'static str = "decoder";
    const BUFFER_TYPE: BufferType = BufferType::VIDEO_OUTPUT;
    const MAX_BUFFER_SIZE: u32 = limits::MAX_BUFFER_SIZE;

    fn video_format(&mut self, _: &Locked<'_>, _: Request<VideoFormat>) -> Result<VideoFormat> {
        let size = Size::full(self.0.card.settings().system());
        Ok(VideoFormat {
            fourcc: Fourcc::MPEG,
            size: format::Size::new(size.width(), size.height()),
            field: Field::Interlaced,
            colorspace: Colorspace::Smpte170m,
            bytes_per_line: 0,
            image_size: decoder::PIECE_SIZE as u32,
        })
    }

    fn decoder_command(stream: &mut Connection, command: DecoderCommand) -> Result {
        stream.command_decoder(command)
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Output>) -> Result<Connection> {
        let connection = Connection::decoder(&self.0.card, buffers);
        self.0.started(connection)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }

    fn last_close(&mut self) {
        self.0.last_close();
    }
}

/// Gives the data that is embedded in what the decoder plays.
pub(super) struct DecoderVbiNode(pub(super) Arc<Card>);

impl DecoderVbiNode {
    fn lines(&self) -> ServiceLines {
        ServiceLines::of_system(self.0.settings().system(), ivtv_embed::LINES)
    }
}

#[vtable]
impl Node for DecoderVbiNode {
    type Driver = CardDevice;
    type Direction = Capture;
    type Stream = Connection;

    const NAME: &'static str = "decoder-vbi";
    const BUFFER_TYPE: BufferType = BufferType::SLICED_CAPTURE;
    const MAX_BUFFER_SIZE: u32 = limits::MAX_BUFFER_SIZE;

    fn sliced_capabilities(&self) -> SlicedFormat {
        self.lines().into()
    }

    fn sliced_format(&mut self, _: &Locked<'_>, _: Request<SlicedFormat>) -> Result<SlicedFormat> {
        Ok(Framing::Ivtv.sized(self.lines().one_per_line().into()))
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Capture>) -> Result<Connection> {
        Connection::decoder_vbi(&self.0, buffers)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }
}

/// Sliced output of captions, VPS and WSS. Like ivtv, it ignores any other packet.
pub(super) struct TvOutputNode(Player);

impl TvOutputNode {
    pub(super) fn new(card: Arc<Card>) -> Self {
        Self(Player::new(card))
    }
}

#[vtable]
impl Node for TvOutputNode {
    type Driver = CardDevice;
    type Direction = Output;
    type Stream = Connection;

    const NAME: &'static str = "tv-output";
    const BUFFER_TYPE: BufferType = BufferType::SLICED_OUTPUT;
    const MAX_BUFFER_SIZE: u32 = limits::MAX_BUFFER_SIZE;
    const SHOWS_CONTROLS: bool = false;

    fn sliced_capabilities(&self) -> SlicedFormat {
        ServiceLines::of_system(self.0.card.settings().system(), LineSet::EMPTY).into()
    }

    fn sliced_format(&mut self, _: &Locked<'_>, _: Request<SlicedFormat>) -> Result<SlicedFormat> {
        Ok(Framing::Ivtv.sized(self.sliced_capabilities()))
    }

    fn check_size(&self, _: BufferType, size: usize, log: &Log<'_>) -> Result {
        let io_size = decoder::FRAME_SIZE;
        if size > io_size || size % packet::SIZE != 0 {
            return Err(self.0.refuse(log, Refusal::Size { size, io_size }));
        }
        Ok(())
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Output>) -> Result<Connection> {
        let connection = Connection::output(&self.0.card, buffers, Route::TvOut);
        self.0.started(connection)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }

    fn last_close(&mut self) {
        self.0.last_close();
    }
}
