// SPDX-License-Identifier: GPL-2.0

//! A subpage as its file gives it, and the packets that come of that.

use std::collections::BTreeMap;
use vbi_codec::teletext::{
    carousel::{Hold, Subpage},
    character_set_packet, link_packet, packet, text_packet, triplet_packet, Header, COLUMNS,
    ENHANCEMENT_ROW, LINK_ROW, PAGE_DESIGN_ROW, TERMINATOR,
};
use vbi_core::{
    board::coding::{hamming, odd_parity},
    vbi_fmt::Payload,
};

/// The bit of `PS` without which a page is not sent.
pub(super) const TRANSMIT: u16 = 0x8000;

/// How the rows of a page are protected (EN 300 706, table 3).
const TEXT: u8 = 0;
const BYTES: u8 = 1;
const TRIPLETS: u8 = 2;
const NIBBLES: u8 = 3;
const NIBBLES_AND_TEXT: u8 = 4;
const IN_EACH_ROW: u8 = 5;

/// What a subpage takes over from the one before it.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub(super) status: u16,
    pub(super) hold: Hold,
    pub(super) region: u8,
    pub(super) coding: u8,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            status: TRANSMIT,
            hold: Hold {
                seconds: 8,
                rounds: 1,
            },
            region: 0,
            coding: TEXT,
        }
    }
}

impl Settings {
    /// C5 to C14 are the low bits of the status, in order, and C4 is 4000.
    fn control(&self) -> u16 {
        ((self.status & 0x3ff) << 5) | ((self.status >> 10) & Header::ERASE)
    }

    pub(super) fn character_set(&self) -> u8 {
        Header::character_set(self.control(), self.region)
    }
}

#[derive(Default)]
pub(super) struct Draft {
    pub(super) subcode: u16,
    pub(super) links: Option<[u16; 6]>,
    /// By row and designation. Each byte has seven bits, or six of a triplet, or a nibble.
    pub(super) rows: BTreeMap<(u8, u8), Vec<u8>>,
}

impl Draft {
    pub(super) fn finish(self, page: u16, settings: &Settings) -> Subpage {
        let header = Header::new(page, self.subcode, settings.control());

        let design = self.rows.get(&(PAGE_DESIGN_ROW, 0));
        let coding = design.map_or(settings.coding, |bytes| {
            (triplets(bytes, 0)[0] as u8 >> 4) & 7
        });
        let mut packets = BTreeMap::new();
        if let Some(links) = self.links {
            packets.insert((LINK_ROW, 0), link_packet(page, links));
        }
        if settings.region != 0 {
            let set = settings.character_set();
            packets.insert((PAGE_DESIGN_ROW, 0), character_set_packet(page, set));
        }
        for (&(row, designation), bytes) in &self.rows {
            let coding = match (row, designation) {
                (LINK_ROW, ..4) => NIBBLES,
                (ENHANCEMENT_ROW.., _) => TRIPLETS,
                _ => coding,
            };
            packets.insert((row, designation), encode(page, row, coding, bytes));
        }

        // A decoder must know of the links, the design and the enhancements before the text.
        let mut packets = Vec::from_iter(packets);
        packets.sort_by_key(|&((row, _), _)| (row < ENHANCEMENT_ROW, row == ENHANCEMENT_ROW));
        Subpage {
            header,
            hold: settings.hold,
            packets: packets.iter().map(|&(_, packet)| packet).collect(),
        }
    }
}

/// The triplets after a row's first byte, with `missing` where it ends early.
fn triplets(bytes: &[u8], missing: u32) -> [u32; vbi_codec::teletext::TRIPLETS] {
    let join = |bytes: &[u8]| {
        (bytes.iter().rev()).fold(0, |bits, &byte| (bits << 6) | u32::from(byte & 0x3f))
    };
    std::array::from_fn(|index| {
        bytes
            .get(1 + 3 * index..4 + 3 * index)
            .map_or(missing, join)
    })
}

fn encode(page: u16, row: u8, coding: u8, bytes: &[u8]) -> Payload {
    let first = bytes.first().map_or(0, |byte| byte & 0x0f);
    let code = |code: fn(usize, u8) -> u8| {
        let byte = |index| *bytes.get(index).unwrap_or(&b' ');
        packet(
            page,
            row,
            (0..COLUMNS).map(|index| code(index, byte(index))),
        )
    };
    match coding {
        BYTES => code(|_, byte| byte),
        TRIPLETS if row <= ENHANCEMENT_ROW => {
            triplet_packet(page, row, first, triplets(bytes, TERMINATOR))
        }
        TRIPLETS => triplet_packet(page, row, first, triplets(bytes, 0)),
        NIBBLES => code(|_, byte| hamming(byte)),
        NIBBLES_AND_TEXT => code(|index, byte| match index % 20 {
            ..8 => hamming(byte),
            _ => odd_parity(byte),
        }),
        IN_EACH_ROW if first < IN_EACH_ROW => {
            let mut packet = encode(page, row, first, bytes);
            packet[2] = hamming(first);
            packet
        }
        _ => text_packet(page, row, bytes),
    }
}
