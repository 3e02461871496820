// SPDX-License-Identifier: GPL-2.0

//! Every subpage of a stream, with all its versions.

use super::{
    assembler::Assembler, clocks, history::History, is_counted, purpose::Purpose,
    transmission::Transmission,
};
use crate::stream::Timed;
use anyhow::Result;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Archive {
    assembler: Assembler,
    pages: BTreeMap<u16, Subpages>,
}

/// The subpages of one page.
#[derive(Default)]
pub struct Subpages {
    by_subcode: BTreeMap<u16, History>,
    /// The subcode under which the last copy was kept.
    last: u16,
}

impl Subpages {
    /// A subcode may be a time of day or a counter (annex A.1), and then it names no subpage.
    fn subcode_for(&self, page: &Transmission, purpose: Purpose) -> u16 {
        let subcode = page.header.subcode;
        let has_counted = || self.by_subcode.range(1..=0x79).next().is_some();
        let is_repeat = || {
            let last = self.by_subcode.get(&self.last);
            last.is_some_and(|last| last.is_repeated_by(page, purpose))
        };
        match subcode {
            _ if page.header.is_filler() => 0,
            _ if !purpose.is_for_display() => subcode & 0x0f,
            _ if subcode == 0 || is_counted(subcode) => subcode,
            _ if self.by_subcode.contains_key(&subcode) || has_counted() => subcode,
            _ if clocks::of_header(&page.header) == Some(subcode) => 0,
            _ if is_repeat() => self.last,
            _ => subcode,
        }
    }

    /// Each with its subcode.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u16, &History)> {
        (self.by_subcode.iter()).map(|(&subcode, history)| (subcode, history))
    }

    /// The last version of each.
    pub fn latest(&self) -> impl Iterator<Item = Transmission> + '_ {
        (self.iter()).filter_map(|(subcode, history)| history.versions(subcode).next_back())
    }
}

impl Archive {
    pub fn receive(&mut self, frame: &Timed) -> Result<()> {
        let (number, lines) = (frame.number, frame.lines()?);
        for page in self.assembler.receive_worn(number, lines, &frame.sureness) {
            self.keep(&page);
        }
        Ok(())
    }

    fn keep(&mut self, page: &Transmission) {
        let purpose = Purpose::of(page);
        let subpages = self.pages.entry(page.header.page).or_default();
        subpages.last = subpages.subcode_for(page, purpose);
        let history = subpages.by_subcode.entry(subpages.last).or_default();
        history.add(page, purpose);
    }

    /// The pages by their numbers, now that the stream has ended. Page FF of a magazine has the
    /// packets that are for all its pages.
    pub fn finish(&mut self) -> BTreeMap<u16, Subpages> {
        for page in self.assembler.finish() {
            self.keep(&page);
        }
        for subpages in self.pages.values_mut() {
            subpages.by_subcode.values_mut().for_each(History::settle);
        }
        std::mem::take(&mut self.pages)
    }
}
