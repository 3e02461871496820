// SPDX-License-Identifier: GPL-2.0

//! Finding the data in raw frames, with libzvbi.

use super::Geometry;
use crate::zvbi::RawDecoder;
use anyhow::Result;
use vbi_core::vbi_fmt::{Field, Frame, Line, Service};
use vbi_sys::zvbi as sys;

/// Each service, with libzvbi's bits for it and the line that it cannot do without.
const SERVICES: [(Service, u32, Option<Line>); 4] = [
    (Service::Teletext, sys::VBI_SLICED_TELETEXT_B, None),
    (Service::Vps, sys::VBI_SLICED_VPS, Some(Line::VPS)),
    (Service::Wss, sys::VBI_SLICED_WSS_625, Some(Line::WSS)),
    (
        Service::Caption,
        sys::VBI_SLICED_CAPTION_525,
        Some(Line::caption(Field::First)),
    ),
];

pub struct Slicer {
    geometry: &'static Geometry,
    decoder: RawDecoder,
}

impl Slicer {
    pub fn new(geometry: &'static Geometry) -> Result<Self> {
        // libzvbi would seek a service on every line if its own were missing.
        let services = SERVICES.iter().filter(|(service, _, line)| {
            service.system() == geometry.system()
                && line.is_none_or(|line| geometry.lines().contains(line))
        });
        let services = services.fold(0, |all, (_, bits, _)| all | bits);
        Ok(Self {
            geometry,
            decoder: RawDecoder::new(&geometry.format(), geometry.system().lines(), services)?,
        })
    }

    /// Adds the lines that have data to `frame`.
    pub fn slice(&mut self, samples: &[u8], frame: &mut Frame) {
        const WSS_SECOND_BYTE: u8 = 0x3f;

        for mut found in self.decoder.slice(samples) {
            let line = self.geometry.line(found.line);
            let service = SERVICES.iter().find(|(_, bits, _)| bits & found.id != 0);
            if let (Some(line), Some(&(service, ..))) = (line, service) {
                if service == Service::Wss {
                    found.data[1] &= WSS_SECOND_BYTE;
                }
                frame.set(line, service, &found.data);
            }
        }
    }
}
