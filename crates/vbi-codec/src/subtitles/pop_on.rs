// SPDX-License-Identifier: GPL-2.0

//! Pop-on captions (CEA-608): loaded out of sight, two bytes a frame, then shown at once.

use super::{
    encoder::{Encoder, Schedule},
    layout::arrange,
};
use crate::{
    cue::{words, Letter, Look, Text},
    line21::{
        memory::{COLUMNS, ROWS},
        FILLER,
    },
    text::substitute,
};
use cea608_types::tables::{
    self, Channel, Code, Color, Control, ControlCode, MidRow, PreambleAddressCode, PreambleType,
};
use vbi_core::vbi_fmt::{Field, Line, Payload, Service};

/// A pair of bytes, and in how many frames running it is sent.
type Unit = ([u8; 2], u64);

/// A command goes out twice, so that one bit error cannot lose it.
const COMMAND_FRAMES: u64 = 2;

fn bytes(code: Code) -> [u8; 2] {
    let mut bytes = FILLER;
    code.write_into(&mut bytes);
    bytes
}

/// One of CC1 to CC4.
#[derive(Clone, Copy)]
struct Address(Field, Channel);

impl Address {
    fn command(self, control: Control) -> Unit {
        let field = [tables::Field::ONE, tables::Field::TWO][self.0 as usize];
        let code = ControlCode::new(field, self.1, control);
        (bytes(Code::Control(code)), COMMAND_FRAMES)
    }
}

/// What captions can carry of a look.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Pen {
    colour: Color,
    is_italic: bool,
    is_underlined: bool,
}

impl Pen {
    fn of(look: Look) -> Self {
        use Color::*;
        const BY_PRIMARIES: [Color; 8] = [White, Red, Green, Yellow, Blue, Magenta, Cyan, White];
        Self {
            colour: BY_PRIMARIES[usize::from(look.primaries())],
            is_italic: look.is_italic,
            is_underlined: look.is_underlined,
        }
    }

    /// The codes that change to this pen, each of which takes a column. Italics keep the colour.
    fn codes_after(self, old: Self) -> Vec<Control> {
        let needs_colour = self.colour != old.colour || (self != old && !self.is_italic);
        let colour = needs_colour.then(|| MidRow::new_color(self.colour, self.is_underlined));
        let italics =
            (self != old && self.is_italic).then(|| MidRow::new_italics(self.is_underlined));
        colour
            .into_iter()
            .chain(italics)
            .map(Control::MidRow)
            .collect()
    }

    /// The address of a row's first column, and the pen that it leaves.
    fn at_margin(self) -> (PreambleType, Self) {
        match (self.colour, self.is_italic) {
            (Color::White, true) => (PreambleType::WhiteItalics, self),
            (colour, _) => (
                PreambleType::Color(colour),
                Self {
                    is_italic: false,
                    ..self
                },
            ),
        }
    }
}

/// The columns that a row's changes of pen take, besides those of its spaces.
fn extra_columns(row: &[Letter], mut pen: Pen) -> usize {
    let extra = |(index, word): (usize, &[Letter])| {
        let new = Pen::of(word[0].look);
        let codes = new.codes_after(std::mem::replace(&mut pen, new));
        codes.len().saturating_sub(index.min(1))
    };
    words(row).enumerate().map(extra).sum()
}

fn code(character: char) -> Option<Code> {
    match character {
        // The straight one is an extended character, which older decoders lack.
        '\'' => Some(Code::Apostrophe),
        _ => Code::from_char(character, Channel::ONE),
    }
}

struct Load {
    address: Address,
    units: Vec<Unit>,
}

impl Load {
    fn command(&mut self, control: Control) {
        // Some decoders take any number of equal commands for one, so ♪♪ needs another between.
        let unit = self.address.command(control);
        if self.units.last() == Some(&unit) {
            self.command(Control::ResumeCaptionLoading);
        }
        self.units.push(unit);
    }

    fn basic(&mut self, code: Code) {
        match self.units.last_mut() {
            Some(([_, second @ 0x80], 1)) => *second = bytes(code)[0],
            _ => self.units.push((bytes(code), 1)),
        }
    }

    fn character(&mut self, character: char) {
        match code(character).unwrap_or(Code::QuestionMark) {
            code @ Code::Control(special) => {
                // An extended character replaces the one before, which older decoders show.
                if code.needs_backspace() {
                    self.basic(stand_in(character));
                }
                self.command(special.code());
            }
            code => self.basic(code),
        }
    }

