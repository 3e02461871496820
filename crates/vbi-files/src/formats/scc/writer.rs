// SPDX-License-Identifier: GPL-2.0

//! Writing `.scc`: a file for the first field, and perhaps one for the second.

use super::HEADER;
use crate::output::Output;
use anyhow::Result;
use std::ops::Range;
use vbi_codec::{
    line21::{pair, FILLER},
    time::{Rate, Timecode},
    Sink, Summary, Timed,
};
use vbi_core::vbi_fmt::Field;

const PAIRS_PER_LINE: u64 = 16;
/// A run of this much filler is left out.
const LONG_RUN: u64 = 10;

/// One field's file.
struct FieldFile {
    field: Field,
    out: Output,
    rate: Rate,
    is_exact: bool,
    /// The frames of the present line, once there is one.
    line: Option<Range<u64>>,
    last_pair: [u8; 2],
    /// The frames of the filler that has come since.
    run: Range<u64>,
}

impl FieldFile {
    fn put(&mut self, number: u64, pair: [u8; 2]) -> Result<()> {
        // Programs such as ffmpeg time a caption by the line that shows, rolls or erases it.
        let is_cue = matches!([pair[0] & 0x76, pair[1] & 0x7f], [0x14, 0x2c | 0x2d | 0x2f]);
        let is_repeat = std::mem::replace(&mut self.last_pair, pair) == pair;
        let may_follow = is_repeat || !is_cue;
        match &mut self.line {
            Some(line)
                if may_follow && line.end == number && line.end - line.start < PAIRS_PER_LINE =>
            {
                line.end += 1;
                write!(self.out, " ")?;
            }
            line => {
                if line.replace(number..number + 1).is_none() {
                    write!(self.out, "{HEADER} V1.0")?;
                }
                write!(self.out, "\n\n{}\t", Timecode::of_frame(number, self.rate))?;
            }
        }
        write!(self.out, "{:04x}", u16::from_be_bytes(pair))
    }

    fn add(&mut self, number: u64, pair: [u8; 2]) -> Result<()> {
        if self.run.end != number {
            self.run = number..number;
        }
        let is_filler = pair == FILLER && !self.is_exact;
        // The first pair stays in any case, since playing begins at the first timecode.
        if is_filler && self.line.is_some() {
            self.run.end += 1;
            return Ok(());
        }

        let run = std::mem::take(&mut self.run);
        if run.end - run.start < LONG_RUN {
            run.into_iter()
                .try_for_each(|number| self.put(number, FILLER))?;
        }
        self.put(number, pair)?;
        self.out.count((!is_filler).into())
    }
}

pub(super) struct Writer {
    files: Vec<FieldFile>,
    /// Whether each field has had more than filler.
    has_data: [bool; 2],
}

impl Writer {
    pub(super) fn new(outputs: Vec<(Field, Output)>, rate: Rate, is_exact: bool) -> Self {
        let file = |(field, out)| FieldFile {
            field,
            out,
            rate,
            is_exact,
            line: None,
            last_pair: FILLER,
            run: 0..0,
        };
        Self {
            files: outputs.into_iter().map(file).collect(),
            has_data: [false; 2],
        }
    }
}

impl Sink for Writer {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        for field in Field::BOTH {
            let Some(pair) = pair(frame.lines()?, field) else {
                continue;
            };
            self.has_data[field as usize] |= pair != FILLER;
            if let Some(file) = self.files.iter_mut().find(|file| file.field == field) {
                file.add(frame.number, pair)?;
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<Summary> {
        match (&mut self.files[..], self.has_data) {
            ([only], [_, true]) if only.field == Field::First => {
                only.out
                    .warnings
                    .note("the second field's data is left out; --field2 FILE keeps it");
                only.out.lack =
                    "the captions are all in the second field; give --field2 FILE".into();
            }
            ([first, _], [false, true]) => {
                first.out.lack = "the first field has no captions".into()
            }
            ([_, second], [true, false]) => {
                second.out.lack = "the second field has no captions".into()
            }
            _ => {}
        }
        for file in &mut self.files {
            writeln!(file.out)?;
        }
        Output::finish_together(self.files.iter_mut().map(|file| &mut file.out))
    }
}
