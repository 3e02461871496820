// SPDX-License-Identifier: GPL-2.0

//! One version of a subpage, and telling whether a copy belongs to it.
//!
//! A cell that differs may be news or noise. The copies that come next tell which: news stays, and
//! noise goes away. The more flaws a subpage's copies have, the more of them must agree.

use super::{
    clocks,
    purpose::Purpose,
    transmission::Transmission,
    vote::{Ballot, Tally},
    Header, COLUMNS, ENHANCEMENT_ROW,
};
use std::{collections::VecDeque, iter, ops::Range};

const CELLS: Range<usize> = 2..2 + COLUMNS;

/// One transmission, ready for the vote.
#[derive(Clone)]
pub(super) struct Reading {
    header: Header,
    frame: u64,
    is_cut: bool,
    /// In the order of their places, so the header is the first.
    rows: Vec<Ballot>,
}

impl Reading {
    pub(super) fn new(page: &Transmission, purpose: Purpose) -> Self {
        let packets = iter::once(page.header.encode()).chain(page.packets.iter().copied());
        let ballot = |(index, packet)| Ballot::new(packet, page.sureness.get(index), purpose);
        let mut rows = Vec::from_iter(packets.enumerate().filter_map(ballot));
        // A row that was sent again replaces the earlier one.
        rows.reverse();
        rows.sort_by_key(|row| row.place);
        rows.dedup_by_key(|row| row.place);
        rows.shrink_to_fit();
        Self {
            header: page.header,
            frame: page.frame,
            is_cut: page.is_cut,
            rows,
        }
    }

    fn row(&self, place: (u8, u8)) -> Option<&Ballot> {
        let index = self.rows.binary_search_by_key(&place, |row| row.place);
        Some(&self.rows[index.ok()?])
    }

    /// How many of its cells are spoilt or doubtful, and how many it has.
    pub(super) fn flaws(&self) -> (usize, usize) {
        let flaws = self.rows.iter().map(Ballot::flaws).sum();
        (flaws, self.rows.len() * COLUMNS)
    }

    /// Whether it claims to be the whole page.
    fn erases(&self) -> bool {
        self.header.has(Header::ERASE) && !self.is_cut && self.rows.len() > 1
    }

    /// Without the erase bit, the rows that it lacks stay as they were.
    pub(super) fn inherit(&mut self, earlier: &Version) {
        if !self.header.has(Header::ERASE) {
            let kept = earlier.rows().filter(|row| self.row(row.place).is_none());
            let kept = Vec::from_iter(kept.map(Tally::ballot));
            self.rows.extend(kept);
            self.rows.sort_by_key(|row| row.place);
        }
    }
}

/// How many copies must agree on each side of a change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Noise {
    None = 1,
    Light = 2,
    Heavy = 3,
}

/// A cell in which a copy differs from a version.
struct Change {
    /// Its neighbours have not changed.
    is_lone: bool,
    is_number: bool,
    /// The copies that have the old byte, and those that have the new one.
    old: usize,
    new: usize,
    /// Those of `old` that come later.
    back: usize,
}

impl Change {
    fn support(&self) -> usize {
        self.old.min(self.new)
    }

    /// One odd letter in one copy, as two wrong bits make it.
    fn is_like_noise(&self) -> bool {
        self.is_lone && !self.is_number && self.support() == 1
    }

    fn is_news_on_a_clean_signal(&self) -> bool {
        let is_undone = self.is_lone && self.new == 1 && self.back > 0;
        let is_outvoted = self.is_like_noise() && self.old != self.new;
        !is_undone && !is_outvoted
    }
}

/// The cells in which a copy of a row differs from a version.
struct Changes {
    cells: Vec<Change>,
    has_run_of_three: bool,
}

