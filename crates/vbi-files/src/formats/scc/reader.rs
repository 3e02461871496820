// SPDX-License-Identifier: GPL-2.0

//! Reading `.scc`, whatever a person or a program has made of it.

use super::{pair, HEADER, HOLDS};
use crate::{input::Input, options::ReadOptions, text::Lines};
use anyhow::Result;
use std::collections::VecDeque;
use vbi_codec::{
    line21::FILLER,
    time::{Rate, Timecode},
    Info, Source, Timed, Warnings,
};
use vbi_core::{
    board::coding::has_odd_parity,
    vbi_fmt::{Field, Frame, Line, Service},
};

pub(super) struct Reader {
    lines: Lines<Input>,
    parser: Parser,
}

impl Reader {
    pub(super) fn new(input: Input, options: &ReadOptions) -> Self {
        Self {
            lines: Lines::new(input, options.encoding),
            parser: Parser {
                given_rate: options.rate,
                ..Parser::default()
            },
        }
    }
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info {
            rate: self.parser.rate,
            is_light: true,
            ..Info::of(HOLDS)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let parser = &mut self.parser;
        while parser.pairs.is_empty() {
            match self.lines.next_part()? {
                Some((line, text)) => parser.parse(line, &text, warnings),
                None => {
                    parser.doubt_rate(warnings);
                    return Ok(None);
                }
            }
        }

        let ((number, pair), mut frame) = (parser.pairs[0], Frame::new());
        if let Some(origin) = parser.origin.take().filter(|&origin| origin < number) {
            return Ok(Some(Timed::sliced(origin, frame)));
        }
        parser.pairs.pop_front();
        frame.set(Line::caption(Field::First), Service::Caption, &pair);
        Ok(Some(Timed::sliced(number, frame)))
    }

    fn lack(&self) -> String {
        "the file has no captions".into()
    }
}

#[derive(Default)]
struct Parser {
    given_rate: Option<Rate>,
    /// That of the first timecode.
    rate: Option<Rate>,
    /// The first timecode's frame, until it has been read.
    origin: Option<u64>,
    line: u64,
    skips_line: bool,
    /// The frame that the present line names, and the first that is free.
    due: u64,
    free: u64,
    pairs: VecDeque<(u64, [u8; 2])>,
    /// A bit for each frame number that a timecode has had, and how many there were.
    labels_seen: u64,
    timecodes: u64,
}

impl Parser {
    fn parse(&mut self, line: u64, text: &str, warnings: &mut Warnings) {
        let mut warn = |what: &str| warnings.add(what, format_args!("line {line}"));
        let mut starts_line = std::mem::replace(&mut self.line, line) != line;
        self.skips_line &= !starts_line;

        // Files that were joined have a byte order mark in the middle.
        let words = text.split(|c: char| c.is_whitespace() || c == '\u{feff}');
        for word in words.filter(|word| !word.is_empty()) {
            if self.skips_line {
                break;
            } else if word.starts_with("//") {
                warn("comments, skipped");
                self.skips_line = true;
            } else if !std::mem::take(&mut starts_line) || self.start_line(word, &mut warn) {
                self.add_word(word, &mut warn);
            }
        }
    }

    /// Returns whether the word is a caption word, and not the line's label.
    fn start_line(&mut self, word: &str, warn: &mut impl FnMut(&str)) -> bool {
        if let Ok(timecode) = word.parse() {
            self.set_time(timecode, warn);
            return false;
        }

        let is_pair = pair(word).is_some();
        let was_timecode = word.contains(':') && word.starts_with(|c: char| c.is_ascii_digit());
        if self.rate.is_some() && (is_pair || was_timecode) {
            warn("lines without a usable timecode, which follow the one before");
            return is_pair;
        }
        if !word.eq_ignore_ascii_case(HEADER) {
            warn("lines that do not start with a timecode such as 01:00:00;00, skipped");
        }
        self.skips_line = true;
        false
    }

    fn set_time(&mut self, timecode: Timecode, warn: &mut impl FnMut(&str)) {
        let rate = self.given_rate.unwrap_or(Rate::NTSC);
        let rate = rate.dropping(timecode.is_marked);
        if timecode.frames >= rate.labels {
            warn(&format!(
                "frame numbers above {}, counted on into the next second unless --rate is higher",
                rate.labels - 1
            ));
        }
        self.labels_seen |= 1 << timecode.frames.min(63);
        self.timecodes += 1;

        self.due = timecode.frame(rate);
        if self.rate.is_none() {
            (self.rate, self.origin, self.free) = (Some(rate), Some(self.due), self.due);
        }
        if self.due < self.free {
            warn("lines that overlap the one before, and go out late");
        }
    }

    fn add_word(&mut self, word: &str, warn: &mut impl FnMut(&str)) {
        let mut add = |pair: [u8; 2], warn: &mut dyn FnMut(&str)| {
            if !pair.into_iter().all(has_odd_parity) {
                warn("pairs with bad parity, which decoders drop");
            }
            let number = self.free.max(self.due);
            self.pairs.push_back((number, pair));
            self.free = number + 1;
        };
        if let Some(pair) = pair(word) {
            return add(pair, warn);
        }
        match hex::decode(word).as_deref() {
            Ok(&[byte]) => {
                warn("words of two digits, filled up with 80");
                add([byte, FILLER[1]], warn);
            }
            Ok(bytes) if bytes.len() % 2 == 0 => {
                warn("words with no space between them, parted");
                bytes
                    .chunks(2)
                    .for_each(|pair| add([pair[0], pair[1]], warn));
            }
            _ => warn("words that are not four hexadecimal digits, skipped"),
        }
    }

    fn doubt_rate(&self, warnings: &mut Warnings) {
        // By chance, 60 timecodes at 29.97 all stay below 25 once in 50,000 files.
        let is_varied = self.timecodes >= 60 && self.labels_seen.count_ones() >= 15;
        if self.given_rate.is_none() && is_varied && self.labels_seen < 1 << 25 {
            warnings.note(
                "no frame number is above 24; if the file is timed at 24 or 25 frames, give --rate",
            );
        }
    }
}
