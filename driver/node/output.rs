// SPDX-License-Identifier: GPL-2.0

//! The two nodes that feed the loop input. Only one can stream at a time.

use super::{
    limits,
    player::Player,
    raw::RawFunction,
    sliced, //
};
use crate::{
    board::Side,
    driver::{
        card::{
            connection::Connection,
            Card,
            Route, //
        },
        device::CardDevice, //
    },
    v4l2::{
        buffers::{
            Buffers,
            Output, //
        },
        device::Locked,
        format::{
            BufferType,
            RawFormat,
            Request,
            SlicedFormat, //
        },
        node::{
            Log,
            Node, //
        }, //
    },
    vbi_fmt::validation, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// Sliced output.
pub(super) struct OutputNode(Player);

impl OutputNode {
    pub(super) fn new(card: Arc<Card>) -> Self {
        Self(Player::new(card))
    }
}

#[vtable]
impl Node for OutputNode {
    type Driver = CardDevice;
    type Direction = Output;
    type Stream = Connection;

    const NAME: &'static str = "output";
    const BUFFER_TYPE: BufferType = BufferType::SLICED_OUTPUT;
    const MAX_BUFFER_SIZE: u32 = limits::MAX_BUFFER_SIZE;
    const SHOWS_CONTROLS: bool = false;

    fn sliced_capabilities(&self) -> SlicedFormat {
        sliced::capabilities(&self.0.card, Side::Output)
    }

    fn sliced_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        sliced::negotiate(&self.0.card, Side::Output, device, request)
    }

    fn check_size(&self, _: BufferType, size: usize, log: &Log<'_>) -> Result {
        let format = self.0.card.settings().format(Side::Output);
        validation::check_size(size, &format).map_err(|why| self.0.refuse(log, why))
    }

    fn check_frame(&self, _: BufferType, frame: &[u8], log: &Log<'_>) -> Result {
        let format = self.0.card.settings().format(Side::Output);
        validation::check_frame(frame, &format).map_err(|why| self.0.refuse(log, why))
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Output>) -> Result<Connection> {
        let connection = Connection::output(&self.0.card, buffers, Route::Inserter);
        self.0.started(connection)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }

    fn last_close(&mut self) {
        self.0.last_close();
    }
}

/// Raw output.
pub(super) struct RawOutputNode {
    player: Player,
    raw: RawFunction,
}

impl RawOutputNode {
    pub(super) fn new(card: Arc<Card>) -> Self {
        Self {
            raw: RawFunction::new(card.clone(), Side::Output),
            player: Player::new(card),
        }
    }
}

#[vtable]
impl Node for RawOutputNode {
    type Driver = CardDevice;
    type Direction = Output;
    type Stream = Connection;

    const NAME: &'static str = "raw-output";
    const BUFFER_TYPE: BufferType = BufferType::RAW_OUTPUT;
    const MAX_BUFFER_SIZE: u32 = limits::MAX_BUFFER_SIZE;
    const SHOWS_CONTROLS: bool = false;

    fn raw_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<RawFormat>,
    ) -> Result<RawFormat> {
        self.raw.negotiate(device, request)
    }

    fn check_size(&self, _: BufferType, size: usize, log: &Log<'_>) -> Result {
        match self.raw.layout().frame_size() {
            whole if size == whole => Ok(()),
            whole => Err(self
                .player
                .refuse(log, format_args!("{size} bytes, not {whole}"))),
        }
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Output>) -> Result<Connection> {
        let route = Route::Raw(self.raw.layout());
        let connection = Connection::output(&self.player.card, buffers, route);
        self.player.started(connection)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }

    fn last_close(&mut self) {
        self.player.last_close();
    }
}
