// SPDX-License-Identifier: GPL-2.0

//! The subpages of all files, numbered and headed as they go out.

use super::draft::{Draft, TRANSMIT};
use anyhow::{ensure, Result};
use std::collections::{BTreeMap, BTreeSet};
use vbi_codec::{
    language::Languages,
    teletext::{
        carousel::Subpage, character_set_packet, is_decimal, magazine, place, Header,
        ENHANCEMENT_ROW, LINK_ROW, MAGAZINE_DESIGN_ROW, PAGE_DESIGN_ROW,
    },
};
use vbi_core::{board::coding::odd_parity, vbi_fmt::Payload};

/// A carousel keeps them all, at about 1 KB each. 800 pages of 79 subpages are 63,200.
const MAX_SUBPAGES: usize = 100_000;
const PLAIN_HEADER: &[u8; 32] = b"VBI-TEXT %%# %%a %d %%b\x03%H:%M:%S";

/// A subpage, with what only the whole service can settle.
struct Entry {
    subpage: Subpage,
    header: Option<[u8; 32]>,
    region: u8,
    is_sent: bool,
}

/// The subpages of each page, in the order of the files.
#[derive(Default)]
pub(super) struct Service {
    pages: BTreeMap<u16, Vec<Entry>>,
    count: usize,
}

impl Service {
    pub(super) fn add(&mut self, page: u16, draft: Draft) -> Result<()> {
        self.count += 1;
        ensure!(
            self.count <= MAX_SUBPAGES,
            "there are more subpages than the limit of {MAX_SUBPAGES}"
        );
        self.pages.entry(page).or_default().push(Entry {
            header: draft.header,
            region: draft.settings.region,
            is_sent: draft.settings.status & TRANSMIT != 0,
            subpage: draft.finish(page),
        });
        Ok(())
    }

    /// What takes turns in the carousel, page by page.
    pub(super) fn finish(self, languages: &Languages, wants_unsent: bool) -> Vec<Vec<Subpage>> {
        // Row 0 of page FF is the header of its magazine.
        let (mut headers, mut designed) = (BTreeMap::new(), BTreeSet::new());
        for (&page, entries) in &self.pages {
            let header = entries[0].header.filter(|_| page & 0xff == 0xff);
            headers.extend(header.map(|header| (magazine(page), header)));
            if (entries.iter()).any(|entry| names_a_set(&entry.subpage, MAGAZINE_DESIGN_ROW)) {
                designed.insert(magazine(page));
            }
        }

        let mut pages = Vec::new();
        for (page, mut entries) in self.pages {
            let serves_others = (entries.iter()).any(|entry| entry.subpage.purpose.serves_others());
            match serves_others {
                true => number_for_the_decoder(&mut entries),
                false => number_for_the_viewer(&mut entries),
            }
            let finish = |entry: Entry| {
                let mut subpage = entry.subpage;
                let text = entry.header.or(headers.get(&magazine(page)).copied());
                subpage.header.text = text.unwrap_or(*PLAIN_HEADER).map(odd_parity);
                if !designed.contains(&magazine(page)) {
                    name_the_set(&mut subpage, entry.region, languages);
                }
                subpage
            };
            let sent = (entries.into_iter()).filter(|entry| entry.is_sent || wants_unsent);
            match serves_others {
                // A decoder needs all of these at once, so they do not take turns.
                true => pages.extend(sent.map(|entry| vec![finish(entry)])),
                false => pages.push(sent.map(finish).collect()),
            }
        }
        pages.retain(|subpages| !subpages.is_empty());
        pages
    }
}

fn names_a_set(subpage: &Subpage, row: u8) -> bool {
    let is_design = |packet| [Some((row, 0)), Some((row, 4))].contains(&place(packet));
    subpage.packets.iter().any(is_design)
}

/// Sends the language, or else `RE`, as a packet X/28, unless the page has its own.
fn name_the_set(subpage: &mut Subpage, region: u8, languages: &Languages) {
    let Header { page, control, .. } = subpage.header;
    let option = Header::character_set(control, 0);
    let set = match languages.of(page) {
        Some(language) => language.character_set(option),
        None => Header::character_set(control, region),
    };
    if set != option && subpage.purpose.is_for_display() && !names_a_set(subpage, PAGE_DESIGN_ROW) {
        let is_link = |packet: &&Payload| matches!(place(packet), Some((LINK_ROW, _)));
        let index = subpage.packets.iter().take_while(is_link).count();
        (subpage.packets).insert(index, character_set_packet(page, set));
    }
}

/// Editors often leave all subcodes 0. Then they are counted from 1 to 79, and on from 100.
fn number_for_the_viewer(entries: &mut [Entry]) {
    let given = BTreeSet::from_iter(entries.iter().map(|entry| entry.subpage.header.subcode));
    if entries.len() > 1 && (given.len() != entries.len() || given.contains(&0)) {
        let is_code = |&code: &u16| code & !Header::SUBCODE_MASK == 0 && is_decimal(code);
        let codes = (1..=Header::SUBCODE_MASK).filter(is_code);
        for (entry, code) in entries.iter_mut().zip(codes.cycle()) {
            entry.subpage.header.subcode = code;
        }
    }
}

/// Objects, characters and their tables are counted from 0, whatever the file says. The upper half
/// of the subcode is the number of the last packet (annex A.1).
fn number_for_the_decoder(entries: &mut [Entry]) {
    for (entry, count) in entries.iter_mut().zip((0..16).cycle()) {
        let places = entry.subpage.packets.iter().filter_map(place);
        let places = places.filter(|&(row, _)| row <= ENHANCEMENT_ROW);
        let last = places.map(|(row, designation)| row + designation).max();
        let header = &mut entry.subpage.header;
        header.subcode = (u16::from(last.unwrap_or(0)) << 8) | count;
        header.control = (header.control & Header::SERIAL) | Header::OUT_OF_SEQUENCE;
    }
}
