// SPDX-License-Identifier: GPL-2.0

//! The two VBI capture nodes.

use super::{
    raw,
    sliced_format, //
};
use crate::{
    card::{
        Card,
        Connection,
        Receiver,
        Tick, //
    },
    chain::{
        Reception,
        Side, //
    },
    v4l2::{
        BufferType,
        Buffers,
        Capture,
        Locked,
        Node,
        RawFormat,
        Request,
        SlicedFormat, //
    },
    vbi_fmt::packet, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// Sliced only. `v4l2-ctl` always records raw from a node that offers both.
pub(crate) struct SlicedNode(Buffers<Capture>);

#[vtable]
impl Node for SlicedNode {
    type Driver = Card;
    type Direction = Capture;
    type Stream = Connection;

    const NAME: &'static str = "sliced";

    fn sliced_capabilities(card: &Card) -> SlicedFormat {
        sliced_format::capabilities(card, Side::Capture)
    }

    fn sliced_format(
        card: &Card,
        device: &Locked<'_>,
        request: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        sliced_format::negotiate(card, Side::Capture, device, request)
    }

    fn start(card: &Arc<Card>, _: BufferType, buffers: Buffers<Capture>) -> Result<Connection> {
        Card::connect_receiver(card, Self(buffers))
    }
}

impl Receiver for SlicedNode {
    fn receive(&mut self, tick: Tick, frame: &Reception<'_>) -> bool {
        self.0.fill(tick.into(), |plane| {
            packet::write_frame(frame.sliced, frame.lines, frame.numbering, |packet| {
                plane.append(packet)
            });
        })
    }
}

/// Raw or sliced, as the specification has it.
pub(crate) struct CaptureNode;

#[vtable]
impl Node for CaptureNode {
    type Driver = Card;
    type Direction = Capture;
    type Stream = Connection;

    const NAME: &'static str = "capture";

    fn raw_format(card: &Card, _: &Locked<'_>, _: Request<RawFormat>) -> Result<RawFormat> {
        Ok(raw::format(card))
    }

    fn sliced_capabilities(card: &Card) -> SlicedFormat {
        SlicedNode::sliced_capabilities(card)
    }

    fn sliced_format(
        card: &Card,
        device: &Locked<'_>,
        request: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        SlicedNode::sliced_format(card, device, request)
    }

    fn start(
        card: &Arc<Card>,
        buffer_type: BufferType,
        buffers: Buffers<Capture>,
    ) -> Result<Connection> {
        match buffer_type {
            BufferType::RAW_CAPTURE => raw::start(card, buffers),
            _ => SlicedNode::start(card, buffer_type, buffers),
        }
    }
}
