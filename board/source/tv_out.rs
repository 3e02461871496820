// SPDX-License-Identifier: GPL-2.0

//! The PVR-350's TV output, whose chip can insert captions, VPS and WSS, but no Teletext.

use super::interface::{
    Cue,
    Source,
    Wire, //
};
use crate::vbi_fmt::{
    packet::Packet,
    Field,
    Line,
    Service, //
};

/// What it can insert. The captions come last.
const LINES: [(Line, Service); 4] = [
    (Line::VPS, Service::Vps),
    (Line::WSS, Service::Wss),
    (Line::caption(Field::First), Service::Caption),
    (Line::caption(Field::Second), Service::Caption),
];

/// The chip's registers. VPS and WSS stay until they are replaced, and captions go out once.
pub(crate) struct TvOut([Option<[u8; Service::Vps.size()]>; LINES.len()]);

impl TvOut {
    pub(crate) const fn new() -> Self {
        Self([None; LINES.len()])
    }

    /// Takes the packets that it can insert, and ignores the others. An empty one stops its line.
    pub(crate) fn load(&mut self, packets: &[u8]) {
        for ((line, service), register) in LINES.into_iter().zip(&mut self.0) {
            for packet in Packet::all(packets).filter(|packet| packet.place() == Some(line)) {
                if packet.id == service.id().into() {
                    *register = packet.data.first_chunk().copied();
                    break;
                } else if packet.id == 0 {
                    *register = None;
                }
            }
        }
    }
}

impl Source for TvOut {
    fn send(&mut self, cue: &Cue<'_>, wire: &mut Wire<'_>) {
        for ((line, service), register) in LINES.into_iter().zip(&self.0) {
            if let Some(data) = register.as_ref().filter(|_| service.system() == cue.system) {
                wire.put(line, service, data);
            }
        }
        self.idle(cue);
    }

    #[inline]
    fn idle(&mut self, _: &Cue<'_>) {
        let [_, _, first, second] = &mut self.0;
        (*first, *second) = (None, None);
    }
}
