// SPDX-License-Identifier: GPL-2.0

//! Cues, which may overlap and come out of order, as one screenful after another.

use super::HOUR;
use crate::{cue::Cue, warnings::Warnings};
use std::{collections::BTreeMap, ops::Range};

/// How many cues are read ahead to put them in order.
const WINDOW: usize = 10_000;
/// Fewer are, if they have more letters than this.
const WINDOW_LETTERS: usize = 2_000_000;
const MAX_AT_ONCE: usize = 8;
/// A cue that has fewer milliseconds left gives way to a new one, instead of sharing the screen.
const SHORTEST_OVERLAP: u64 = 500;

#[derive(Default)]
pub(super) struct Timeline {
    /// By their start, and their line in the file.
    waiting: BTreeMap<(u64, u64), Cue>,
    letters_waiting: usize,
    /// With their lines in the file, the oldest first.
    pub(super) showing: Vec<(u64, Cue)>,
    now: u64,
}

impl Timeline {
    pub(super) fn has_room(&self) -> bool {
        self.waiting.len() < WINDOW && self.letters_waiting < WINDOW_LETTERS
    }

    pub(super) fn add(&mut self, line: u64, cue: Cue, warnings: &mut Warnings) {
        if cue.time.is_empty() {
            warnings.add(
                "cues that end as they start, skipped",
                format_args!("line {line}"),
            );
        } else if cue.time.end <= self.now {
            warnings.add(
                "cues too far out of order to be sorted, skipped",
                format_args!("line {line}"),
            );
        } else {
            self.letters_waiting += cue.text.letters.len();
            self.waiting.insert((cue.time.start, line), cue);
        }
    }

    fn next_start(&self) -> Option<u64> {
        self.waiting.keys().next().map(|&(start, _)| start)
    }

    /// Moves on to the next time in which `showing` has something and does not change.
    pub(super) fn advance(&mut self, warnings: &mut Warnings) -> Option<Range<u64>> {
        let mut now = self.now;
        self.showing.retain(|(_, cue)| cue.time.end > now);
        if self.showing.is_empty() {
            now = now.max(self.next_start()?);
        }
        let is_due = |start| start <= now;
        if self.next_start().is_some_and(is_due) {
            self.showing.retain(|(line, cue)| {
                // One of its times is mistyped, which must not spoil all the cues under it.
                let is_endless = cue.time.end - cue.time.start > HOUR;
                if is_endless {
                    let what = "cues of over an hour, ended by the next";
                    warnings.add(what, format_args!("line {line}"));
                }
                !is_endless && cue.time.end >= now + SHORTEST_OVERLAP
            });
        }
        while self.next_start().is_some_and(is_due) {
            let ((_, line), cue) = self.waiting.pop_first()?;
            self.letters_waiting -= cue.text.letters.len();
            self.showing.push((line, cue));
            if self.showing.len() > MAX_AT_ONCE {
                let (line, _) = self.showing.remove(0);
                let what = format!("cues cut short, since over {MAX_AT_ONCE} overlap");
                warnings.add(&what, format_args!("line {line}"));
            }
        }

        let ends = self.showing.iter().map(|(_, cue)| cue.time.end);
        self.now = ends.chain(self.next_start()).min()?;
        Some(now..self.now)
    }
}
