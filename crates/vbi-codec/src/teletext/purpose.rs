// SPDX-License-Identifier: GPL-2.0

//! What a page is for, and how its rows are protected (EN 300 706, table 3).

use super::{
    address, is_decimal, nibble, transmission::Transmission, triplets, ENHANCEMENT_ROW, LINK_ROW,
    PAGE_DESIGN_ROW,
};
use crate::zvbi::{from_hamming_24_18, hamming_24_18};
use vbi_core::{
    board::coding::{hamming, has_odd_parity},
    vbi_fmt::Payload,
};

/// The codings.
pub const TEXT: u8 = 0;
pub const BYTES: u8 = 1;
pub const TRIPLETS: u8 = 2;
pub const NIBBLES: u8 = 3;
pub const NIBBLES_AND_TEXT: u8 = 4;
pub const IN_EACH_ROW: u8 = 5;

/// The functions.
const DISPLAY: u8 = 0;
const DATA: u8 = 1;
const GLOBAL_OBJECTS: u8 = 2;
const OBJECTS: u8 = 3;
const CHARACTERS: u8 = 5;
const OBJECT_TABLE: u8 = 6;
const INVENTORY: u8 = 7;
const TOP_TABLE: u8 = 8;
const TITLE_TABLE: u8 = 9;
const SUBPAGE_TABLE: u8 = 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Purpose {
    pub function: u8,
    pub coding: u8,
}

impl Purpose {
    /// What the first triplet of a packet X/28 says.
    pub fn declared(triplet: u32) -> Self {
        Self {
            function: triplet as u8 & 0x0f,
            coding: (triplet as u8 >> 4) & 7,
        }
    }

    /// A decimal page is for display. Few others say what they are, so their rows must tell.
    pub fn of(page: &Transmission) -> Self {
        let number = page.header.page;
        if is_decimal(number) {
            return Self::default();
        }
        let design = [0, 3, 4].map(|designation| page.packet(PAGE_DESIGN_ROW, designation));
        let first = design
            .into_iter()
            .flatten()
            .find_map(|x| triplets(x).next()?);
        // Some broadcasters declare every page to be for display.
        if let Some(declared) = first.map(Self::declared).filter(|it| !it.is_for_display()) {
            return declared;
        }

        let is_row = |packet: &&Payload| matches!(address(packet), Some((_, ..ENHANCEMENT_ROW)));
        let rows = || page.packets.iter().filter(is_row).map(|row| &row[2..]);
        let bytes = || rows().flatten().copied();
        let is_nibble = |byte| nibble(byte).map(hamming) == Some(byte);
        let is_triplet = |bytes: &[u8]| {
            let bytes = [bytes[0], bytes[1], bytes[2]];
            from_hamming_24_18(bytes).map(hamming_24_18) == Some(bytes)
        };
        // A character's pattern is 20 bytes that have bit 6 set.
        let is_pattern = |half: &[u8]| half.iter().filter(|&byte| byte & 0x40 != 0).count() >= 19;
        let (function, coding) = match number & 0xff {
            0xff => (DATA, TEXT),
            0xfe => (OBJECT_TABLE, NIBBLES),
            0xfd => (INVENTORY, NIBBLES),
            _ if rows().next().is_none() => (DISPLAY, TEXT),
            _ if mostly(bytes().map(is_nibble)) && number == 0x1f0 => (TOP_TABLE, NIBBLES),
            _ if mostly(bytes().map(is_nibble)) => (SUBPAGE_TABLE, NIBBLES),
            _ if mostly(rows().flat_map(|row| row[1..].chunks(3)).map(is_triplet)) => {
                (OBJECTS, TRIPLETS)
            }
            _ if mostly(rows().flat_map(|row| &row[..8]).copied().map(is_nibble)) => {
                (TITLE_TABLE, NIBBLES_AND_TEXT)
            }
            _ if !mostly(bytes().map(has_odd_parity)) => (DATA, BYTES),
            _ if mostly(rows().map(|row| is_pattern(&row[..20]))) => (CHARACTERS, TEXT),
            _ => (DISPLAY, TEXT),
        };
        Self { function, coding }
    }

    pub fn is_for_display(self) -> bool {
        self.function == DISPLAY
    }

    /// Whether it holds objects, characters or the tables that list them. Only the low digit of
    /// such a page's subcode counts its subpages (annex A.1).
    pub fn serves_others(self) -> bool {
        (GLOBAL_OBJECTS..=INVENTORY).contains(&self.function)
    }

    pub fn coding_of(self, row: u8, designation: u8) -> u8 {
        match (row, designation) {
            (0, _) => TEXT,
            (LINK_ROW, ..4) => NIBBLES,
            (ENHANCEMENT_ROW.., _) => TRIPLETS,
            _ => self.coding,
        }
    }
}

/// Whether three in four are true.
fn mostly(all: impl Iterator<Item = bool>) -> bool {
    all.map(|is| if is { 1 } else { -3 }).sum::<i32>() >= 0
}
