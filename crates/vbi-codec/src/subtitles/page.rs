// SPDX-License-Identifier: GPL-2.0

//! Subtitles on Teletext page 888: boxed, in double height, at the foot of the picture.

use super::encoder::{Encoder, Schedule};
use crate::teletext::{
    enhancement_packets, line_time, move_to_row,
    repertoire::{Code, Repertoire},
    text_packet, triplet, Header, COLUMNS, ERASE_TIME,
};
use anyhow::{Context, Result};
use std::iter;
use vbi_core::vbi_fmt::{Line, LineSet, Payload, Service};

const PAGE: u16 = 0x888;
const LAST_ROW: u8 = 22;
const CONTROL: u16 = Header::ERASE
    | Header::SUBTITLE
    | Header::SUPPRESS_HEADER
    | Header::UPDATE
    | Header::OUT_OF_SEQUENCE;

const DOUBLE_HEIGHT: u8 = 0x0d;
const START_BOX: [u8; 2] = [0x0b; 2];
const END_BOX: [u8; 2] = [0x0a; 2];
const WIDTH: usize = COLUMNS - 1 - START_BOX.len() - END_BOX.len();

pub(super) struct SubtitlePage {
    lines: LineSet,
    repertoires: &'static [Repertoire],
    chosen: usize,
    /// The first frame that has nothing yet.
    free: u64,
    idle: (Line, Payload),
}

impl SubtitlePage {
    pub(super) fn new(lines: LineSet) -> Result<Self> {
        let first = lines.iter().next().context("no line is set for Teletext")?;
        Ok(Self {
            lines,
            repertoires: Repertoire::all()?,
            chosen: 0,
            free: 0,
            idle: (first, Header::filler(PAGE).encode()),
        })
    }

    fn repertoire(&self) -> &Repertoire {
        &self.repertoires[self.chosen]
    }

    fn packets(&self, rows: &[String]) -> Vec<Payload> {
        let repertoire = self.repertoire();
        let (mut triplets, mut text_packets) = (Vec::new(), Vec::new());
        let first = LAST_ROW + 2 - 2 * rows.len() as u8;
        for (row, text) in (first..).step_by(2).zip(rows) {
            let mut bytes = vec![DOUBLE_HEIGHT];
            bytes.resize(1 + WIDTH.saturating_sub(text.chars().count()) / 2, b' ');
            bytes.extend(START_BOX);

            let mut move_here = Some(move_to_row(row));
            for character in text.chars().take(WIDTH) {
                if let Some(Code::Enhanced { mode, data }) = repertoire.code(character) {
                    triplets.extend(move_here.take());
                    triplets.push(triplet(bytes.len() as u8, mode, data));
                }
                bytes.push(repertoire.nearest(character));
            }
            bytes.extend(END_BOX);
            text_packets.push(text_packet(PAGE, row, &bytes));
        }

        let mut packets = Vec::from_iter(repertoire.packet(PAGE));
        if !triplets.is_empty() {
            packets.extend(enhancement_packets(PAGE, &triplets));
        }
        [packets, text_packets].concat()
    }

    /// Sends the page once, as extractors take each copy for a cue. Returns the header's frame.
    fn send(&mut self, packets: Vec<Payload>, frame: u64, to: &mut Schedule) -> u64 {
        let first = frame.max(self.free);
        let lines = self.lines;
        let slots = (first..).flat_map(|frame| lines.iter().map(move |line| (frame, line)));

        // A decoder shows the page when another header ends it.
        let (first_line, filler) = self.idle;
        let header = Header::new(PAGE, 0, CONTROL | self.repertoire().control());
        let erased_at = line_time(first, first_line) + ERASE_TIME;
        let slots = slots.filter(|&(frame, line)| line_time(frame, line) >= erased_at);
        let slots = iter::once((first, first_line)).chain(slots);
        let packets = iter::once(header.encode()).chain(packets).chain([filler]);
        for (packet, (frame, line)) in packets.zip(slots) {
            to.push_back((frame, line, packet));
            self.free = frame + 1;
        }
        first
    }
}

impl Encoder for SubtitlePage {
    fn service(&self) -> Service {
        Service::Teletext
    }

    fn width(&self) -> usize {
        WIDTH
    }

    /// The set that lacks the fewest characters, and then needs the fewest enhancements.
    fn prepare(&mut self, text: &str) {
        let cost = |&index: &usize| {
            let codes = || text.chars().map(|one| self.repertoires[index].code(one));
            let enhanced = codes().filter(|code| matches!(code, Some(Code::Enhanced { .. })));
            (codes().filter(Option::is_none).count(), enhanced.count())
        };
        self.chosen = (0..self.repertoires.len()).min_by_key(cost).unwrap_or(0);
    }

    fn can_send(&self, character: char) -> bool {
        self.repertoire().code(character).is_some()
    }

    fn show(&mut self, erase: Option<u64>, rows: &[String], start: u64, to: &mut Schedule) -> u64 {
        if let Some(frame) = erase.filter(|&frame| frame.max(self.free) < start) {
            self.erase(frame, to);
        }
        self.send(self.packets(rows), start.max(erase.unwrap_or(0)), to)
    }

    fn erase(&mut self, frame: u64, to: &mut Schedule) {
        self.send(Vec::new(), frame, to);
    }

    fn idle(&self) -> (Line, Payload) {
        self.idle
    }
}
