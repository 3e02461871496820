// SPDX-License-Identifier: GPL-2.0

//! What the codes of one channel do to its two memories (CEA-608 and 47 CFR 79.101).

use super::{
    codes::character,
    memory::{Memory, COLUMNS, ROWS},
};
use crate::{
    cue::{Colour, BLACK, WHITE},
    screen::Glyph,
};
use cea608_types::tables::{Code, Color, Control, MidRow, PreambleAddressCode};
use std::mem;

/// A row that never ends goes on in the next after so many characters.
const LONGEST_ROW: usize = 8 * COLUMNS;

/// The colours in the order of their codes.
const COLOURS: [Colour; 8] = [
    WHITE,
    [0, 255, 0],
    [0, 0, 255],
    [0, 255, 255],
    [255, 0, 0],
    [255, 255, 0],
    [255, 0, 255],
    BLACK,
];

/// What each row begins with.
const PLAIN: Glyph = Glyph {
    is_transparent: false,
    ..Glyph::EMPTY
};

/// What a code did to the text that shows, the mildest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    None,
    /// All that was there still is.
    Added,
    /// The last character was taken back.
    Corrected,
    Replaced,
}

impl Change {
    fn replaced_if(is_text_lost: bool) -> Self {
        match is_text_lost {
            true => Self::Replaced,
            false => Self::Added,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    PopOn,
    PaintOn,
    /// With the number of rows, which end at the cursor's.
    RollUp(usize),
    /// That of a text channel, which fills the screen from the top and then scrolls.
    Text,
}

pub(super) struct Display {
    pub(super) shown: Memory,
    hidden: Memory,
    mode: Mode,
    row: usize,
    column: usize,
    /// The next character's colours and style.
    pen: Glyph,
    /// Whether text has been written over since the cursor was placed.
    is_overwriting: bool,
}

impl Display {
    pub(super) fn new(is_text: bool) -> Self {
        Self {
            shown: Memory::default(),
            hidden: Memory::default(),
            mode: if is_text { Mode::Text } else { Mode::PopOn },
            row: if is_text { 0 } else { ROWS - 1 },
            column: 0,
            pen: PLAIN,
            is_overwriting: false,
        }
    }

    pub(super) fn obey(&mut self, code: Code) -> Change {
        match (character(code), code) {
            // An extended character follows one that older decoders show in its place.
            (Some(character), _) if code.needs_backspace() => {
                self.backspace();
                self.write(character)
            }
            (Some(character), _) => self.write(character),
            (None, Code::Control(control)) => self.command(control.code()),
            (None, _) => Change::None,
        }
    }

    fn command(&mut self, control: Control) -> Change {
        match control {
            Control::PreambleAddress(address) => return self.place(address),
            Control::MidRow(style) => return self.restyle(style),
            Control::TransparentSpace => return self.put(Glyph::EMPTY),
            Control::FlashOn => return self.write(' '),
            Control::Backspace => return self.backspace(),
            Control::CarriageReturn => return self.carriage_return(),
            Control::RollUp2 => return self.roll_up(2),
            Control::RollUp3 => return self.roll_up(3),
            Control::RollUp4 => return self.roll_up(4),
            Control::DeleteToEndOfRow => {
                let (row, column) = (self.row, self.column);
                return self.edit(|memory| memory.truncate(row, column));
            }
            Control::EndOfCaption => {
                mem::swap(&mut self.shown, &mut self.hidden);
                self.mode = Mode::PopOn;
                return Change::Replaced;
            }
            Control::EraseDisplayedMemory => {
                self.shown = Memory::default();
                return Change::Replaced;
            }
            Control::TextRestart => {
                *self = Self::new(true);
                return Change::Replaced;
            }
            Control::EraseNonDisplayedMemory => self.hidden = Memory::default(),
            Control::ResumeCaptionLoading => self.mode = Mode::PopOn,
            Control::ResumeDirectionCaptioning => self.mode = Mode::PaintOn,
            Control::TabOffset1 => self.tab(1),
            Control::TabOffset2 => self.tab(2),
            Control::TabOffset3 => self.tab(3),
            Control::Unknown(bytes) => self.recolour(bytes),
            _ => {}
        }
        Change::None
    }

    /// Changes the memory that the mode writes to. `change` returns whether it removed text.
    fn edit(&mut self, change: impl FnOnce(&mut Memory) -> bool) -> Change {
        if self.mode == Mode::PopOn {
            change(&mut self.hidden);
            return Change::None;
        }
        // Writing over a row replaces it once, and not again with each character.
        let is_text_lost = change(&mut self.shown);
        Change::replaced_if(is_text_lost && !mem::replace(&mut self.is_overwriting, true))
    }

    fn write(&mut self, character: char) -> Change {
        self.put(Glyph {
            character,
            ..self.pen
        })
    }

    fn put(&mut self, glyph: Glyph) -> Change {
        let wrapped = match (self.column >= LONGEST_ROW, self.mode) {
            (false, _) => Change::None,
            (true, Mode::RollUp(_) | Mode::Text) => self.carriage_return(),
            (true, Mode::PopOn | Mode::PaintOn) => {
                self.move_to((self.row + 1) % ROWS, 0);
                Change::None
            }
        };
        let (row, column) = (self.row, self.column);
        self.column += 1;
        wrapped.max(self.edit(|memory| memory.put(row, column, glyph)))
    }

    fn backspace(&mut self) -> Change {
        let Some(column) = self.column.checked_sub(1) else {
            return Change::None;
        };
        self.column = column;
        let row = self.row;
        let erase = |memory: &mut Memory| {
            memory.put(row, column, Glyph::EMPTY);
            false
        };
        match self.edit(erase) {
            Change::None => Change::None,
            _ => Change::Corrected,
        }
    }

    fn tab(&mut self, columns: usize) {
        self.column = (self.column + columns).min(LONGEST_ROW);
    }

    fn move_to(&mut self, row: usize, column: usize) {
        (self.row, self.column) = (row, column);
        self.pen = PLAIN;
        self.is_overwriting = false;
    }

    fn place(&mut self, address: PreambleAddressCode) -> Change {
        let (mut row, mut change) = (address.row().into(), Change::None);
        match self.mode {
            Mode::RollUp(depth) => (row, change) = self.move_window(depth, row),
            Mode::Text => row = self.row,
            Mode::PopOn | Mode::PaintOn => {}
        }
        self.move_to(row, address.column().into());
        self.set_style(
            Some(address.color()),
            address.italics(),
            address.underline(),
        );
        change
    }

    /// The code takes a column, in which a space shows.
    fn restyle(&mut self, style: MidRow) -> Change {
        self.pen.is_underlined = false;
        let change = self.write(' ');
        self.set_style(style.color(), style.italics(), style.underline());
        change
    }

    fn set_style(&mut self, colour: Option<Color>, is_italic: bool, is_underlined: bool) {
        if let Some(colour) = colour {
            self.pen.colours[0] = COLOURS[colour as usize];
        }
        (self.pen.is_italic, self.pen.is_underlined) = (is_italic, is_underlined);
    }

    /// These codes share the column of the space that is sent before them, so they take none.
    fn recolour(&mut self, [first, second]: [u8; 2]) {
        match [first & 0x77, second] {
            [0x10, 0x20..0x30] => self.pen.colours[1] = COLOURS[usize::from(second >> 1) & 7],
            // A terminal has no picture to show through a transparent background.
            [0x17, 0x2d] => self.pen.colours[1] = BLACK,
            [0x17, 0x2e | 0x2f] => {
                self.set_style(None, false, second & 1 != 0);
                self.pen.colours[0] = BLACK;
            }
            _ => {}
        }
    }

    fn roll_up(&mut self, depth: usize) -> Change {
        if !matches!(self.mode, Mode::RollUp(_)) {
            *self = Self::new(false);
            self.mode = Mode::RollUp(depth);
            return Change::Replaced;
        }
        self.mode = Mode::RollUp(depth);
        let change;
        (self.row, change) = self.move_window(depth, self.row);
        change
    }

    /// Puts the rows of a roll-up caption above a base row, or as near to that as they fit.
    fn move_window(&mut self, depth: usize, base: usize) -> (usize, Change) {
        let base = base.max(depth - 1);
        let rows = (self.row + 1).saturating_sub(depth)..self.row + 1;
        (base, Change::replaced_if(self.shown.keep(rows, base + 1)))
    }

    fn carriage_return(&mut self) -> Change {
        let depth = match self.mode {
            Mode::PopOn | Mode::PaintOn => return Change::None,
            Mode::Text if self.row + 1 < ROWS => {
                self.move_to(self.row + 1, 0);
                return Change::None;
            }
            Mode::Text => ROWS,
            Mode::RollUp(depth) => depth,
        };
        self.move_to(self.row, 0);
        Change::replaced_if(
            self.shown
                .keep(self.row + 2 - depth..self.row + 1, self.row),
        )
    }
}
