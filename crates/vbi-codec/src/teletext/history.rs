// SPDX-License-Identifier: GPL-2.0

//! The versions of one subpage.

use super::{
    purpose::Purpose,
    transmission::Transmission,
    version::{Noise, Reading, Version},
    Header,
};
use std::{cmp::Reverse, collections::VecDeque};

/// How many copies must follow one before it is judged.
const LOOK_AHEAD: usize = 4;
/// How many versions back a page may return to one that it had.
const LOOK_BACK: usize = 100;
/// The noise is measured over about this many cells.
const NOISE_CELLS: usize = 50_000;
/// As many flaws as a lost row counts for.
const LOST_ROW: usize = 10;

#[derive(Clone, Default)]
pub struct History {
    /// The one that was sent last is last.
    versions: Vec<Version>,
    waiting: VecDeque<Reading>,
    flaws: usize,
    cells: usize,
    purpose: Purpose,
    /// Whether all that it has is a cleared subtitle page.
    is_cleared: bool,
}

impl History {
    pub fn add(&mut self, page: &Transmission, purpose: Purpose) {
        let is_cleared = page.header.has(Header::SUBTITLE) && page.is_blank();
        if is_cleared && self.cells != 0 {
            return;
        }
        if self.is_cleared {
            *self = Self::default();
        }
        if !page.packets.is_empty() {
            self.purpose = purpose;
        }
        self.is_cleared = is_cleared;

        let copy = Reading::new(page, purpose);
        if self.cells > NOISE_CELLS {
            (self.flaws, self.cells) = (self.flaws / 2, self.cells / 2);
        }
        let (flaws, cells) = copy.flaws();
        (self.flaws, self.cells) = (self.flaws + flaws, self.cells + cells);
        self.waiting.reserve_exact(1);
        self.waiting.push_back(copy);
        if self.waiting.len() > LOOK_AHEAD {
            self.judge_next();
        }
    }

    pub fn purpose(&self) -> Purpose {
        self.purpose
    }

    pub fn has_flaws(&self) -> bool {
        self.flaws != 0
    }

    fn noise(&self) -> Noise {
        match self.flaws {
            flaws if flaws < 3 || flaws * 500 < self.cells => Noise::None,
            flaws if flaws * 100 < self.cells => Noise::Light,
            _ => Noise::Heavy,
        }
    }

    fn judge_next(&mut self) {
        let Some(mut copy) = self.waiting.pop_front() else {
            return;
        };
        if let Some(present) = self.versions.last() {
            self.flaws += present.hidden_flaws(&copy, &self.waiting);
            self.flaws += LOST_ROW * usize::from(present.has_lost_row(&copy, &self.waiting));
        }
        let (noise, ahead) = (self.noise(), &self.waiting);

        let mut known = None;
        if let Some((present, earlier)) = self.versions.split_last() {
            known = present.admits(&copy, ahead, noise).then_some(earlier.len());
            if known.is_none() {
                copy.inherit(present);
                let mut recent = (0..earlier.len()).rev().take(LOOK_BACK);
                known = recent.find(|&index| earlier[index].admits(&copy, ahead, noise));
            }
        }
        match known {
            Some(index) => {
                self.versions[index].add(&copy, noise);
                self.versions[index..].rotate_left(1);
            }
            None => {
                // A page of data may be new every time, and nobody reads the old ones.
                if !self.purpose.is_for_display() {
                    self.versions.clear();
                }
                self.versions
                    .reserve_exact(usize::from(self.versions.is_empty()));
                self.versions.push(Version::new(&copy, noise));
            }
        }
    }

    /// Judges the copies that still wait, since no more will follow.
    pub fn settle(&mut self) {
        while !self.waiting.is_empty() {
            self.judge_next();
        }
        self.waiting.shrink_to_fit();
    }

    /// The versions that have been judged. The one that was sent last is last.
    pub fn versions(
        &self,
        subcode: u16,
    ) -> impl DoubleEndedIterator<Item = Transmission> + ExactSizeIterator + '_ {
        (self.versions.iter()).map(move |version| version.page(subcode))
    }

    /// The first version or, on a noisy signal, the one with the most copies.
    pub fn surest(&self, subcode: u16) -> Option<Transmission> {
        let mut all = self.clone();
        all.settle();
        let is_noisy = all.noise() != Noise::None;
        let rank = |it: &&Version| (Reverse(if is_noisy { it.copies } else { 0 }), it.frame);
        Some(all.versions.iter().min_by_key(rank)?.page(subcode))
    }

    /// Whether a page is only another copy of the latest.
    pub(super) fn is_repeated_by(&self, page: &Transmission, purpose: Purpose) -> bool {
        let (copy, noise) = (Reading::new(page, purpose), self.noise());
        let latest = self.waiting.back().map(|last| Version::new(last, noise));
        latest.is_some_and(|latest| latest.resembles(&copy, noise))
    }
}
