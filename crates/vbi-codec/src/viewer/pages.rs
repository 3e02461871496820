// SPDX-License-Identifier: GPL-2.0

//! Waiting for one Teletext page.

use crate::{
    language::Languages,
    screen::Screen,
    selection::Selection,
    stream::Sureness,
    teletext::{
        assembler::Assembler, history::History, is_counted, is_decimal, magazine, painter::Painter,
        purpose::Purpose, transmission::Transmission, Header,
    },
    zvbi::Page,
};
use anyhow::Result;
use std::collections::{BTreeMap, BTreeSet};
use vbi_core::vbi_fmt::{Frame, Line};

const INDEX: u16 = 0x100;
/// There is no index if its magazine has brought no new page for three seconds.
const WAIT_FOR_INDEX: u64 = 75;

/// How many copies of a page are gathered for the vote, and for how many frames at most.
#[derive(Clone, Copy)]
pub struct Patience {
    clean_copies: usize,
    flawed_copies: usize,
    frames: u64,
}

impl Patience {
    /// For frames that come in their own time.
    pub const LIVE: Self = Self {
        clean_copies: 1,
        flawed_copies: 5,
        frames: 75,
    };
    pub const FILE: Self = Self {
        clean_copies: 3,
        flawed_copies: 9,
        frames: 3000,
    };
}

/// The copies of the subpage that is to be drawn once.
#[derive(Default)]
struct Gathering {
    history: History,
    copies: usize,
    frames: u64,
}

pub(super) struct Pages {
    pub(super) patience: Patience,
    assembler: Assembler,
    painter: Painter,
    wanted: Option<u16>,
    wanted_subpage: Option<u16>,
    reveal: bool,
    follows: bool,
    shown: Option<(Transmission, Screen)>,
    gathering: Gathering,
    /// What each subpage of the page that is followed holds.
    followed: BTreeMap<u16, Transmission>,
    seen: BTreeSet<u16>,
    /// Those of the wanted page.
    seen_subpages: BTreeSet<u16>,
    /// Whether the wanted page has come, and is not for display.
    has_data: bool,
    frames_without_news: u64,
}

impl Pages {
    pub(super) fn new(selection: Option<Selection>, reveal: bool, follows: bool) -> Result<Self> {
        let (wanted, wanted_subpage) = match selection {
            Some(Selection::Page(page, subpage)) => (Some(page), subpage),
            _ => (None, None),
        };
        Ok(Self {
            patience: Patience::LIVE,
            assembler: Assembler::default(),
            painter: Painter::new(Languages::default())?,
            wanted,
            wanted_subpage,
            reveal,
            follows,
            shown: None,
            gathering: Gathering::default(),
            followed: BTreeMap::new(),
            seen: BTreeSet::new(),
            seen_subpages: BTreeSet::new(),
            has_data: false,
            frames_without_news: 0,
        })
    }

    pub(super) fn set_languages(&mut self, languages: Languages) {
        self.painter.languages = languages;
    }

    pub(super) fn receive(&mut self, number: u64, frame: &Frame, sureness: &[(Line, Sureness)]) {
        self.frames_without_news = self.frames_without_news.saturating_add(1);
        self.gathering.frames += 1;
        for page in self.assembler.receive_worn(number, frame, sureness) {
            self.consider(page);
        }
    }

    pub(super) fn finish(&mut self) {
        for page in self.assembler.finish() {
            self.consider(page);
        }
    }

    fn header(&self) -> Option<Header> {
        self.shown.as_ref().map(|(page, _)| page.header)
    }

