// SPDX-License-Identifier: GPL-2.0

//! libzvbi's view of raw and sliced frames.

use crate::{
    packets::{self, Packet, CAPTION, TELETEXT, VPS, WSS},
    zvbi_ffi::RawDecoder,
};
use std::time::Duration;
use vbi_codec::zvbi::{Decoder, Event, Page, Sliced};
use vbi_core::vbi_fmt::packet;
use vbi_sys::v4l2::v4l2_vbi_format as VbiFormat;

pub const RAW_625: VbiFormat = VbiFormat {
    sampling_rate: 27_000_000,
    offset: 248,
    samples_per_line: 1440,
    sample_format: u32::from_le_bytes(*b"GREY"),
    start: [6, 318],
    count: [18, 19],
    flags: 0,
    reserved: [0; 2],
};

pub const RAW_525: VbiFormat = VbiFormat {
    start: [10, 273],
    count: [12, 12],
    ..RAW_625
};

pub const IVTV_625: VbiFormat = VbiFormat {
    count: [18, 18],
    ..RAW_625
};

pub const BTTV_625: VbiFormat = VbiFormat {
    sampling_rate: 35_468_950,
    offset: 244,
    samples_per_line: 2048,
    start: [7, 320],
    count: [16, 16],
    ..RAW_625
};

pub const BTTV_525: VbiFormat = VbiFormat {
    sampling_rate: 28_636_363,
    start: [10, 273],
    ..BTTV_625
};

/// Slices every service of a system, at libzvbi's strictest.
pub struct Slicer {
    decoder: RawDecoder,
    second_field_offset: u32,
}

impl Slicer {
    pub fn new(format: &VbiFormat) -> Self {
        let (scanning, services) = match format.start[1] {
            318 => (625, 0x407),
            // bttv has no line 23, and so no WSS.
            320 => (625, 0x007),
            _ => (525, 0x60),
        };
        Self {
            decoder: RawDecoder::new(format, scanning, services),
            second_field_offset: scanning / 2 + 1,
        }
    }

    /// Checks that the slicer finds exactly these packets.
    #[track_caller]
    pub fn assert_finds(&mut self, raw: &[u8], packets: &[Packet]) {
        // libzvbi does not look for Teletext on line 23, and now and then takes it for WSS.
        let is_known = |packet: &Packet| {
            !packets.iter().any(|sent| {
                sent.is(TELETEXT)
                    && sent.line == 23
                    && (sent.field, 23) == (packet.field, packet.line)
            })
        };
        let known = |packets: Vec<Packet>| {
            packets
                .into_iter()
                .filter(|packet| packet.id != 0)
                .filter(is_known)
                .collect::<Vec<_>>()
        };
        assert_eq!(known(self.slice(raw)), known(packets.to_vec()));
    }

    pub fn slice(&mut self, raw: &[u8]) -> Vec<Packet> {
        let offset = self.second_field_offset;
        let packet = |line: vbi_sys::zvbi::vbi_sliced| {
            let id = match line.id {
                0x001..=0x003 => TELETEXT,
                0x004 => VPS,
                0x400 => WSS,
                _ => CAPTION,
            };
            let mut packet = Packet::new(
                id,
                line.line / offset,
                line.line % offset,
                &line.data[..packets::payload_size(id)],
            );
            if id == WSS {
                packet.data[1] &= 0x3f;
            }
            packet
        };
        self.decoder.slice(raw).into_iter().map(packet).collect()
    }
}

/// A decoder with all that it has reported.
pub struct Viewer {
    pub decoder: Decoder,
    pub events: Vec<Event>,
    frames: u32,
}

impl Default for Viewer {
    fn default() -> Self {
        Self {
            decoder: Decoder::new().unwrap(),
            events: Vec::new(),
            frames: 0,
        }
    }
}

impl Viewer {
    pub fn watch(&mut self, frame: &[Packet]) {
        self.frames += 1;
        let bytes = packets::to_bytes(frame);
        let lines = packet::Packet::all(&bytes).filter_map(|packet| Sliced::from_packet(&packet));
        self.events.extend(
            self.decoder
                .decode(lines, Duration::from_millis(37) * self.frames),
        );
    }

    /// The pages that were completed, in ascending order.
    pub fn pages(&self) -> Vec<u16> {
        (0x100..0x900)
            .filter(|&page| self.events.contains(&Event::Page(page)))
            .collect()
    }

    pub fn page_text(&self, number: u16) -> String {
        text(&self.decoder.teletext_page(number).unwrap())
    }

    pub fn caption_text(&self, channel: u8) -> String {
        text(&self.decoder.captions(channel).unwrap())
    }
}

fn text(page: &Page<'_>) -> String {
    let rows = page
        .rows()
        .map(|row| row.iter().map(|cell| cell.unicode).chain([10]));
    String::from_utf16_lossy(&rows.flatten().collect::<Vec<u16>>())
}
