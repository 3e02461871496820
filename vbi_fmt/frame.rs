// SPDX-License-Identifier: GPL-2.0

//! The data of one frame.

use super::{
    line::{
        Line,
        LineSet, //
    },
    service::Service, //
};
use core::fmt;

/// The bytes of one line, padded with zeros to the size of the largest service.
pub type Payload = [u8; Service::Teletext.size()];

/// What each line of a frame carries, on the wire or after the demodulator.
#[derive(Clone)]
pub struct Frame {
    /// The entries of other lines are stale, which makes clearing a frame cheap.
    lines: LineSet,
    services: [Service; Line::INDICES],
    payloads: [Payload; Line::INDICES],
    /// The VPS bits whose two biphase halves are equal. Only noise on the wire sets them.
    pub vps_violations: [u8; Service::Vps.size()],
}

impl Frame {
    /// A frame with no data.
    pub const fn new() -> Self {
        Self {
            lines: LineSet::EMPTY,
            services: [Service::Teletext; Line::INDICES],
            payloads: [[0; size_of::<Payload>()]; Line::INDICES],
            vps_violations: [0; Service::Vps.size()],
        }
    }

    /// Removes all data.
    #[inline]
    pub fn clear(&mut self) {
        self.lines = LineSet::EMPTY;
        self.vps_violations.fill(0);
    }

    /// Puts a service on a line. `data` is cut, or padded with zeros, to the service's size.
    #[inline]
    pub fn set(&mut self, line: Line, service: Service, data: &[u8]) {
        self.lines.insert(line);
        self.services[line.index()] = service;

        let payload = &mut self.payloads[line.index()];
        match (service, data.first_chunk()) {
            // Nearly every line is Teletext, and a copy of a known size needs no call.
            (Service::Teletext, Some(whole)) => *payload = *whole,
            _ => {
                let size = service.size().min(data.len());
                payload.fill(0);
                payload[..size].copy_from_slice(&data[..size]);
            }
        }
    }

    /// What a line carries.
    #[inline]
    pub fn get(&self, line: Line) -> Option<(Service, &Payload)> {
        self.lines
            .contains(line)
            .then(|| (self.services[line.index()], &self.payloads[line.index()]))
    }

    /// The bytes of a line, without padding, for changing in place.
    pub fn get_mut(&mut self, line: Line) -> Option<(Service, &mut [u8])> {
        let (service, _) = self.get(line)?;
        Some((service, &mut self.payloads[line.index()][..service.size()]))
    }

    /// The lines that carry data.
    pub const fn lines(&self) -> LineSet {
        self.lines
    }

    /// The lines that carry data, with that data, in transmitted order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Line, Service, &Payload)> {
        self.iter_within(LineSet::ALL)
    }

    /// Like [`Self::iter`], for some lines only.
    #[inline]
    pub fn iter_within(&self, lines: LineSet) -> impl Iterator<Item = (Line, Service, &Payload)> {
        (self.lines & lines).iter().map(|line| {
            let index = line.index();
            (line, self.services[index], &self.payloads[index])
        })
    }
}

impl Default for Frame {
    fn default() -> Self {
        Self::new()
    }
}

impl PartialEq for Frame {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter()) && self.vps_violations == other.vps_violations
    }
}

impl fmt::Debug for Frame {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
