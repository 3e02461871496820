// SPDX-License-Identifier: GPL-2.0

//! The output node.

use super::sliced;
use crate::{
    board::Side,
    driver::{
        card::{
            Card,
            Connection,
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
            Request,
            SlicedFormat, //
        },
        node::{
            Log,
            Node, //
        }, //
    },
    vbi_fmt::{
        validation::{
            self,
            Refusal, //
        },
        ServiceLines, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// Sliced output, which feeds the loop input.
pub(crate) struct OutputNode {
    card: Arc<Card>,
    /// Whether it has streamed since it was opened.
    has_played: bool,
}

impl OutputNode {
    pub(crate) fn new(card: Arc<Card>) -> Self {
        Self {
            card,
            has_played: false,
        }
    }

    /// Puts a frame to a test against the negotiated services. A refusal is logged and counted.
    fn check(
        &self,
        log: &Log<'_>,
        test: impl FnOnce(&ServiceLines) -> Result<(), Refusal>,
    ) -> Result {
        test(&self.card.settings().format(Side::Output)).map_err(|refusal| {
            log.debug(format_args!("frame refused: {refusal}"));
            self.card.count(Counter::FramesRefused);
            EINVAL
        })
    }
}

#[vtable]
impl Node for OutputNode {
    type Driver = CardDevice;
    type Direction = Output;
    type Stream = Connection;

    const NAME: &'static str = "output";
    const BUFFER_TYPE: BufferType = BufferType::SLICED_OUTPUT;
    const MAX_BUFFER_SIZE: u32 = super::MAX_BUFFER_SIZE;
    const SHOWS_CONTROLS: bool = false;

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

    fn check_size(&self, _: BufferType, size: usize, log: &Log<'_>) -> Result {
        self.check(log, |format| validation::check_size(size, format))
    }

    fn check_frame(&self, _: BufferType, frame: &[u8], log: &Log<'_>) -> Result {
        self.check(log, |format| validation::check_frame(frame, format))
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Output>) -> Result<Connection> {
        self.has_played = true;
        Connection::output(&self.card, buffers)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }

    /// A player that is killed must not leave the card held.
    fn last_close(&mut self) {
        if core::mem::take(&mut self.has_played) {
            self.card.change_pacing(|pacing| pacing.hold = None);
        }
    }
}
