// SPDX-License-Identifier: GPL-2.0

//! Which codes give which characters at Level 1.5.
//!
//! libzvbi has the tables, but does not export them. So it is shown every code, once for each
//! character set that is needed.

use super::{
    character_set_packet, enhancement_packets, move_to_row, text_packet,
    transmission::Transmission, triplet, Header,
};
use crate::{script::stand_ins, text::substitute, zvbi::Decoder};
use anyhow::{Context, Result};
use std::{collections::HashMap, iter, sync::OnceLock};
use vbi_core::vbi_fmt::Payload;

/// From table 32: the Latin sets that a header alone chooses in all of Western Europe, then three
/// Cyrillic ones, Greek and Hebrew.
const SETS: [u8; 11] = [0, 1, 2, 3, 4, 5, 0x24, 0x25, 0x20, 0x37, 0x55];
/// The enhancement modes that place a supplementary character, or a letter with one of 16 marks.
const MODES: std::ops::RangeInclusive<u8> = 0x0f..=0x1f;

const PAGE: u16 = 0x100;
const CODES_PER_ROW: usize = 32;

#[derive(Clone, Copy)]
pub enum Code {
    /// A byte of a row.
    Basic(u8),
    /// An enhancement, which replaces what the row has in its place.
    Enhanced { mode: u8, data: u8 },
}

/// The characters that a page with one character set can show.
pub struct Repertoire {
    set: u8,
    codes: HashMap<char, Code>,
}

impl Repertoire {
    /// Every set that text may be sent in, with the most widely known first.
    pub fn all() -> Result<&'static [Self]> {
        static ALL: OnceLock<Vec<Repertoire>> = OnceLock::new();
        if let Some(all) = ALL.get() {
            return Ok(all);
        }
        let all = SETS.into_iter().map(Self::of).collect::<Result<_>>()?;
        Ok(ALL.get_or_init(|| all))
    }

    pub fn of(set: u8) -> Result<Self> {
        let mut repertoire = Self {
            set,
            codes: HashMap::new(),
        };
        let mut decoder = Decoder::new()?;
        for mode in iter::once(None).chain(MODES.map(Some)) {
            repertoire.learn(&mut decoder, mode)?;
        }
        for (letter, stand_in) in stand_ins() {
            if let Some(code) = repertoire.code(stand_in) {
                repertoire.codes.entry(letter).or_insert(code);
            }
        }
        Ok(repertoire)
    }

    fn learn(&mut self, decoder: &mut Decoder, mode: Option<u8>) -> Result<()> {
        let bytes: Vec<u8> = (0x20..0x80).collect();
        let mut packets = Vec::from_iter(self.packet(PAGE));
        let mut triplets = Vec::new();
        for (row, bytes) in (1..).zip(bytes.chunks(CODES_PER_ROW)) {
            if let Some(mode) = mode {
                triplets.push(move_to_row(row));
                triplets.extend((0..).zip(bytes).map(|(at, &data)| triplet(at, mode, data)));
            } else {
                packets.push(text_packet(PAGE, row, bytes));
            }
        }
        packets.extend(enhancement_packets(PAGE, &triplets));

        let header = Header::new(PAGE, 0, Header::ERASE | self.control());
        let page = Transmission::new(header, 0, packets).decode(decoder);
        let page = page.context("libzvbi does not decode Teletext")?;
        let cells = page.rows().skip(1).flat_map(|row| &row[..CODES_PER_ROW]);
        for (cell, data) in cells.zip(bytes) {
            let code = mode.map_or(Code::Basic(data), |mode| Code::Enhanced { mode, data });
            self.codes.entry(cell.character()).or_insert(code);
        }
        Ok(())
    }

    pub fn code(&self, character: char) -> Option<Code> {
        self.codes.get(&character).copied()
    }

    /// The byte for a character that needs no enhancement.
    pub fn basic(&self, character: char) -> Option<u8> {
        match self.code(character)? {
            Code::Basic(byte) => Some(byte),
            Code::Enhanced { .. } => None,
        }
    }

    /// The character's byte, or that of the one that comes nearest without an enhancement.
    pub fn nearest(&self, character: char) -> u8 {
        let basic = |character| self.basic(character);
        let stand_in = || substitute(character, |plain| basic(plain).is_some());
        let byte = basic(character).or_else(|| stand_in().chars().find_map(basic));
        byte.unwrap_or(b'?')
    }

    pub fn set(&self) -> u8 {
        self.set
    }

    /// The control bits that choose the set.
    pub fn control(&self) -> u16 {
        Header::national_option(self.set)
    }

    /// The packet that chooses the set, if the control bits are not enough.
    pub fn packet(&self, page: u16) -> Option<Payload> {
        (self.set > 7).then(|| character_set_packet(page, self.set))
    }
}
