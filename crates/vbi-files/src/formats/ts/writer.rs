// SPDX-License-Identifier: GPL-2.0

//! Writing one programme: the VBI stream, and the test card for a player to draw it on.

use super::{ffi, tables, units, SYSTEM};
use crate::{format::Target, output::Output};
use anyhow::Result;
use mpeg2ts_reader::{mpegts_crc, packet::Packet};
use vbi_codec::{
    language::Languages,
    teletext::{address, Header},
    Selection, Sink, Summary, Timed,
};
use vbi_core::{board::mpeg::Encoder, vbi_fmt::Payload};
use vbi_sys::zvbi::{vbi_sliced, VBI_SLICED_TELETEXT_B};

const PAYLOAD_SIZE: usize = Packet::SIZE - 4;
/// The tables come again after this many frames.
const TABLE_PERIOD: u64 = 5;
/// So many subtitle pages fit the table into one packet.
const MAX_PAGES: usize = 16;

#[derive(Clone, Copy)]
enum Stream {
    Pat,
    Pmt,
    Vbi,
    Video,
}

impl Stream {
    fn pid(self) -> u16 {
        [0, 0x1000, 0x100, 0x101][self as usize]
    }

    /// As the tables have it.
    fn entry(self) -> [u8; 2] {
        (0xe000 | self.pid()).to_be_bytes()
    }
}

pub(super) struct Writer {
    out: Output,
    has_times: bool,
    counters: [u8; 4],
    /// At 27 MHz.
    clock: u64,
    frames: u64,
    /// The subtitle pages that the table names.
    pages: Vec<u16>,
    languages: Languages,
    /// Whether each magazine is sending a subtitle page.
    is_in_subtitles: [bool; 8],
}

impl Writer {
    pub(super) fn new(target: &Target<'_>, has_times: bool) -> Result<Self> {
        let mut languages = target.source.languages;
        languages.given = target.options.language.or(languages.given);
        // A player lists the pages when it opens the file, before any has come.
        let first = match target.options.page {
            Some(Selection::Page(page, _)) => page,
            _ => 0x888,
        };
        Ok(Self {
            out: target.open("lines")?,
            has_times,
            counters: [0; 4],
            clock: 0,
            frames: 0,
            pages: vec![first],
            languages,
            is_in_subtitles: [false; 8],
        })
    }

    /// Splits a PES packet or a section into transport packets.
    fn send(&mut self, stream: Stream, mut bytes: &[u8], mut pcr: Option<u64>) -> Result<()> {
        let mut start = 0x4000;
        while !bytes.is_empty() {
            // Without its length.
            let mut adaptation = match pcr.take() {
                Some(pcr) => [&[0x50], &((pcr << 15) | 0x7e00).to_be_bytes()[2..]].concat(),
                None => Vec::new(),
            };
            let room = PAYLOAD_SIZE - adaptation.len() - usize::from(!adaptation.is_empty());
            let (payload, rest) = bytes.split_at(room.min(bytes.len()));
            let adaptation_size = (PAYLOAD_SIZE - payload.len()).checked_sub(1);

            if self.has_times {
                self.out
                    .put(&(self.clock as u32 & 0x3fff_ffff).to_be_bytes())?;
                // A frame has time for this many packets.
                self.clock += 300 * SYSTEM.frame_ticks() / 256;
            }
            let counter = &mut self.counters[stream as usize];
            let [high, low] = (std::mem::take(&mut start) | stream.pid()).to_be_bytes();
            let control = if adaptation_size.is_some() {
                0x30
            } else {
                0x10
            };
            self.out
                .put(&[Packet::SYNC_BYTE, high, low, control | *counter])?;
            *counter = (*counter + 1) % 16;

            if let Some(size) = adaptation_size {
                adaptation.resize(adaptation.len().max(1), 0);
                adaptation.resize(size, 0xff);
                self.out.put(&[size as u8])?;
                self.out.put(&adaptation)?;
            }
            self.out.put(payload)?;
            bytes = rest;
        }
        Ok(())
    }

