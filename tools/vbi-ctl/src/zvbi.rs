// SPDX-License-Identifier: GPL-2.0

//! Decoding with libzvbi.

mod ffi;

pub use self::ffi::{decode_vps, Aspect, Cell, Decoder, Event, Page, Sliced, Vps};
use vbi_core::vbi_fmt::{packet::Packet, Field, Service};

impl Sliced {
    /// libzvbi's form of a packet that carries data.
    pub fn from_packet(packet: &Packet<'_>) -> Option<Self> {
        let (service, field) = (packet.service()?, Field::from_index(packet.field)?);
        let id = match (service, field) {
            (Service::Teletext, _) => 0x003,
            (Service::Vps, _) => 0x004,
            (Service::Caption, Field::First) => 0x020,
            (Service::Caption, Field::Second) => 0x040,
            (Service::Wss, _) => 0x400,
        };
        // libzvbi tells the two caption fields apart by line, so that must never be unknown.
        let line = crate::placement::only_line(service, field).or(packet.place());
        let line = line.map_or(0, |line| line.in_frame(service.system()));

        let mut data = [0; 56];
        data[..service.size()].copy_from_slice(&packet.data[..service.size()]);
        Some(Self { id, line, data })
    }
}
