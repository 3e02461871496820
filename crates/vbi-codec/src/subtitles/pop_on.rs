// SPDX-License-Identifier: GPL-2.0

//! Pop-on captions on CC1 (CEA-608): loaded out of sight, two bytes a frame, then shown at once.

use super::encoder::{Encoder, Schedule};
use crate::{line21::FILLER, text::substitute};
use cea608_types::tables::{
    self, Channel, Code, Control, ControlCode, PreambleAddressCode, PreambleType,
};
use vbi_core::vbi_fmt::{Field, Line, Payload, Service};

const COLUMNS: usize = 32;
const ROWS: usize = 15;

/// A pair of bytes, and in how many frames running it is sent.
type Unit = ([u8; 2], u64);

/// A command goes out twice, so that one bit error cannot lose it.
const COMMAND_FRAMES: u64 = 2;

fn bytes(code: Code) -> [u8; 2] {
    let mut bytes = FILLER;
    code.write_into(&mut bytes);
    bytes
}

fn command(control: Control) -> Unit {
    let code = ControlCode::new(tables::Field::ONE, Channel::ONE, control);
    (bytes(Code::Control(code)), COMMAND_FRAMES)
}

fn code(character: char) -> Option<Code> {
    match character {
        // The straight one is an extended character, which older decoders lack.
        '\'' => Some(Code::Apostrophe),
        _ => Code::from_char(character, Channel::ONE),
    }
}

#[derive(Default)]
struct Load(Vec<Unit>);

impl Load {
    fn command(&mut self, control: Control) {
        // Some decoders take any number of equal commands for one, so ♪♪ needs another between.
        if self.0.last() == Some(&command(control)) {
            self.0.push(command(Control::ResumeCaptionLoading));
        }
        self.0.push(command(control));
    }

    fn basic(&mut self, code: Code) {
        match self.0.last_mut() {
            Some(([_, second @ 0x80], 1)) => *second = bytes(code)[0],
            _ => self.0.push((bytes(code), 1)),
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

    /// Centres the rows at the foot of the picture.
    fn of(rows: &[String]) -> Vec<Unit> {
        let mut load = Self::default();
        load.command(Control::ResumeCaptionLoading);
        load.command(Control::EraseNonDisplayedMemory);
        for (row, text) in (ROWS - rows.len()..).zip(rows) {
            let column = (COLUMNS.saturating_sub(text.chars().count()) / 2) as u8;
            let indent = PreambleType::from_indent(column / 4 * 4);
            let place = indent.map(|indent| PreambleAddressCode::new(row as u8, false, indent));
            let moves = [
                place.map(Control::PreambleAddress),
                Control::tab_offset(column % 4),
            ];
            for control in moves.into_iter().flatten() {
                load.command(control);
            }
            text.chars().for_each(|character| load.character(character));
        }
        load.0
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

#[derive(Default)]
pub(super) struct PopOn {
    /// The first frame that has nothing yet.
    free: u64,
}

impl PopOn {
    /// Returns the frame in which the unit begins, which is `frame` if that is free.
    fn send(&mut self, (pair, frames): Unit, frame: u64, to: &mut Schedule) -> u64 {
        let first = frame.max(self.free);
        self.free = first + frames;
        let line = Line::caption(Field::First);
        to.extend((first..self.free).map(|frame| (frame, line, payload(pair))));
        first
    }
}

impl Encoder for PopOn {
    fn service(&self) -> Service {
        Service::Caption
    }

    fn width(&self) -> usize {
        COLUMNS
    }

    fn can_send(&self, character: char) -> bool {
        code(character).is_some()
    }

    fn show(&mut self, erase: Option<u64>, rows: &[String], start: u64, to: &mut Schedule) -> u64 {
        let load = Load::of(rows);
        let length: u64 = load.iter().map(|&(_, frames)| frames).sum();
        // The erasure may fall within the load, and may leave a frame before it unused.
        let begin = start.saturating_sub(length + COMMAND_FRAMES + 1);
        let replaced_at = start.max(self.free + length);
        let mut erase = erase.filter(|&frame| frame + COMMAND_FRAMES <= replaced_at);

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
        self.send(command(Control::EndOfCaption), start, to)
    }

    fn erase(&mut self, frame: u64, to: &mut Schedule) {
        self.send(command(Control::EraseDisplayedMemory), frame, to);
    }

    fn idle(&self) -> (Line, Payload) {
        (Line::caption(Field::First), payload(FILLER))
    }
}