impl Changes {
    fn new(tally: &Tally, row: &Ballot, header: &Header, ahead: &VecDeque<Reading>) -> Self {
        let differs = |&cell: &usize| {
            row.bytes[cell] != tally.bytes[cell]
                && row.credible(cell).is_some()
                && tally.lead(cell) > 0
        };
        let mut mask = 0_u64;
        if row.bytes != tally.bytes {
            mask = CELLS.filter(differs).map(|cell| 1 << cell).sum();
        }
        if mask != 0 {
            mask &= !clocks::in_row(&tally.bytes, &row.bytes, header);
        }

        let change = |cell: usize| {
            let bytes = [tally.bytes[cell], row.bytes[cell]];
            let having = |byte| {
                let later = ahead.iter().filter_map(|copy| copy.row(row.place));
                later.filter(move |row| row.credible(cell) == Some(byte))
            };
            let back = having(bytes[0]).count();
            // A row of the next version may share a wrong byte by chance.
            let again = having(bytes[1]).filter(|later| later.is_like(row)).count();
            Change {
                is_lone: (mask >> (cell - 1)) & 0b101 == 0,
                is_number: (bytes.iter()).all(|&byte| byte == b' ' || clocks::is_digit(byte)),
                old: tally.lead(cell) + back,
                new: 1 + again,
                back,
            }
        };
        let changed = CELLS.take_while(|cell| mask >> cell != 0);
        Self {
            cells: (changed.filter(|cell| mask & (1 << cell) != 0).map(change)).collect(),
            has_run_of_three: mask & (mask >> 1) & (mask >> 2) != 0,
        }
    }

    fn is_rewritten(&self, noise: Noise) -> bool {
        self.cells.len() >= COLUMNS / 5 || (self.has_run_of_three && noise != Noise::Heavy)
    }

    fn is_news(&self, noise: Noise) -> bool {
        let mut cells = self.cells.iter();
        if noise == Noise::None {
            return cells.any(Change::is_news_on_a_clean_signal);
        }
        let lasts = |cell: &Change| cell.support() >= noise as usize && cell.back == 0;
        // Two versions may also take turns.
        let repeats = |cell: &&Change| cell.support() >= 2 && (cell.back == 0 || cell.new >= 3);
        cells.clone().any(lasts) || cells.filter(repeats).count() >= 3
    }

    /// Whether the `ahead` copies that follow have the old row again, and none has the new one.
    fn is_stray(&self, ahead: usize) -> bool {
        let is_undone =
            |cell: &&Change| cell.new == 1 && cell.old >= 3 && cell.back >= ahead.clamp(1, 2);
        2 * self.cells.iter().filter(is_undone).count() >= self.cells.len()
    }
}

#[derive(Clone)]
pub(super) struct Version {
    /// That of its first copy.
    pub(super) frame: u64,
    pub(super) copies: usize,
    header: Header,
    /// Whether any copy had flaws enough to count as noisy.
    is_worn: bool,
    /// In the order of their places, so the header is the first.
    tallies: Vec<Tally>,
}

impl Version {
    pub(super) fn new(first: &Reading, noise: Noise) -> Self {
        Self {
            frame: first.frame,
            copies: 1,
            header: first.header,
            is_worn: noise != Noise::None,
            tallies: first.rows.iter().map(|row| Tally::new(row, true)).collect(),
        }
    }

    fn find(&self, place: (u8, u8)) -> Result<usize, usize> {
        self.tallies.binary_search_by_key(&place, |row| row.place)
    }

