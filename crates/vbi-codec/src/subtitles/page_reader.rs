// SPDX-License-Identifier: GPL-2.0

//! What a subtitle page shows, each time that it is sent.

use crate::{
    language::Languages,
    screen::Screen,
    selection::Selection,
    teletext::{
        assembler::Assembler, is_decimal, painter::Painter, transmission::Transmission, Header,
    },
};
use anyhow::Result;
use std::collections::BTreeSet;
use vbi_core::vbi_fmt::Frame;

pub(super) struct PageReader {
    assembler: Assembler,
    painter: Painter,
    /// What the chosen page holds.
    shown: Option<Transmission>,
}

/// The page or channel that cues are taken from, and all that they could be taken from.
#[derive(Default)]
pub(super) struct Sources {
    /// Unless the user has named one, the first that has text.
    pub(super) chosen: Option<Selection>,
    pub(super) found: BTreeSet<Selection>,
}

impl PageReader {
    pub(super) fn new(languages: Languages) -> Result<Self> {
        Ok(Self {
            assembler: Assembler::default(),
            painter: Painter::new(languages)?,
            shown: None,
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
            self.painter.learn(page);
            return None;
        }
        let names = [name, Selection::Page(header.page, Some(header.subcode))];
        sources.chosen.filter(|chosen| names.contains(chosen))?;
        let page = page.clone().after(self.shown.as_ref());
        let page = self.shown.insert(page);
        Some((page.frame, Screen::new(&self.painter.draw(page)?, false)))
    }
}
