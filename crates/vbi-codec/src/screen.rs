// SPDX-License-Identifier: GPL-2.0

//! A page or a caption, as rows of characters that are safe to print.

use crate::{
    cue::{join, words, Colour, Letter, Look, Text, BLACK, WHITE},
    script::{reorder, restore},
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
    pub(crate) colours: [Colour; 2],
    pub(crate) is_transparent: bool,
    pub(crate) is_italic: bool,
    pub(crate) is_underlined: bool,
}

impl Glyph {
    pub(crate) const EMPTY: Self = Self {
        character: ' ',
        colours: [WHITE, BLACK],
        is_transparent: true,
        is_italic: false,
        is_underlined: false,
    };

    /// A cue has no background, so black text becomes plain.
    fn letter(&self) -> Letter {
        Letter {
            character: if self.is_transparent {
                ' '
            } else {
                self.character
            },
            look: Look {
                colour: Some(self.colours[0]).filter(|colour| ![WHITE, BLACK].contains(colour)),
                is_bold: false,
                is_italic: self.is_italic,
                is_underlined: self.is_underlined,
            },
        }
    }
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
            ..Glyph::EMPTY
        };
        let row = |cells: &[Cell]| cells.iter().take(COLUMNS).map(glyph).collect();
        let mut rows: Vec<Vec<Glyph>> = page.rows().map(row).collect();
        let glyphs = rows.iter_mut().flatten();
        restore(&mut Vec::from_iter(
            glyphs.map(|glyph| &mut glyph.character),
        ));
        Self { rows }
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

    /// What shows in front of the picture on the rows from `first`, in the order of reading.
    pub fn text(&self, first: usize) -> Text {
        let row = |glyphs: &Vec<Glyph>| {
            let letters = Vec::from_iter(glyphs.iter().map(Glyph::letter));
            reorder(join(words(&letters), ' '))
        };
        let rows = Vec::from_iter(self.rows.iter().skip(first).map(row));
        let last = rows.iter().rposition(|row| !row.is_empty());
        Text {
            is_at_top: last.is_some_and(|last| first + last < self.rows.len() / 2),
            letters: join(rows, '\n'),
        }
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
    let pen = |glyph: &Glyph| (glyph.colours, glyph.is_italic, glyph.is_underlined);
    for run in row.chunk_by(|a, b| pen(a) == pen(b)) {
        let [foreground, background] = run[0].colours;
        let (foreground, background) = (ansi_colour(foreground, 0), ansi_colour(background, 10));
        let italic = if run[0].is_italic { ";3" } else { "" };
        let underline = if run[0].is_underlined { ";4" } else { "" };
        let _ = write!(
            line,
            "\x1b[{foreground};{background}{italic}{underline}m{}",
            text(run)
        );
        if run[0].is_italic || run[0].is_underlined {
            line += "\x1b[0m";
        }
    }
    line + "\x1b[0m\n"
}
