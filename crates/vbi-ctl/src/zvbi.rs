// SPDX-License-Identifier: GPL-2.0

//! Decoding with libzvbi.

mod ffi;
mod raw_ffi;
mod released;

pub(crate) use self::ffi::{
    caption_character, from_hamming_24_18, hamming_24_18, programme_type, rating, Rater,
};
pub use self::ffi::{decode_vps, Decoder, Page};
pub(crate) use self::raw_ffi::RawDecoder;
use std::time::Duration;
use vbi_core::vbi_fmt::{packet::Packet, Field, Line, Service};
use vbi_sys::zvbi as sys;

/// A line of data, as libzvbi names and numbers it.
// Programs pass it to C as a `vbi_sliced`.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sliced {
    pub id: u32,
    pub line: u32,
    pub data: [u8; 56],
}

const _: () = assert!(size_of::<Sliced>() == size_of::<sys::vbi_sliced>());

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
#[non_exhaustive]
pub struct Aspect {
    pub first_line: i32,
    pub last_line: i32,
    /// 1 unless the picture is anamorphic.
    pub ratio: f64,
    pub film_mode: i32,
}

/// A character on a page.
#[derive(Clone, Copy)]
#[non_exhaustive]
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
    /// Whether a larger neighbour takes its place.
    pub fn is_covered(&self) -> bool {
        u32::from(self.size) >= sys::VBI_OVER_TOP
    }
}

/// What a VPS line says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vps {
    pub network: u32,
    pub label: u32,
}
