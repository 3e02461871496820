// SPDX-License-Identifier: GPL-2.0

//! The output node.

use super::{
    limits,
    raw::RawFunction,
    sliced, //
};
use crate::{
    board::Side,
    driver::{
        card::{
            connection::Connection,
            Card,
            Counter, //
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
use core::fmt::Display;
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// Sliced or raw output, which feeds the loop input.
pub(crate) struct OutputNode {
    card: Arc<Card>,
    raw: RawFunction,
    /// Whether it has streamed since it was opened.
    has_played: bool,
}

impl OutputNode {
    pub(crate) fn new(card: Arc<Card>) -> Self {
        Self {
            raw: RawFunction::new(card.clone(), Side::Output),
            card,
            has_played: false,
        }
    }

    /// Logs and counts a frame that fails a check.
    fn refuse(&self, log: &Log<'_>, reason: impl Display) -> Error {
        log.debug(format_args!("frame refused: {reason}"));
        self.card.count(Counter::FramesRefused);
        EINVAL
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
    // `v4l2-ctl` plays sliced frames only to a node that refuses it raw buffers.
    const FOLLOWS_ALLOCATION: bool = false;

    fn raw_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<RawFormat>,
    ) -> Result<RawFormat> {
        self.raw.negotiate(device, request)
    }

    fn sliced_capabilities(&self) -> SlicedFormat {
        sliced::capabilities(&self.card, Side::Output)
    }

    fn sliced_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        sliced::negotiate(&self.card, Side::Output, device, request)
    }

    fn check_size(&self, buffer_type: BufferType, size: usize, log: &Log<'_>) -> Result {
        if buffer_type.is_sliced() {
            let format = self.card.settings().format(Side::Output);
            return validation::check_size(size, &format).map_err(|why| self.refuse(log, why));
        }
        match self.raw.layout().frame_size() {
            whole if size == whole => Ok(()),
            whole => Err(self.refuse(log, format_args!("{size} bytes, not {whole}"))),
        }
    }

    fn check_frame(&self, buffer_type: BufferType, frame: &[u8], log: &Log<'_>) -> Result {
        if !buffer_type.is_sliced() {
            return Ok(());
        }
        let format = self.card.settings().format(Side::Output);
        validation::check_frame(frame, &format).map_err(|why| self.refuse(log, why))
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Output>) -> Result<Connection> {
        self.has_played = true;
        let raw = (!buffers.buffer_type().is_sliced()).then(|| self.raw.layout());
        Connection::output(&self.card, buffers, raw)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }

    fn last_close(&mut self) {
        self.raw.last_close();
        // A player that is killed must not leave the card held.
        if core::mem::take(&mut self.has_played) {
            self.card.change_pacing(|pacing| pacing.hold = None);
        }
    }
}
