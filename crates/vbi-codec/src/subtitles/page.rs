// SPDX-License-Identifier: GPL-2.0

//! Subtitles on a Teletext page: boxed, centred and in double height.

use super::{
    encoder::{Encoder, Schedule},
    layout::arrange,
};
use crate::{
    cue::{Letter, Look, Text},
    script::reorder,
    teletext::{
        character_set_packet, enhancement_packets, line_time, move_to_row,
        repertoire::{Code, Repertoire},
        text_packet, triplet, Header, COLUMNS, ERASE_TIME,
    },
};
use anyhow::{Context, Result};
use std::{iter, mem};
use vbi_core::vbi_fmt::{Line, LineSet, Payload, Service};

/// Rows of double height, which begin on rows 2, 4 and so on.
const PLACES: usize = 11;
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
    page: u16,
    lines: LineSet,
    /// That of the text's language, if that is known.
    preferred: Option<Repertoire>,
    others: &'static [Repertoire],
    /// Among [`Self::repertoires`].
    chosen: usize,
    /// The first frame that has nothing yet.
    free: u64,
    idle: (Line, Payload),
}

impl SubtitlePage {
    pub(super) fn new(page: u16, lines: LineSet, set: Option<u8>) -> Result<Self> {
        let first = lines.iter().next().context("no line is set for Teletext")?;
        Ok(Self {
            page,
            lines,
            preferred: set.map(Repertoire::of).transpose()?,
            others: Repertoire::all()?,
            chosen: 0,
            free: 0,
            idle: (first, Header::filler(page).encode()),
        })
    }

    fn repertoires(&self) -> impl Iterator<Item = &Repertoire> {
        self.preferred.iter().chain(self.others)
    }

    fn repertoire(&self) -> &Repertoire {
        (self.repertoires().nth(self.chosen)).unwrap_or(&self.others[0])
    }

    /// The bytes of a row. The enhancements that it needs are added to `triplets`.
    fn row(&self, row: u8, letters: &[Letter], triplets: &mut Vec<u32>) -> Vec<u8> {
        let repertoire = self.repertoire();
        // The code of a colour is its primaries. It shows as a space, and so takes the place of one.
        let colour = |index: usize| letters.get(index).map(|letter| letter.look.primaries());
        let mut present = Look::default().primaries();
        let mut change_at =
            |index| colour(index).filter(|&new| mem::replace(&mut present, new) != new);

        let mut bytes = Vec::from_iter(iter::once(DOUBLE_HEIGHT).chain(change_at(0)));
        let margin = WIDTH.saturating_sub(letters.len()) / 2;
        bytes.resize(bytes.len().max(1 + margin), b' ');
        bytes.extend(START_BOX);

        let mut move_here = Some(move_to_row(row));
        for (index, &Letter { character, .. }) in letters.iter().take(WIDTH).enumerate() {
            if let Some(Code::Enhanced { mode, data }) = repertoire.code(character) {
                triplets.extend(move_here.take());
                triplets.push(triplet(bytes.len() as u8, mode, data));
            }
            let change = (character == ' ').then(|| change_at(index + 1)).flatten();
            bytes.push(change.unwrap_or_else(|| repertoire.nearest(character)));
        }
        bytes.extend(END_BOX);
        bytes
    }

    fn packets(&self, rows: &[Text]) -> Vec<Payload> {
        let (mut triplets, mut text_packets) = (Vec::new(), Vec::new());
        for (place, letters) in arrange(rows, PLACES) {
            let row = 2 + 2 * place as u8;
            let bytes = self.row(row, &reorder(letters.into()), &mut triplets);
            text_packets.push(text_packet(self.page, row, &bytes));
        }

        // A decoder that knows the language would read the header's bits in that one's region.
        let set = self.repertoire().set();
        let is_named = self
            .preferred
            .is_some()
            .then(|| character_set_packet(self.page, set));
        let mut packets = Vec::from_iter(is_named.or(self.repertoire().packet(self.page)));
        if !triplets.is_empty() {
            packets.extend(enhancement_packets(self.page, &triplets));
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
        let header = Header::new(self.page, 0, CONTROL | self.repertoire().control());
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

    fn width(&self, _: &[Letter]) -> usize {
        WIDTH
    }

    /// The set that lacks the fewest characters, and then needs the fewest enhancements.
    fn prepare(&mut self, text: &str) {
        let cost = |(_, repertoire): &(usize, &Repertoire)| {
            let codes = || text.chars().map(|one| repertoire.code(one));
            let enhanced = codes().filter(|code| matches!(code, Some(Code::Enhanced { .. })));
            (codes().filter(Option::is_none).count(), enhanced.count())
        };
        let best = self.repertoires().enumerate().min_by_key(cost);
        self.chosen = best.map_or(0, |(index, _)| index);
    }

    fn can_send(&self, character: char) -> bool {
        self.repertoire().code(character).is_some()
    }

    fn show(&mut self, erase: Option<u64>, rows: &[Text], start: u64, to: &mut Schedule) -> u64 {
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
