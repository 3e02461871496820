// SPDX-License-Identifier: GPL-2.0

//! The nodes that capture VBI from the wire.

use super::{
    limits,
    raw::RawFunction,
    sliced::{
        self,
        Framing, //
    }, //
};
use crate::{
    board::Side,
    driver::{
        card::{
            connection::Connection,
            Card, //
        },
        device::CardDevice, //
    },
    v4l2::{
        buffers::{
            Buffers,
            Capture, //
        },
        device::Locked,
        format::{
            BufferType,
            RawFormat,
            Request,
            SlicedFormat, //
        },
        node::Node, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// Raw or sliced capture, as the specification has it.
pub(super) struct CaptureNode {
    card: Arc<Card>,
    raw: RawFunction,
    framing: Framing,
}

impl CaptureNode {
    pub(super) fn new(card: Arc<Card>, framing: Framing) -> Self {
        Self {
            raw: RawFunction::new(card.clone(), Side::Capture),
            card,
            framing,
        }
    }
}

#[vtable]
impl Node for CaptureNode {
    type Driver = CardDevice;
    type Direction = Capture;
    type Stream = Connection;

    const NAME: &'static str = "capture";
    const BUFFER_TYPE: BufferType = BufferType::RAW_CAPTURE;
    const MAX_BUFFER_SIZE: u32 = limits::MAX_BUFFER_SIZE;

    fn raw_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<RawFormat>,
    ) -> Result<RawFormat> {
        self.raw.negotiate(device, request)
    }

    fn sliced_capabilities(&self) -> SlicedFormat {
        sliced::capabilities(&self.card, Side::Capture)
    }

    fn sliced_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        sliced::negotiate(&self.card, Side::Capture, device, request)
            .map(|it| self.framing.sized(it))
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Capture>) -> Result<Connection> {
        if buffers.buffer_type().is_sliced() {
            return Connection::capture(&self.card, buffers, self.framing);
        }
        self.raw.capture(buffers)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }
}

/// Raw capture only, as on a card with no slicer.
pub(super) struct RawCaptureNode(RawFunction);

impl RawCaptureNode {
    pub(super) fn new(card: Arc<Card>) -> Self {
        Self(RawFunction::new(card, Side::Capture))
    }
}

#[vtable]
impl Node for RawCaptureNode {
    type Driver = CardDevice;
    type Direction = Capture;
    type Stream = Connection;

    const NAME: &'static str = CaptureNode::NAME;
    const BUFFER_TYPE: BufferType = BufferType::RAW_CAPTURE;
    const MAX_BUFFER_SIZE: u32 = limits::MAX_BUFFER_SIZE;

    fn raw_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<RawFormat>,
    ) -> Result<RawFormat> {
        self.0.negotiate(device, request)
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Capture>) -> Result<Connection> {
        self.0.capture(buffers)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }
}

/// Sliced capture only. `v4l2-ctl` always records raw from a node that offers both.
pub(super) struct SlicedNode(pub(super) Arc<Card>);

#[vtable]
impl Node for SlicedNode {
    type Driver = CardDevice;
    type Direction = Capture;
    type Stream = Connection;

    const NAME: &'static str = "sliced";
    const BUFFER_TYPE: BufferType = BufferType::SLICED_CAPTURE;
    const MAX_BUFFER_SIZE: u32 = limits::MAX_BUFFER_SIZE;

    fn sliced_capabilities(&self) -> SlicedFormat {
        sliced::capabilities(&self.0, Side::Capture)
    }

    fn sliced_format(
        &mut self,
        device: &Locked<'_>,
        request: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        sliced::negotiate(&self.0, Side::Capture, device, request)
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Capture>) -> Result<Connection> {
        Connection::capture(&self.0, buffers, Framing::EveryLine)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }
}
