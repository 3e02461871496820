// SPDX-License-Identifier: GPL-2.0

//! Negotiating services, for capture and output alike.

use crate::{
    card::Card,
    chain::Side,
    v4l2::{
        BufferType,
        Locked,
        Request,
        SlicedFormat, //
    },
    vbi_fmt::ServiceLines, //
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
    card.with_chain(|chain| chain.offer(side))
        .capabilities()
        .into()
}

pub(super) fn negotiate(
    card: &Card,
    side: Side,
    device: &Locked<'_>,
    request: Request<SlicedFormat>,
) -> Result<SlicedFormat> {
    let (offer, present) = card.with_chain(|chain| (chain.offer(side), chain.format(side)));
    let granted = match request {
        Request::Get => present,
        Request::Try(wanted) | Request::Set(wanted) => offer.negotiate(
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
        card.with_chain(|chain| chain.set_format(side, granted));
    }
    Ok(granted.into())
}
