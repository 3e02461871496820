// SPDX-License-Identifier: GPL-2.0

//! The output's inserter, which puts an application's frames on the wire.

use crate::vbi_fmt::{
    packet,
    Frame,
    Line,
    Payload,
    Service, //
};

/// The services that go out again until they are replaced or stopped.
const REPEATED: [(Line, Service); 2] = [(Line::VPS, Service::Vps), (Line::WSS, Service::Wss)];

/// Remembers the last VPS and WSS.
#[derive(Default)]
pub struct Inserter {
    held: [Option<Payload>; REPEATED.len()],
}

impl Inserter {
    /// Adds a validated frame to an empty `wire`. An underrun is a frame with no packets.
    pub fn insert(&mut self, packets: &[u8], wire: &mut Frame) {
        let stopped = packet::read_frame(packets, wire);

        for ((line, service), held) in REPEATED.into_iter().zip(&mut self.held) {
            if stopped.contains(line) {
                *held = None;
            }
            match (wire.get(line), &held) {
                (Some((sent, payload)), _) if sent == service => *held = Some(*payload),
                (None, Some(payload)) => wire.set(line, service, payload),
                _ => {}
            }
        }
    }
}
