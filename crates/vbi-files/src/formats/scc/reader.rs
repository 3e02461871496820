// SPDX-License-Identifier: GPL-2.0

//! Reading `.scc`, whatever a person or a program has made of it.

use super::{habits::Habits, pair, HEADER, HOLDS};
use crate::{
    input::Input,
    options::Request,
    text::Lines,
    timeline::{Entry, Timeline},
};
use anyhow::{ensure, Result};
use std::collections::VecDeque;
use vbi_codec::{
    line21::FILLER,
    time::{Rate, Timecode},
    Info, Source, Timed, Warnings,
};
use vbi_core::{
    board::coding::{has_odd_parity, odd_parity},
    vbi_fmt::{Field, Frame, Line, Service},
};

/// A line of more pairs is not held back until its time has been checked.
const MAX_HELD: usize = 100_000;

pub(super) struct Reader {
    lines: Lines<Input>,
    parser: Parser,
    field: Field,
    is_ended: bool,
    /// What is left of the line that is being sent, and the frame of its next pair.
    pairs: VecDeque<[u8; 2]>,
    free: Option<u64>,
}

impl Reader {
    pub(super) fn new(mut input: Input, request: &Request) -> Result<Self> {
        let encoding = request.options.encoding;
        let Habits {
            field,
            lacks_parity,
        } = Habits::of(input.head()?, encoding);
        Ok(Self {
            parser: Parser {
                given_rate: request.options.rate,
                rate: None,
                lacks_parity,
                line: 0,
                skips_line: false,
                timeline: Timeline::new("line", input.is_pipe() && request.demand.is_waiting()),
                loose: Vec::new(),
                labels_seen: 0,
                timecodes: 0,
                too_high: 0,
            },
            lines: Lines::new(input, encoding),
            field,
            is_ended: false,
            pairs: VecDeque::new(),
            free: None,
        })
    }

    fn read_part(&mut self, warnings: &mut Warnings) -> Result<()> {
        match self.lines.next_part()? {
            Some((line, text)) => self.parser.parse(line, &text, warnings),
            None => {
                self.parser.check_rate()?;
                self.is_ended = true;
            }
        }
        Ok(())
    }
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info {
            rate: self.parser.rate,
            field: Some(self.field),
            is_light: true,
            ..Info::of(HOLDS)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let mut frame = Frame::new();
        while self.pairs.is_empty() {
            self.pairs.extend(self.parser.loose.drain(..));
            let timeline = &mut self.parser.timeline;
            let is_full = timeline
                .newest()
                .is_some_and(|line| line.item.len() > MAX_HELD);
            if !self.pairs.is_empty() {
                break;
            } else if timeline.is_hungry() && !is_full && !self.is_ended {
                self.read_part(warnings)?;
                continue;
            }

            let Some(line) = timeline.pop(warnings) else {
                return Ok(None);
            };
            if Some(line.frame) < self.free && !line.item.is_empty() {
                let what = "lines that overlap the one before, and go out late";
                warnings.add(what, format_args!("line {}", line.place));
            }
            self.pairs = line.item.into();
            // The file begins at its first timecode, even if that has no words.
            if self.free.is_none() && self.pairs.is_empty() && self.parser.timecodes > 1 {
                self.free = Some(line.frame + 1);
                return Ok(Some(Timed::sliced(line.frame, frame)));
            }
            self.free = self.free.max(Some(line.frame));
        }

        let number = self.free.unwrap_or(0);
        self.free = Some(number + 1);
        if let Some(pair) = self.pairs.pop_front() {
            frame.set(Line::caption(self.field), Service::Caption, &pair);
        }
        Ok(Some(Timed::sliced(number, frame)))
    }

    fn lack(&self) -> String {
        "the file has no captions".into()
    }
}

struct Parser {
    given_rate: Option<Rate>,
    /// That of the first timecode.
    rate: Option<Rate>,
    line: u64,
    skips_line: bool,
    lacks_parity: bool,
    timeline: Timeline<Vec<[u8; 2]>>,
    /// Pairs that follow a line which has left the timeline.
    loose: Vec<[u8; 2]>,
    /// A bit for each frame number that a timecode has had, and how many there were.
    labels_seen: u64,
    timecodes: u64,
    /// Those of them with a frame number that rounding cannot explain.
    too_high: u64,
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
        self.too_high += u64::from(timecode.frames > 30);

        self.rate.get_or_insert(rate);
        let line = Entry {
            frame: timecode.frame(rate),
            length: 0,
            place: self.line,
            item: Vec::new(),
        };
        self.timeline.push(line, rate.day());
    }

    fn add_word(&mut self, word: &str, warn: &mut impl FnMut(&str)) {
        let mut add = |mut pair: [u8; 2], warn: &mut dyn FnMut(&str)| {
            let is_sound = pair.into_iter().all(has_odd_parity);
            if !is_sound && self.lacks_parity {
                warn("pairs that were typed without parity bits, given them");
                pair = pair.map(odd_parity);
            } else if !is_sound {
                warn("pairs with bad parity, which decoders drop");
            }
            match self.timeline.newest() {
                Some(line) => {
                    line.item.push(pair);
                    line.length += 1;
                }
                None => self.loose.push(pair),
            }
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

    /// Fails if the frame numbers show that the timecodes count another rate.
    fn check_rate(&self) -> Result<()> {
        if self.given_rate.is_some() {
            return Ok(());
        }
        ensure!(
            self.too_high < 2 || 10 * self.too_high < self.timecodes,
            "{} timecodes have frame numbers above 30; give --rate 50, 59.94 or 60, or 29.97 if \
             they are mistakes",
            self.too_high
        );
        // By chance, 60 timecodes at 29.97 all stay below 25 once in 50,000 files.
        let is_varied = self.timecodes >= 60 && self.labels_seen.count_ones() >= 15;
        ensure!(
            !is_varied || self.labels_seen >= 1 << 25,
            "no frame number is above 24, so the timecodes may count 24 or 25 frames a second; \
             give --rate, which may be 29.97"
        );
        Ok(())
    }
}
