// SPDX-License-Identifier: GPL-2.0

//! The two VBI capture nodes.

use super::{
    limits,
    raw::RawFunction,
    sliced::{
        self,
        SlicedRenderer, //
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
pub(crate) struct CaptureNode {
    card: Arc<Card>,
    raw: RawFunction,
}

impl CaptureNode {
    pub(crate) fn new(card: Arc<Card>) -> Self {
        Self {
            raw: RawFunction::new(card.clone(), Side::Capture),
            card,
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
    }

    fn start(&mut self, _: &Locked<'_>, buffers: Buffers<Capture>) -> Result<Connection> {
        if buffers.buffer_type().is_sliced() {
            return Connection::capture(&self.card, buffers, SlicedRenderer);
        }
        let renderer = self.raw.renderer(buffers.is_file_io())?;
        Connection::capture(&self.card, buffers, renderer)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }

    fn last_close(&mut self) {
        self.raw.last_close();
    }
}

/// Sliced capture only. `v4l2-ctl` always records raw from a node that offers both.
pub(crate) struct SlicedNode(pub(crate) Arc<Card>);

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
        Connection::capture(&self.0, buffers, SlicedRenderer)
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
    }
}
