// SPDX-License-Identifier: GPL-2.0

//! Reading cues. A line of times starts one, whatever numbers and blank lines are around it.

use super::{markup, Dialect};
use crate::{input::Input, options::ReadOptions, text::Lines};
use anyhow::Result;
use std::{mem, ops::Range};
use vbi_codec::{
    subtitles::{playout::Cues, Cue},
    Warnings,
};

/// The most bytes in a cue, with its markup.
const MAX_CUE: usize = 4000;
const MAX_HOURS: u64 = 99;
/// What a block of WebVTT starts with if it is no cue.
const KEYWORDS: [&str; 4] = ["WEBVTT", "NOTE", "STYLE", "REGION"];

/// Whether a line is meant to hold a cue's times, even if it is damaged.
pub(in crate::formats) fn is_timing(line: &str) -> bool {
    let colons = line.matches(':').count();
    let is_in_time = |one: char| one.is_ascii_digit() || ":,.-–—→> \t".contains(one);
    let has_fractions = line.matches([',', '.']).count() == 2;
    (colons >= 2 && line.contains("->"))
        || (colons >= 4 && has_fractions && line.chars().all(is_in_time))
}

/// `[hh:]mm:ss[,fff]` in milliseconds.
fn time(text: &str) -> Option<u64> {
    let number = |digits: &str| {
        let is_number = digits.bytes().all(|digit| digit.is_ascii_digit());
        digits.parse::<u64>().ok().filter(|_| is_number)
    };
    let (clock, fraction) = match (text.split_once([',', '.']), text.rsplit_once(':')) {
        (Some(parts), _) => parts,
        // Two digits there would be frames, at a rate that the file does not tell.
        (_, Some(parts @ (clock, digits))) if digits.len() == 3 && clock.contains(':') => parts,
        _ => (text, "0"),
    };
    let parts: Vec<u64> = clock.split(':').map(number).collect::<Option<_>>()?;
    let (hours, minutes, seconds) = match parts[..] {
        [hours @ ..=MAX_HOURS, minutes @ ..60, seconds @ ..60] => (hours, minutes, seconds),
        [minutes @ ..600, seconds @ ..60] => (0, minutes, seconds),
        _ => return None,
    };
    let milliseconds = number(format!("{fraction:0<3}").get(..3)?)?;
    Some(((hours * 60 + minutes) * 60 + seconds) * 1000 + milliseconds)
}

/// The two times of a line. Settings and coordinates may follow them.
fn timing(line: &str) -> Option<Range<u64>> {
    let (start, rest) = line.split_once(['-', '–', '—', '→'])?;
    let rest = rest.trim_start_matches(['-', '>', ' ', '\t']);
    Some(time(start.trim())?..time(rest.split_whitespace().next()?)?)
}

/// Lines of text, and where they belong.
#[derive(Default)]
struct Block {
    /// The line of the times, or else the first.
    line: u64,
    /// The times, if they can be read. `None` outside any cue.
    time: Option<Option<Range<u64>>>,
    text: String,
    /// Where the last line starts in `text`, and whether a blank line is before it.
    last_line: (usize, bool),
}

impl Block {
    fn push(&mut self, line: &str, after_blank: bool) {
        if self.text.len() <= MAX_CUE {
            self.last_line = (self.text.len(), after_blank);
            self.text.extend([line, "\n"]);
        }
    }

    /// Drops the last line if it is the number or the name of the cue that follows.
    fn drop_label(&mut self, is_adjacent: bool, dialect: &Dialect) {
        let (start, after_blank) = self.last_line;
        let label = self.text[start..].trim_matches(['\u{feff}', '\n']);
        let is_number = label.bytes().all(|digit| digit.is_ascii_digit());
        let is_label = match self.time {
            Some(_) => is_number && (is_adjacent || after_blank),
            None => is_number || (is_adjacent && dialect.has_other_blocks),
        };
        if is_label && self.text.len() <= MAX_CUE {
            self.text.truncate(start);
        }
    }

    fn into_cue(self, dialect: &Dialect, warnings: &mut Warnings) -> Option<(u64, Cue)> {
        let is_keyword = |word: &str| KEYWORDS.iter().any(|one| one.eq_ignore_ascii_case(word));
        let fault = match self.time {
            None if self.text.split_whitespace().next().is_none_or(is_keyword) => return None,
            None => "places with text outside any cue, skipped".into(),
            Some(None) => format!(
                "cues whose times are not like 00:01:02{}345 --> 00:01:04{0}000, \
                 or are past {MAX_HOURS} hours, skipped",
                dialect.decimal_mark
            ),
            Some(Some(time)) if time.is_empty() => {
                "cues that end before they start, skipped".into()
            }
            Some(_) if self.text.len() > MAX_CUE => {
                format!("cues of over {MAX_CUE} bytes, skipped")
            }
            Some(Some(time)) => {
                let rows = markup::plain_rows(&self.text, dialect);
                return (!rows.is_empty()).then_some((self.line, Cue { time, rows }));
            }
        };
        warnings.add(&fault, format_args!("line {}", self.line));
        None
    }
}

pub(super) struct Parser {
    lines: Lines<Input>,
    dialect: &'static Dialect,
    block: Block,
    after_blank: bool,
    is_ended: bool,
}

impl Parser {
    pub(super) fn new(input: Input, options: &ReadOptions, dialect: &'static Dialect) -> Self {
        Self {
            lines: Lines::new(input, options.encoding),
            dialect,
            block: Block {
                line: 1,
                ..Block::default()
            },
            after_blank: false,
            is_ended: false,
        }
    }

    /// Reads a line, and returns the block that it ends.
    fn read_line(&mut self, warnings: &mut Warnings) -> Result<Option<Block>> {
        let Some((number, line)) = self.lines.next_line()? else {
            self.is_ended = true;
            return Ok(Some(mem::take(&mut self.block)));
        };
        // Automatic captions often begin with a row of one space.
        if self.block.text.is_empty() && !line.is_empty() && line.trim().is_empty() {
            return Ok(None);
        }
        let line = line.trim();
        let after_blank = mem::replace(&mut self.after_blank, line.is_empty());
        if line.contains(char::REPLACEMENT_CHARACTER) {
            warnings.add(
                "lines that are not UTF-8; name the encoding, as in --encoding windows-1252",
                format_args!("line {number}"),
            );
        }

        let mut next = Block {
            line: number,
            ..Block::default()
        };
        if line.is_empty() {
            return Ok(None);
        } else if is_timing(line) {
            self.block.drop_label(!after_blank, self.dialect);
            next.time = Some(timing(line));
        } else if after_blank && self.dialect.has_other_blocks {
            next.push(line, after_blank);
        } else {
            self.block.push(line, after_blank);
            return Ok(None);
        }
        Ok(Some(mem::replace(&mut self.block, next)))
    }
}

impl Cues for Parser {
    fn next_cue(&mut self, warnings: &mut Warnings) -> Result<Option<(u64, Cue)>> {
        while !self.is_ended {
            let block = self.read_line(warnings)?;
            if let Some(cue) = block.and_then(|block| block.into_cue(self.dialect, warnings)) {
                return Ok(Some(cue));
            }
        }
        Ok(None)
    }
}