    fn send_tables(&mut self) -> Result<()> {
        const MPEG_2_VIDEO: u8 = 2;
        const PRIVATE_DATA: u8 = 6;
        const INITIAL_PAGE: u8 = 1 << 3;
        const SUBTITLE_PAGE: u8 = 2 << 3;

        let pat = section(tables::PAT, 0, &[[0, 1], Stream::Pmt.entry()].concat());
        self.send(Stream::Pat, &pat, None)?;

        let entry = |kind: u8, page: u16| {
            let language = self.languages.of(page);
            let [a, b, c] = language.map_or(tables::UNDETERMINED, |language| language.0);
            let [magazine, number] = page.to_be_bytes();
            [a, b, c, kind | (magazine & 7), number]
        };
        let subtitles = self
            .pages
            .iter()
            .flat_map(|&page| entry(SUBTITLE_PAGE, page));
        let pages: Vec<u8> = entry(INITIAL_PAGE, 0x100)
            .into_iter()
            .chain(subtitles)
            .collect();
        // Teletext on lines 7 to 22 of each field, VPS on 16 and WSS on 23.
        let teletext_lines: Vec<u8> = (0xe7..=0xf6).chain(0xc7..=0xd6).collect();
        let services = [
            tagged(1, &teletext_lines),
            tagged(4, &[0xf0]),
            tagged(5, &[0xf7]),
        ];
        let descriptors = [
            tagged(tables::TELETEXT, &pages),
            tagged(tables::VBI_DATA, &services.concat()),
        ];

        let none = tagged(0xf0, &[]);
        let body: [&[u8]; 8] = [
            &Stream::Video.entry(),
            &none,
            &[PRIVATE_DATA],
            &Stream::Vbi.entry(),
            &tagged(0xf0, &descriptors.concat()),
            &[MPEG_2_VIDEO],
            &Stream::Video.entry(),
            &none,
        ];
        let pmt = section(tables::PMT, self.pages.len() as u8 - 1, &body.concat());
        self.send(Stream::Pmt, &pmt, None)
    }

    /// Whether a line belongs to a subtitle page, or ends one. Some decoders read only those.
    fn is_subtitle(&mut self, line: &vbi_sliced) -> bool {
        let packet: Payload = std::array::from_fn(|at| line.data[at]);
        let Some((magazine, row)) = address(&packet).filter(|_| line.id == VBI_SLICED_TELETEXT_B)
        else {
            return false;
        };
        let is_in_subtitles = &mut self.is_in_subtitles[usize::from(magazine >> 8) % 8];
        let was_in_subtitles = *is_in_subtitles;
        if row == 0 {
            let is_subtitle = |header: &Header| header.has(Header::SUBTITLE) && !header.is_filler();
            let page = Header::decode(&packet)
                .filter(is_subtitle)
                .map(|header| header.page);
            *is_in_subtitles = page.is_some();
            let has_room = self.pages.len() < MAX_PAGES;
            let new = page.filter(|page| has_room && !self.pages.contains(page));
            self.pages.extend(new);
        }
        row < 29 && (was_in_subtitles || *is_in_subtitles)
    }
}

/// A byte, the length of what follows, and that.
fn tagged(tag: u8, bytes: &[u8]) -> Vec<u8> {
    [&[tag, bytes.len() as u8], bytes].concat()
}

/// The payload of a packet with one section.
fn section(table: u8, version: u8, body: &[u8]) -> Vec<u8> {
    let size = body.len() as u8 + 9;
    let mut bytes = [
        &[0, table, 0xb0, size, 0, 1, 0xc1 | (version << 1), 0, 0],
        body,
    ]
    .concat();
    bytes.extend(mpegts_crc::sum32(&bytes[1..]).to_be_bytes());
    bytes.resize(PAYLOAD_SIZE, 0xff);
    bytes
}

impl Sink for Writer {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let (number, lines) = (frame.number, units::sliced(frame.lines()?));
        let (mut bytes, known_pages) = (ffi::encode(&lines)?, self.pages.len());
        for (unit, line) in bytes.chunks_mut(units::SIZE).zip(&lines) {
            if self.is_subtitle(line) {
                unit[0] = units::SUBTITLES;
            }
        }

        // Teletext may wait in a decoder for one frame at most.
        let pcr = number * SYSTEM.frame_ticks();
        let pts = pcr + SYSTEM.frame_ticks();
        self.clock = 300 * pcr;
        if self.frames % TABLE_PERIOD == 0 || self.pages.len() != known_pages {
            self.send_tables()?;
        }
        self.frames += 1;

        let mut video = [
            &[0, 0, 1, 0xe0, 0, 0, 0x84, 0x80, 5],
            &units::timestamp(pts)[..],
        ]
        .concat();
        Encoder::new(SYSTEM)
            .picture(number)
            .write(|part| video.extend(part));
        self.send(Stream::Video, &video, Some(pcr))?;
        let vbi = units::pes_packet(pts, bytes.chunks(units::SIZE));
        self.send(Stream::Vbi, &vbi, None)?;
        self.out.count(lines.len())
    }

    fn finish(&mut self) -> Result<Summary> {
        self.out.finish()
    }
}