    /// Moves the cursor to where the row is centred, and returns the pen that this leaves.
    fn place(&mut self, row: usize, letters: &[Letter]) -> Pen {
        let first = Pen::of(letters[0].look);
        let plain = Pen {
            is_underlined: first.is_underlined,
            ..Pen::of(Look::default())
        };
        let room = COLUMNS.checked_sub(letters.len() + extra_columns(letters, plain));
        let column = (room.unwrap_or(0) / 2) as u8;
        let (kind, pen) = match PreambleType::from_indent(column / 4 * 4) {
            Some(indent) if room.is_some() => (indent, plain),
            _ => first.at_margin(),
        };
        let address = PreambleAddressCode::new(row as u8, pen.is_underlined, kind);
        self.command(Control::PreambleAddress(address));
        if let Some(tab) = Control::tab_offset(column % 4) {
            self.command(tab);
        }
        pen
    }

    fn of(rows: &[Text], address: Address) -> Vec<Unit> {
        let units = Vec::new();
        let mut load = Self { address, units };
        load.command(Control::ResumeCaptionLoading);
        load.command(Control::EraseNonDisplayedMemory);
        for (row, letters) in arrange(rows, ROWS) {
            let mut pen = load.place(row, letters);
            for (index, word) in words(letters).enumerate() {
                let new = Pen::of(word[0].look);
                let codes = new.codes_after(std::mem::replace(&mut pen, new));
                if index != 0 && codes.is_empty() {
                    load.character(' ');
                }
                codes.into_iter().for_each(|code| load.command(code));
                word.iter().for_each(|one| load.character(one.character));
            }
        }
        load.units
    }
}

fn stand_in(character: char) -> Code {
    let is_basic = |character| code(character).is_some_and(|code| code.byte_len() == 1);
    let first = substitute(character, is_basic).chars().next();
    first.and_then(code).unwrap_or(Code::Space)
}

fn payload(pair: [u8; 2]) -> Payload {
    std::array::from_fn(|index| *pair.get(index).unwrap_or(&0))
}

pub(super) struct PopOn {
    address: Address,
    /// The first frame that has nothing yet.
    free: u64,
}

impl PopOn {
    /// For a channel from 1 to 4.
    pub(super) fn new(channel: u8) -> Self {
        let index = usize::from(channel - 1);
        Self {
            address: Address(
                Field::BOTH[index / 2],
                [Channel::ONE, Channel::TWO][index % 2],
            ),
            free: 0,
        }
    }

    /// Returns the frame in which the unit begins, which is `frame` if that is free.
    fn send(&mut self, (pair, frames): Unit, frame: u64, to: &mut Schedule) -> u64 {
        let first = frame.max(self.free);
        self.free = first + frames;
        let line = Line::caption(self.address.0);
        to.extend((first..self.free).map(|frame| (frame, line, payload(pair))));
        first
    }
}

impl Encoder for PopOn {
    fn service(&self) -> Service {
        Service::Caption
    }

    fn width(&self, text: &[Letter]) -> usize {
        let is_double = |look: Look| Pen::of(look).at_margin().1 != Pen::of(look);
        // Wherever the text is wrapped, a row may have to begin in coloured italics.
        let first = usize::from(text.iter().any(|letter| is_double(letter.look)));
        let later = text
            .first()
            .map_or(0, |one| extra_columns(text, Pen::of(one.look)));
        COLUMNS - (first + later).min(COLUMNS / 3 + 1)
    }

    fn can_send(&self, character: char) -> bool {
        code(character).is_some()
    }

    fn show(&mut self, erase: Option<u64>, rows: &[Text], start: u64, to: &mut Schedule) -> u64 {
        let load = Load::of(rows, self.address);
        let length: u64 = load.iter().map(|&(_, frames)| frames).sum();
        // The erasure may fall within the load, and may leave a frame before it unused.
        let begin = start.saturating_sub(length + COMMAND_FRAMES + 1);
        let mut erase = erase.filter(|&frame| frame + COMMAND_FRAMES <= start);

        for unit in load {
            let end = begin.max(self.free) + unit.1;
            if let Some(frame) = erase.take_if(|frame| *frame < end) {
                self.erase(frame, to);
            }
            self.send(unit, begin, to);
        }
        if let Some(frame) = erase {
            self.erase(frame, to);
        }
        self.send(self.address.command(Control::EndOfCaption), start, to)
    }

    fn erase(&mut self, frame: u64, to: &mut Schedule) {
        self.send(
            self.address.command(Control::EraseDisplayedMemory),
            frame,
            to,
        );
    }

    fn idle(&self) -> (Line, Payload) {
        (Line::caption(self.address.0), payload(FILLER))
    }
}
