// SPDX-License-Identifier: GPL-2.0

//! What a subtitle page shows, each time that it is sent.

use crate::{
    screen::Screen,
    selection::Selection,
    teletext::{
        assembler::{Assembler, Transmission},
        is_decimal, Header,
    },
    zvbi::Decoder,
};
use anyhow::Result;
use std::collections::BTreeSet;
use vbi_core::vbi_fmt::Frame;

pub(super) struct PageReader {
    assembler: Assembler,
    decoder: Decoder,
}

/// The page or channel that cues are taken from, and all that they could be taken from.
#[derive(Default)]
pub(super) struct Sources {
    /// Unless the user has named one, the first that has text.
    pub(super) chosen: Option<Selection>,
    pub(super) found: BTreeSet<Selection>,
}

impl PageReader {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            assembler: Assembler::default(),
            decoder: Decoder::new()?,
        })
    }

    /// The screens of the chosen page that this frame completes, each with its header's frame.
    pub(super) fn receive(
        &mut self,
        number: u64,
        frame: &Frame,
        sources: &mut Sources,
    ) -> Vec<(u64, Screen)> {
        let pages = self.assembler.receive(number, frame);
        pages
            .iter()
            .filter_map(|page| self.read(page, sources))
            .collect()
    }

    /// Those that end with the stream.
    pub(super) fn finish(&mut self, sources: &mut Sources) -> Vec<(u64, Screen)> {
        let pages = self.assembler.finish();
        pages
            .iter()
            .filter_map(|page| self.read(page, sources))
            .collect()
    }

    fn read(&mut self, page: &Transmission, sources: &mut Sources) -> Option<(u64, Screen)> {
        let header = page.header;
        let name = Selection::Page(header.page, None);
        if header.has(Header::SUBTITLE) && is_decimal(header.page) && !page.is_blank() {
            sources.found.insert(name);
            sources.chosen.get_or_insert(name);
        }
        if header.is_filler() {
            page.store(&mut self.decoder);
            return None;
        }
        let names = [name, Selection::Page(header.page, Some(header.subcode))];
        sources.chosen.filter(|chosen| names.contains(chosen))?;
        Some((
            page.frame,
            Screen::new(&page.decode(&mut self.decoder)?, false),
        ))
    }
}