    /// Each row of a copy but the header, with its changes if this version has the row too.
    fn compare<'a>(
        &'a self,
        copy: &'a Reading,
        ahead: &'a VecDeque<Reading>,
    ) -> impl Iterator<Item = (&'a Ballot, Option<Changes>)> {
        copy.rows[1..].iter().map(move |row| {
            let tally = self.find(row.place).ok().map(|index| &self.tallies[index]);
            let changes = tally.map(|tally| Changes::new(tally, row, &copy.header, ahead));
            (row, changes)
        })
    }

    /// How many cells of a copy look wrong although their parity is right.
    pub(super) fn hidden_flaws(&self, copy: &Reading, ahead: &VecDeque<Reading>) -> usize {
        let rows = self.compare(copy, ahead).filter_map(|(_, changes)| changes);
        let rows = rows.filter(|changes| !changes.is_rewritten(Noise::None));
        (rows.flat_map(|changes| changes.cells))
            .filter(Change::is_like_noise)
            .count()
    }

    /// Whether a copy lacks a row that is there before it and after it.
    pub(super) fn has_lost_row(&self, copy: &Reading, ahead: &VecDeque<Reading>) -> bool {
        let is_lost = |row: &Tally| {
            let is_same = |next: &Ballot| next.bytes == row.bytes;
            let next = || ahead.front().and_then(|next| next.row(row.place));
            copy.row(row.place).is_none() && next().is_some_and(is_same)
        };
        copy.erases() && self.tallies.iter().any(is_lost)
    }

    /// Whether a copy is of this version, given those that follow it.
    pub(super) fn admits(&self, copy: &Reading, ahead: &VecDeque<Reading>, noise: Noise) -> bool {
        let later = |place| ahead.iter().filter(|it| it.row(place).is_some()).count();
        let enough = (noise as usize).max(2);
        let (mut compared, mut rewritten) = (0, 0);
        for (row, changes) in self.compare(copy, ahead) {
            let is_news = match &changes {
                Some(changes) => changes.is_news(noise),
                // The copies so far may have lost the row, and this one may have another page's.
                None => {
                    let is_last = noise == Noise::None && ahead.is_empty();
                    let stays = 1 + later(row.place) >= enough || (is_last && row.place.0 < 24);
                    stays && self.copies >= 3 * noise as usize - 1 && !row.is_blank()
                }
            };
            if is_news {
                return false;
            }
            if let Some(changes) = changes.filter(|it| !it.cells.is_empty() || !row.is_blank()) {
                compared += 1;
                rewritten +=
                    usize::from(changes.is_rewritten(noise) && !changes.is_stray(ahead.len()));
            }
        }

        let is_gone = |row: &Tally| {
            copy.row(row.place).is_none() && later(row.place) == 0 && !row.ballot().is_blank()
        };
        // On a noisy signal a row that is missing was lost, unless the two have no row in common.
        let is_erased =
            copy.erases() && (noise == Noise::None || compared == 0) && self.rows().any(is_gone);
        !is_erased && 2 * rewritten <= compared
    }

    /// Whether a copy has the same rows, and belongs to this version on its own word.
    pub(super) fn resembles(&self, copy: &Reading, noise: Noise) -> bool {
        let places = self.tallies.iter().map(|row| row.place);
        (noise != Noise::None || places.eq(copy.rows.iter().map(|row| row.place)))
            && self.admits(copy, &VecDeque::new(), noise)
    }

    pub(super) fn add(&mut self, copy: &Reading, noise: Noise) {
        self.copies += 1;
        self.is_worn |= noise != Noise::None;
        for row in &copy.rows {
            match self.find(row.place) {
                Ok(index) => count(&mut self.tallies[index], row, &copy.header),
                Err(index) => self.tallies.insert(index, Tally::new(row, false)),
            }
        }
    }

    /// The rows but the header, and but those that came so seldom that they are another page's.
    fn rows(&self) -> impl Iterator<Item = &Tally> {
        let rows = &self.tallies[1..];
        let mut counts = Vec::from_iter(rows.iter().map(|row| row.copies));
        counts.sort_unstable();
        // One row may be sent far more often than the rest, as a ticker is.
        let originals = rows.iter().filter(|row| row.is_original).count();
        let most = counts.iter().rev().take(originals.clamp(1, 2));
        let usual = most.min().copied().unwrap_or(0);
        (rows.iter())
            .filter(move |row| 5 * row.copies > usual || (row.is_original && !self.is_worn))
    }

    /// The page that wins the vote.
    pub(super) fn page(&self, subcode: u16) -> Transmission {
        let header = Header {
            subcode,
            ..Header::decode(&self.tallies[0].bytes).unwrap_or(self.header)
        };
        Transmission::new(
            header,
            self.frame,
            self.rows().map(|row| row.bytes).collect(),
        )
    }
}

/// Adds a row to the vote. Clocks are set to the latest time instead.
fn count(tally: &mut Tally, row: &Ballot, header: &Header) {
    let clocks: u64 = match row.place.0 {
        _ if row.bytes == tally.bytes => 0,
        0 => clocks::IN_HEADER.map(|cell| 1 << cell).sum(),
        1..ENHANCEMENT_ROW => clocks::in_row(&tally.bytes, &row.bytes, header),
        _ => 0,
    };
    for cell in CELLS.filter(|cell| clocks & (1 << cell) != 0) {
        let are_digits = |&new: &u8| clocks::is_digit(new) && clocks::is_digit(tally.bytes[cell]);
        if let Some(digit) = row.credible(cell).filter(are_digits) {
            tally.overrule(cell, digit);
        }
    }
    tally.add(row);
}
