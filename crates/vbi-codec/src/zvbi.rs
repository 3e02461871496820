// SPDX-License-Identifier: GPL-2.0

//! Decoding with libzvbi.

mod ffi;

pub use self::ffi::{decode_vps, Decoder, Page};
pub(crate) use self::ffi::{from_hamming_24_18, hamming_24_18, programme_type, rating, Rater};
use std::time::Duration;
use vbi_core::vbi_fmt::{packet::Packet, Field, Line, Service};
use vbi_sys::zvbi as sys;

/// A line of data, as libzvbi names and numbers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sliced {
    pub id: u32,
    pub line: u32,
    pub data: [u8; 56],
}

impl Sliced {
    /// libzvbi's form of a packet that carries data.
    pub fn from_packet(packet: &Packet<'_>) -> Option<Self> {
        let (service, field) = (packet.service()?, Field::from_index(packet.field)?);
        Some(Self::new(service, field, packet.place(), packet.data))
    }

    pub(crate) fn new(service: Service, field: Field, line: Option<Line>, bytes: &[u8]) -> Self {
        let id = match (service, field) {
            (Service::Teletext, _) => sys::VBI_SLICED_TELETEXT_B,
            (Service::Vps, _) => sys::VBI_SLICED_VPS,
            (Service::Caption, Field::First) => sys::VBI_SLICED_CAPTION_525_F1,
            (Service::Caption, Field::Second) => sys::VBI_SLICED_CAPTION_525_F2,
            (Service::Wss, _) => sys::VBI_SLICED_WSS_625,
        };
        // libzvbi tells the two caption fields apart by line, so that must never be unknown.
        let line = crate::placement::only_line(service, field).or(line);
        let line = line.map_or(0, |line| line.in_frame(service.system()));

        let mut data = [0; 56];
        data[..service.size()].copy_from_slice(&bytes[..service.size()]);
        Self { id, line, data }
    }
}

impl Decoder {
    /// Decodes data of the first field with the clock stopped, so that libzvbi never takes the
    /// pace of the calls for lost frames or a change of channel.
    pub(crate) fn feed(
        &mut self,
        service: Service,
        lines: impl IntoIterator<Item = impl AsRef<[u8]>>,
    ) -> Vec<Event> {
        let sliced = |bytes: &[u8]| Sliced::new(service, Field::First, None, bytes);
        let lines = lines.into_iter().map(|bytes| sliced(bytes.as_ref()));
        self.decode(lines, Duration::ZERO)
    }
}

/// What the decoder noticed in a frame.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A Teletext page is complete.
    Page(u16),
    /// A caption channel has changed.
    Captions(u8),
    /// The network's name, which is empty if libzvbi does not know it.
    Network(String),
    Aspect(Aspect),
}

/// Where the picture lies in the frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aspect {
    pub first_line: i32,
    pub last_line: i32,
    /// 1 unless the picture is anamorphic.
    pub ratio: f64,
    pub film_mode: i32,
}

/// A character on a page.
#[derive(Clone, Copy)]
pub struct Cell {
    /// A `vbi_size`.
    pub size: u8,
    pub foreground: u8,
    pub background: u8,
    pub unicode: u16,
    pub is_concealed: bool,
    /// Whether the television picture shows in its place, as it does around a subtitle.
    pub is_transparent: bool,
}

impl Cell {
    /// What it shows, which is never a control character.
    pub fn character(&self) -> char {
        match self.unicode {
            // A larger neighbour takes its place.
            _ if u32::from(self.size) >= sys::VBI_OVER_TOP => ' ',
            // The euro has taken the place of the sign that libzvbi has.
            0x20a0 => '€',
            // libzvbi has a grave accent where the Cyrillic sets have a breve.
            0x040d => 'Й',
            0x045d => 'й',
            // libzvbi's private codes for mosaics, contiguous or separated.
            code @ 0xee00..=0xee7f => sextant(u32::from((code & 0x1f) | ((code & 0x40) >> 1))),
            0xe000..=0xf8ff => ' ',
            code => char::from_u32(code.into())
                .filter(|c| !c.is_control())
                .unwrap_or(' '),
        }
    }
}

/// Unicode's sextants leave out the four that older blocks already have.
fn sextant(pixels: u32) -> char {
    match pixels {
        0 => ' ',
        21 => '▌',
        42 => '▐',
        63 => '█',
        _ => char::from_u32(0x1fb00 + pixels - 1 - pixels / 21).unwrap_or(' '),
    }
}

/// What a VPS line says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Vps {
    pub network: u32,
    pub label: u32,
}
