// SPDX-License-Identifier: GPL-2.0

//! Decoding with libzvbi.

mod ffi;

pub use self::ffi::{decode_vps, Aspect, Cell, Decoder, Event, Page, Sliced, Vps};
use vbi_core::{
    coding::hamming,
    vbi_fmt::{packet::Packet, Field, Service},
};

const TELETEXT: u32 = 0x003;

impl Sliced {
    /// libzvbi's form of a packet that carries data.
    pub fn from_packet(packet: &Packet<'_>) -> Option<Self> {
        let (service, field) = (packet.service()?, Field::from_index(packet.field)?);
        let id = match (service, field) {
            (Service::Teletext, _) => TELETEXT,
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

    /// Sets control bit C9 in a Teletext page header.
    ///
    /// libzvbi takes a header that differs from the last for a change of channel, and discards the
    /// page. In a noisy recording that is a bit error. It does not compare headers with this bit.
    pub fn out_of_sequence(mut self) -> Self {
        const C9: u8 = 0b0100;

        let nibble =
            |at: usize| (0..16).find(|&value| (hamming(value) ^ self.data[at]).count_ones() <= 1);
        if let (TELETEXT, Some(0..8), Some(0), Some(control)) =
            (self.id, nibble(0), nibble(1), nibble(8))
        {
            self.data[8] = hamming(control | C9);
        }
        self
    }
}
