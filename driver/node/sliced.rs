// SPDX-License-Identifier: GPL-2.0

//! The sliced format. Services are negotiated for a side of the card, not for a node.

use crate::{
    board::{
        Reception,
        Settings,
        Side, //
    },
    driver::card::{
        Card,
        Renderer, //
    },
    v4l2::{
        buffers::Plane,
        device::Locked,
        format::{
            BufferType,
            Request,
            SlicedFormat, //
        }, //
    },
    vbi_fmt::{
        packet,
        ServiceLines, //
    }, //
};
use kernel::prelude::*;

impl From<ServiceLines> for SlicedFormat {
    fn from(lines: ServiceLines) -> Self {
        Self {
            service_set: lines.service_set(),
            service_lines: lines.to_array(),
            io_size: lines.io_size() as u32,
        }
    }
}

pub(super) fn capabilities(card: &Card, side: Side) -> SlicedFormat {
    card.settings().offer(side).capabilities().into()
}

pub(super) fn negotiate(
    card: &Card,
    side: Side,
    device: &Locked<'_>,
    request: Request<SlicedFormat>,
) -> Result<SlicedFormat> {
    let settings = card.settings();
    let present = settings.format(side);
    let granted = match request {
        Request::Get => present,
        Request::Try(wanted) | Request::Set(wanted) => settings.offer(side).negotiate(
            wanted.service_set,
            &ServiceLines::from_array(&wanted.service_lines),
        ),
    };

    if matches!(request, Request::Set(_)) && granted != present {
        let sized_for_present = match side {
            Side::Capture => BufferType::SLICED_CAPTURE,
            Side::Output => BufferType::SLICED_OUTPUT,
        };
        if device.has_buffers_of(sized_for_present) {
            return Err(EBUSY);
        }
        card.change_settings(|settings| settings.set_format(side, granted));
    }
    Ok(granted.into())
}

/// Writes a packet for each negotiated line.
pub(super) struct SlicedRenderer;

impl Renderer for SlicedRenderer {
    fn render(&mut self, _: &Settings, _: u64, frame: &Reception<'_>, plane: &mut Plane<'_>) {
        packet::write_frame(frame.sliced, frame.lines, frame.numbering, |packet| {
            plane.append(packet)
        });
    }
}
