// SPDX-License-Identifier: GPL-2.0

//! The output's inserter, which puts an application's frames on the wire.

use super::interface::{
    Cue,
    Source,
    Wire, //
};
use crate::vbi_fmt::{
    packet::Packet,
    Line,
    Service, //
};

/// The services that go out again until they are replaced or stopped.
const REPEATED: [(Line, Service); 2] = [(Line::VPS, Service::Vps), (Line::WSS, Service::Wss)];

/// Remembers the last VPS and WSS.
pub(super) struct Inserter {
    held: [Option<[u8; Service::Vps.size()]>; REPEATED.len()],
}

impl Inserter {
    /// An inserter with nothing to repeat.
    pub(super) const fn new() -> Self {
        Self {
            held: [None; REPEATED.len()],
        }
    }

    /// Data replaces what is held for its line, and an empty packet there stops it.
    fn remember(&mut self, packets: &[u8]) {
        for ((line, service), held) in REPEATED.into_iter().zip(&mut self.held) {
            let place = (line.number(), line.field() as u32);
            for packet in Packet::all(packets).filter(|it| (it.line, it.field) == place) {
                if packet.id == service.id().into() {
                    *held = packet.data.first_chunk().copied();
                    break;
                } else if packet.id == 0 {
                    *held = None;
                }
            }
        }
    }
}

impl Source for Inserter {
    fn send(&mut self, cue: &Cue<'_>, wire: &mut Wire<'_>) {
        self.remember(cue.output);
        for ((line, service), held) in REPEATED.into_iter().zip(&self.held) {
            if let Some(data) = held {
                wire.put(line, service, data);
            }
        }
        for packet in Packet::all(cue.output) {
            if let (Some(line), Some(service)) = (packet.place(), packet.service()) {
                wire.put(line, service, packet.data);
            }
        }
    }

    fn idle(&mut self, cue: &Cue<'_>) {
        self.remember(cue.output);
    }
}
