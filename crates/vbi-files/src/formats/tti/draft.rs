// SPDX-License-Identifier: GPL-2.0

//! A subpage as its file gives it, and the packets that come of that.

use std::collections::BTreeMap;
use vbi_codec::teletext::{
    carousel::{Hold, Subpage},
    link_packet, packet,
    purpose::{Purpose, BYTES, IN_EACH_ROW, NIBBLES, NIBBLES_AND_TEXT, TRIPLETS},
    text_packet, triplet_packet, Header, COLUMNS, ENHANCEMENT_ROW, LINK_ROW, PAGE_DESIGN_ROW,
    TERMINATOR,
};
use vbi_core::{
    board::coding::{hamming, odd_parity},
    vbi_fmt::Payload,
};

/// The bit of `PS` without which a page is not sent.
pub(super) const TRANSMIT: u16 = 0x8000;
/// It comes before a control code, which then has bit 6 set.
pub(super) const ESCAPE: u8 = 0x1b;

/// The `PS` of a page that is sent with these control bits.
pub(super) fn status(control: u16) -> u16 {
    TRANSMIT | ((control >> 5) & 0x3ff) | ((control & Header::ERASE) << 10)
}

/// What a subpage takes over from the one before it.
#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub(super) status: u16,
    pub(super) hold: Hold,
    pub(super) region: u8,
    pub(super) purpose: Purpose,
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
            purpose: Purpose::default(),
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
    pub(super) settings: Settings,
    pub(super) subcode: u16,
    /// The text of row 0.
    pub(super) header: Option<[u8; 32]>,
    pub(super) links: Option<[u16; 6]>,
    /// By row and designation. Each byte has seven bits, or six of a triplet, or a nibble.
    pub(super) rows: BTreeMap<(u8, u8), Vec<u8>>,
}

impl Draft {
    pub(super) fn finish(self, page: u16) -> Subpage {
        let settings = self.settings;
        let header = Header::new(page, self.subcode, settings.control());

        let design = [0, 2, 3, 4].map(|designation| self.rows.get(&(PAGE_DESIGN_ROW, designation)));
        let design = design.into_iter().flatten().next();
        let declared = design.map(|bytes| Purpose::declared(triplets(bytes, 0)[0]));
        let purpose = (declared.filter(|&it| it != Purpose::default())).unwrap_or(settings.purpose);
        let mut packets = BTreeMap::new();
        if let Some(links) = self.links {
            packets.insert((LINK_ROW, 0), link_packet(page, links));
        }
        for (&(row, designation), bytes) in &self.rows {
            let coding = purpose.coding_of(row, designation);
            packets.insert((row, designation), encode(page, row, coding, bytes));
        }

        // A decoder must know of the links, the design and the enhancements before the text.
        let mut packets = Vec::from_iter(packets);
        packets.sort_by_key(|&((row, _), _)| (row < ENHANCEMENT_ROW, row == ENHANCEMENT_ROW));
        Subpage {
            header,
            purpose,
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