    fn consider(&mut self, page: Transmission) {
        let (number, purpose) = (page.header.page, Purpose::of(&page));
        let is_text = purpose.is_for_display();
        if is_text && self.seen.insert(number) && magazine(number) == INDEX {
            self.frames_without_news = 0;
        }
        if self.wanted == Some(number) {
            self.seen_subpages.insert(page.header.subcode);
            self.has_data = !is_text;
        }

        let may_change_others = self.painter.learn(&page);
        let page = if is_text && self.is_to_be_shown(&page) {
            let is_other = |shown: Header| {
                shown.page != number || (!self.follows && shown.subcode != page.header.subcode)
            };
            if self.header().is_some_and(is_other) {
                (self.gathering, self.followed) = Default::default();
            }
            match self.follows {
                true => Some(self.follow(page)),
                false => self.gather(&page),
            }
        } else {
            let shown = self.shown.as_ref().filter(|_| may_change_others);
            shown.map(|(page, _)| page.clone())
        };
        if let Some(page) = page {
            let screen = self.painter.draw(&page);
            let screen = screen.map(|drawn| Screen::new(&drawn, self.reveal));
            self.shown = screen.map(|screen| (page, screen)).or(self.shown.take());
        }
    }

    fn follow(&mut self, page: Transmission) -> Transmission {
        // Any other subcode may be a time of day.
        let key = Some(page.header.subcode).filter(|&code| is_counted(code));
        let page = page.after(self.followed.get(&key.unwrap_or(0)));
        self.followed.insert(key.unwrap_or(0), page.clone());
        page
    }

    fn gather(&mut self, page: &Transmission) -> Option<Transmission> {
        let gathering = &mut self.gathering;
        if gathering.copies == 0 {
            gathering.frames = 0;
        }
        gathering.copies += usize::from(!page.is_cut || gathering.copies == 0);
        gathering.history.add(page, Purpose::default());
        let mut best = gathering.history.surest(page.header.subcode)?;
        best.is_cut = page.is_cut && self.shown.as_ref().is_none_or(|(shown, _)| shown.is_cut);
        Some(best)
    }

    fn is_to_be_shown(&self, page: &Transmission) -> bool {
        let Header {
            page: number,
            subcode,
            ..
        } = page.header;
        let is_subtitle = page.header.has(Header::SUBTITLE);
        let is_subpage = |wanted| {
            // A page without subpages is its own first.
            let is_only = !self.seen_subpages.iter().any(|&code| is_counted(code));
            wanted == subcode || (wanted <= 1 && is_only)
        };
        match self.header() {
            _ if !self.wanted_subpage.is_none_or(is_subpage) => false,
            Some(shown) if shown.page == number && self.follows => !page.is_cut || is_subtitle,
            Some(shown) if shown.page == number => {
                let is_named = self.wanted_subpage == Some(subcode);
                is_named && shown.subcode != subcode
                    || shown.subcode == subcode && !is_subtitle && !self.has_gathered()
            }
            _ if number == self.wanted.unwrap_or(INDEX) => {
                self.follows || !(is_subtitle && page.is_blank())
            }
            shown => {
                let is_lower = is_decimal(number) && shown.is_none_or(|shown| number < shown.page);
                self.wanted.is_none() && is_lower && !page.is_blank()
            }
        }
    }

    fn has_gathered(&self) -> bool {
        let Some((page, _)) = &self.shown else {
            return false;
        };
        let enough = match self.gathering.history.has_flaws() || page.is_cut {
            true => self.patience.flawed_copies,
            false => self.patience.clean_copies,
        };
        page.header.has(Header::SUBTITLE)
            || self.gathering.copies >= enough
            || self.gathering.frames >= self.patience.frames
    }

    /// Whether no better page is likely to come.
    pub(super) fn is_settled(&self) -> bool {
        let is_index = self.header().is_some_and(|header| header.page == INDEX);
        (self.follows || self.has_gathered())
            && (self.wanted.is_some() || is_index || self.frames_without_news >= WAIT_FOR_INDEX)
    }

    pub(super) fn screen(&self) -> Option<&Screen> {
        self.shown.as_ref().map(|(_, screen)| screen)
    }

    pub(super) fn page(&mut self) -> Option<Page<'_>> {
        self.painter.draw(&self.shown.as_ref()?.0)
    }

    pub(super) fn lack(&self, when: &str) -> String {
        let page = self.wanted.unwrap_or(INDEX);
        let name = Selection::Page(page, self.wanted_subpage);
        let has_come = !self.seen_subpages.is_empty();
        let others: Vec<Selection> = match self.wanted_subpage {
            _ if self.has_data => {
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
