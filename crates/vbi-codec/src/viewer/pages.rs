// SPDX-License-Identifier: GPL-2.0

//! Waiting for one Teletext page. libzvbi keeps all that it gets, so it gets little else.

use crate::{
    screen::Screen,
    selection::Selection,
    teletext::{
        address,
        assembler::{Assembler, Transmission},
        is_decimal, magazine, magazine_from_bits, nibble, Header,
    },
    zvbi::{Decoder, Page},
};
use anyhow::Result;
use std::collections::BTreeSet;
use vbi_core::vbi_fmt::{Frame, Payload};

const INDEX: u16 = 0x100;
/// Pages FD and FE of a magazine are its tables, and FF stands for the magazine itself.
const FIRST_TABLE: u16 = 0xfd;
const OBJECT_TABLE: u16 = 0xfe;
/// There is no index if its magazine has brought no new page for three seconds.
const WAIT_FOR_INDEX: u64 = 75;

pub(super) struct Pages {
    assembler: Assembler,
    decoder: Decoder,
    wanted: Option<u16>,
    wanted_subpage: Option<u16>,
    reveal: bool,
    follows: bool,
    shown: Option<(Header, Screen)>,
    /// The pages that hold objects and characters for others.
    referred: BTreeSet<u16>,
    seen: BTreeSet<u16>,
    /// Those of the wanted page.
    seen_subpages: BTreeSet<u16>,
    frames_without_news: u64,
}

impl Pages {
    pub(super) fn new(selection: Option<Selection>, reveal: bool, follows: bool) -> Result<Self> {
        let (wanted, wanted_subpage) = match selection {
            Some(Selection::Page(page, subpage)) => (Some(page), subpage),
            _ => (None, None),
        };
        Ok(Self {
            assembler: Assembler::default(),
            decoder: Decoder::new()?,
            wanted,
            wanted_subpage,
            reveal,
            follows,
            shown: None,
            referred: BTreeSet::new(),
            seen: BTreeSet::new(),
            seen_subpages: BTreeSet::new(),
            frames_without_news: 0,
        })
    }

    pub(super) fn receive(&mut self, number: u64, frame: &Frame) {
        self.frames_without_news = self.frames_without_news.saturating_add(1);
        for page in self.assembler.receive(number, frame) {
            self.consider(&page);
        }
    }

    pub(super) fn finish(&mut self) {
        for page in self.assembler.finish() {
            self.consider(&page);
        }
    }

    fn consider(&mut self, page: &Transmission) {
        let number = page.header.page;
        if is_decimal(number) && self.seen.insert(number) && magazine(number) == INDEX {
            self.frames_without_news = 0;
        }
        if self.wanted == Some(number) {
            self.seen_subpages.insert(page.header.subcode);
        }

        let is_near = |wanted| magazine(wanted) == magazine(number);
        let is_table = number & 0xff >= FIRST_TABLE && self.wanted.is_none_or(is_near);
        if is_table && number & 0xff == OBJECT_TABLE {
            self.referred.extend(page.packets.iter().flat_map(links));
        }
        let header = if self.is_to_be_shown(page) {
            Some(page.header)
        } else if is_table || self.referred.contains(&number) {
            self.shown.as_ref().map(|&(header, _)| header)
        } else {
            return;
        };

        page.store(&mut self.decoder);
        let draw = |header: Header| {
            let page = self.decoder.subpage(header.page, header.subcode)?;
            Some((header, Screen::new(&page, self.reveal)))
        };
        self.shown = header.and_then(draw).or(self.shown.take());
    }

    fn is_to_be_shown(&self, page: &Transmission) -> bool {
        let Header {
            page: number,
            subcode,
            ..
        } = page.header;
        let shown = self.shown.as_ref().map(|(header, _)| header.page);
        // A page without subpages is its own first.
        let is_subpage = |wanted| wanted == subcode || (wanted, subcode) == (1, 0);
        if !self.wanted_subpage.is_none_or(is_subpage) {
            false
        } else if shown == Some(number) {
            self.follows && (!page.is_cut || page.header.has(Header::SUBTITLE))
        } else if number == self.wanted.unwrap_or(INDEX) {
            self.follows || !(page.header.has(Header::SUBTITLE) && page.is_blank())
        } else {
            let is_lower = is_decimal(number) && shown.is_none_or(|shown| number < shown);
            self.wanted.is_none() && is_lower && !page.is_blank()
        }
    }

    /// Whether no better page is likely to come.
    pub(super) fn is_settled(&self) -> bool {
        let is_index = matches!(self.shown, Some((Header { page: INDEX, .. }, _)));
        self.wanted.is_some() || is_index || self.frames_without_news >= WAIT_FOR_INDEX
    }

    pub(super) fn screen(&self) -> Option<&Screen> {
        self.shown.as_ref().map(|(_, screen)| screen)
    }

    pub(super) fn page(&self) -> Option<Page<'_>> {
        let (header, _) = self.shown.as_ref()?;
        self.decoder.subpage(header.page, header.subcode)
    }

    pub(super) fn lack(&self, when: &str) -> String {
        let page = self.wanted.unwrap_or(INDEX);
        let name = Selection::Page(page, self.wanted_subpage);
        let has_come = !self.seen_subpages.is_empty();
        let others: Vec<Selection> = match self.wanted_subpage {
            _ if has_come && !is_decimal(page) => {
                return format!("page {name} holds data for the decoder, and is not for showing");
            }
            Some(subpage) if has_come && !self.seen_subpages.contains(&subpage) => {
                let subpage = |&subpage| Selection::Page(page, Some(subpage));
                self.seen_subpages.iter().map(subpage).collect()
            }
            _ if has_come => return format!("page {name} came {when}, but with no subtitle"),
            _ => (self.seen.iter().map(|&page| Selection::Page(page, None))).collect(),
        };

        let others = Vec::from_iter(others.iter().map(Selection::to_string)).join(" ");
        match self.wanted {
            _ if others.is_empty() => {
                format!("page {name} did not come {when}; there was no Teletext page at all")
            }
            Some(_) => format!("page {name} did not come {when}; these did: {others}"),
            None => format!("no page with text came {when}; these were blank: {others}"),
        }
    }
}

/// The pages of objects and of characters that a row of a magazine's object table names (10.6).
fn links(packet: &Payload) -> Vec<u16> {
    let size = match address(packet) {
        Some((_, 19 | 20 | 22 | 23)) => 10,
        Some((_, 21 | 24)) => 4,
        _ => return Vec::new(),
    };
    let page = |link: &[u8]| {
        let number = (nibble(link[1])? << 4) | nibble(link[2])?;
        Some(magazine_from_bits(nibble(link[0])?) | u16::from(number))
    };
    packet[2..].chunks(size).filter_map(page).collect()
}
