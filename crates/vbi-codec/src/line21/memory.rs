// SPDX-License-Identifier: GPL-2.0

//! A screenful of captions.

use crate::screen::{Glyph, Screen};
use std::{iter, mem, ops::Range};

pub(crate) const ROWS: usize = 15;
pub(crate) const COLUMNS: usize = 32;

/// A row may be longer than the screen is wide, so that a transcript has all of it.
#[derive(Default)]
pub(super) struct Memory([Vec<Glyph>; ROWS]);

fn has_text(glyphs: &[Glyph]) -> bool {
    glyphs.iter().any(|glyph| glyph.character != ' ')
}

impl Memory {
    /// Returns whether it takes the place of another character.
    pub(super) fn put(&mut self, row: usize, column: usize, glyph: Glyph) -> bool {
        let row = &mut self.0[row];
        row.resize(row.len().max(column + 1), Glyph::EMPTY);
        let old = mem::replace(&mut row[column], glyph).character;
        old != ' ' && old != glyph.character
    }

    /// Erases a row from a column on, and returns whether there was text.
    pub(super) fn truncate(&mut self, row: usize, column: usize) -> bool {
        let row = &mut self.0[row];
        has_text(&row.split_off(column.min(row.len())))
    }

    /// Moves some rows so that they end before row `end`, and erases the others.
    /// Returns whether any text was lost.
    pub(super) fn keep(&mut self, rows: Range<usize>, end: usize) -> bool {
        let mut old = mem::take(&mut self.0);
        for (from, to) in rows.rev().zip((0..end).rev()) {
            self.0[to] = mem::take(&mut old[from]);
        }
        old.iter().any(|row| has_text(row))
    }

    /// All that was written.
    pub(super) fn whole(&self) -> Screen {
        Screen {
            rows: self.0.to_vec(),
        }
    }

    /// What a television shows, with a margin. Text that runs on piles up in the last column.
    pub(super) fn shown(&self) -> Screen {
        let row = |glyphs: &Vec<Glyph>| {
            let (start, rest) = glyphs.split_at(glyphs.len().min(COLUMNS - 1));
            let last = rest.iter().rfind(|glyph| **glyph != Glyph::EMPTY);
            let row = iter::once(&Glyph::EMPTY).chain(start).chain(last);
            let row = row.chain(iter::repeat(&Glyph::EMPTY));
            row.take(COLUMNS + 2).copied().collect()
        };
        Screen {
            rows: self.0.iter().map(row).collect(),
        }
    }
}
