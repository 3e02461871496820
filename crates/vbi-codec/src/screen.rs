// SPDX-License-Identifier: GPL-2.0

//! What libzvbi decoded, as rows of characters that are safe to print.

use crate::{
    teletext::COLUMNS,
    zvbi::{Cell, Page},
};
use std::fmt::Write;

#[derive(Clone, Copy, Default)]
pub struct Style {
    pub coloured: bool,
    /// Whether concealed text shows.
    pub reveal: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Glyph {
    pub character: char,
    /// Of the foreground and the background.
    colours: [[u8; 3]; 2],
    is_transparent: bool,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Screen {
    pub rows: Vec<Vec<Glyph>>,
}

impl Screen {
    pub fn new(page: &Page<'_>, reveal: bool) -> Self {
        let glyph = |cell: &Cell| Glyph {
            character: match cell.is_concealed && !reveal {
                true => ' ',
                false => cell.character(),
            },
            colours: [cell.foreground, cell.background].map(|index| page.colour(index)),
            is_transparent: cell.is_transparent,
        };
        let row = |cells: &[Cell]| cells.iter().take(COLUMNS).map(glyph).collect();
        Self {
            rows: page.rows().map(row).collect(),
        }
    }

    pub fn draw(&self, coloured: bool) -> String {
        self.rows.iter().map(|row| draw(row, coloured)).collect()
    }

    /// The rows that have text, each after the label.
    pub fn draw_labelled(&self, label: &str, coloured: bool) -> String {
        let rows = self.rows.iter();
        let rows = rows.filter(|row| row.iter().any(|glyph| glyph.character != ' '));
        rows.map(|row| format!("{label} ") + &draw(row, coloured))
            .collect()
    }

    /// The words that show in front of the picture, on the rows from `first` that have any.
    pub fn words(&self, first: usize) -> Vec<String> {
        let shown = |glyph: &Glyph| match glyph.is_transparent {
            true => ' ',
            false => glyph.character,
        };
        let words = |row: &Vec<Glyph>| {
            let text: String = row.iter().map(shown).collect();
            Vec::from_iter(text.split_whitespace()).join(" ")
        };
        let rows = self.rows.iter().skip(first).map(words);
        rows.filter(|row| !row.is_empty()).collect()
    }
}

/// The ANSI code of a colour. `layer` is 0 for the foreground and 10 for the background.
fn ansi_colour([red, green, blue]: [u8; 3], layer: u8) -> String {
    if [red, green, blue]
        .iter()
        .any(|level| (1..255).contains(level))
    {
        return format!("{};2;{red};{green};{blue}", 38 + layer);
    }
    // Every terminal has the eight colours of Level 1.
    match (red & 1) | (green & 2) | (blue & 4) {
        0 => 30 + layer,
        bits => 90 + bits + layer,
    }
    .to_string()
}

fn draw(row: &[Glyph], coloured: bool) -> String {
    let text = |glyphs: &[Glyph]| String::from_iter(glyphs.iter().map(|glyph| glyph.character));
    if !coloured {
        return format!("{}\n", text(row).trim_end());
    }

    let mut line = String::new();
    for run in row.chunk_by(|a, b| a.colours == b.colours) {
        let [foreground, background] = run[0].colours;
        let (foreground, background) = (ansi_colour(foreground, 0), ansi_colour(background, 10));
        let _ = write!(line, "\x1b[{foreground};{background}m{}", text(run));
    }
    line + "\x1b[0m\n"
}
