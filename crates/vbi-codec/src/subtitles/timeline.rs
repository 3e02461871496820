// SPDX-License-Identifier: GPL-2.0

//! Cues, which may overlap and come out of order, as one screenful after another.

use super::Cue;
use crate::warnings::Warnings;
use std::{collections::BTreeMap, ops::Range};

/// How many cues are read ahead to put them in order.
const WINDOW: usize = 10_000;
const MAX_AT_ONCE: usize = 8;
/// A cue that has fewer milliseconds left gives way to a new one, instead of sharing the screen.
const SHORTEST_OVERLAP: u64 = 500;

#[derive(Default)]
pub(super) struct Timeline {
    /// By their start, and their line in the file.
    waiting: BTreeMap<(u64, u64), Cue>,
    /// With their lines in the file, the oldest first.
    pub(super) showing: Vec<(u64, Cue)>,
    now: u64,
}

impl Timeline {
    pub(super) fn has_room(&self) -> bool {
        self.waiting.len() < WINDOW
    }

    pub(super) fn add(&mut self, line: u64, cue: Cue, warnings: &mut Warnings) {
        if cue.time.end <= self.now {
            let what = format!("cues over {WINDOW} places out of order, skipped");
            warnings.add(&what, format_args!("line {line}"));
        } else {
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
            (self.showing).retain(|(_, cue)| cue.time.end >= now + SHORTEST_OVERLAP);
        }
        while self.next_start().is_some_and(is_due) {
            let ((_, line), cue) = self.waiting.pop_first()?;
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
