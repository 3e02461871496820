// SPDX-License-Identifier: GPL-2.0

//! The two VBI capture nodes.

use super::{
    raw::{
        self,
        RawRenderer, //
    },
    sliced::{
        self,
        SlicedRenderer, //
    }, //
};
use crate::{
    board::Side,
    driver::{
        card::{
            Card,
            Connection, //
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
pub(crate) struct CaptureNode(pub(crate) Arc<Card>);

#[vtable]
impl Node for CaptureNode {
    type Driver = CardDevice;
    type Direction = Capture;
    type Stream = Connection;

    const NAME: &'static str = "capture";
    const BUFFER_TYPE: BufferType = BufferType::RAW_CAPTURE;
    const MAX_BUFFER_SIZE: u32 = super::MAX_BUFFER_SIZE;

    fn is_byte_stream(_: BufferType) -> bool {
        false
    }

    fn raw_format(&mut self, _: &Locked<'_>, _: Request<RawFormat>) -> Result<RawFormat> {
        Ok(raw::format(self.0.settings().system()))
    }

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
        match buffers.buffer_type() {
            BufferType::RAW_CAPTURE => Connection::capture(&self.0, buffers, RawRenderer::new()),
            _ => Connection::capture(&self.0, buffers, SlicedRenderer),
        }
    }

    fn queued(stream: &mut Connection) {
        stream.buffer_queued();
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
    const MAX_BUFFER_SIZE: u32 = super::MAX_BUFFER_SIZE;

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
