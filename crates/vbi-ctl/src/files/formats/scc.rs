// SPDX-License-Identifier: GPL-2.0

//! Scenarist `.scc`: lines of a timecode and one field's caption bytes, two a frame.

use crate::files::{
    self,
    text::{self, Lines},
    time::Timecode,
    FileFormat, Rate, ReadOptions, Warnings, WriteOptions, FILLER,
};
use anyhow::Result;
use std::{
    collections::VecDeque,
    io::{self, Read, Write},
    ops::Range,
};
use vbi_core::{
    board::coding::has_odd_parity,
    vbi_fmt::{Field, Frame, Line, Service},
};

pub static FORMAT: FileFormat = FileFormat {
    name: ".scc",
    extensions: &["scc"],
    holds: &[Service::Caption],
    recognise,
    read: |input, options| Ok(Box::new(Reader::new(input, options, Field::First))),
    write: Some(|options| Ok(Box::new(Writer::new(options, Field::First)))),
    unit: "lines of captions",
    read_ahead: true,
    pads_captions: true,
    ..FileFormat::PLAIN
};

const HEADER: &str = "Scenarist_SCC";
const PAIRS_PER_LINE: u64 = 16;
/// A run of this much filler is left out.
const LONG_RUN: u64 = 10;

fn recognise(head: &[u8]) -> bool {
    let text = text::head(head);
    let mut lines = text.split(['\r', '\n']).map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with("//"));
    let mut words = first.unwrap_or("").split_whitespace();
    match (words.next(), words.next()) {
        (Some(word), _) if word.eq_ignore_ascii_case(HEADER) => true,
        (Some(time), Some(word)) => time.parse::<Timecode>().is_ok() && pair(word).is_some(),
        _ => false,
    }
}

fn pair(word: &str) -> Option<[u8; 2]> {
    hex::FromHex::from_hex(word).ok()
}

pub struct Reader<R> {
    lines: Lines<R>,
    parser: Parser,
    line: Line,
}

impl<R: Read> Reader<R> {
    pub fn new(input: R, options: &ReadOptions, field: Field) -> Self {
        Self {
            lines: Lines::new(input, options),
            parser: Parser {
                given_rate: options.rate,
                ..Parser::default()
            },
            line: Line::caption(field),
        }
    }
}

impl<R: Read> files::Reader for Reader<R> {
    fn read(&mut self, frame: &mut Frame, warnings: &mut Warnings) -> Result<Option<u64>> {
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

        let (number, pair) = parser.pairs[0];
        if let Some(origin) = parser.origin.take().filter(|&origin| origin < number) {
            return Ok(Some(origin));
        }
        parser.pairs.pop_front();
        frame.set(self.line, Service::Caption, &pair);
        Ok(Some(number))
    }

    fn lack(&self) -> Option<String> {
        Some("the file has no captions".into())
    }

    fn rate(&self) -> Option<Rate> {
        self.parser.rate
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

pub struct Writer {
    field: Field,
    rate: Rate,
    is_exact: bool,
    /// Whether a second writer takes the other field.
    has_partner: bool,
    other_field_has_data: bool,
    /// The frames of the present line, once there is one.
    line: Option<Range<u64>>,
    last_pair: [u8; 2],
    /// The frames of the filler that has come since.
    run: Range<u64>,
}

impl Writer {
    pub fn new(options: &WriteOptions, field: Field) -> Self {
        Self {
            field,
            rate: options.timecode_rate(),
            is_exact: options.exact,
            has_partner: options.field2.is_some(),
            other_field_has_data: false,
            line: None,
            last_pair: FILLER,
            run: 0..0,
        }
    }

    fn put(&mut self, number: u64, pair: [u8; 2], out: &mut dyn Write) -> io::Result<()> {
        // Programs such as ffmpeg time a caption by the line that shows, rolls or erases it.
        let is_cue = matches!([pair[0] & 0x76, pair[1] & 0x7f], [0x14, 0x2c | 0x2d | 0x2f]);
        let is_repeat = std::mem::replace(&mut self.last_pair, pair) == pair;
        let may_follow = is_repeat || !is_cue;
        match &mut self.line {
            Some(line)
                if may_follow && line.end == number && line.end - line.start < PAIRS_PER_LINE =>
            {
                line.end += 1;
                write!(out, " ")?;
            }
            line => {
                if line.replace(number..number + 1).is_none() {
                    write!(out, "{HEADER} V1.0")?;
                }
                write!(out, "\n\n{}\t", Timecode::of_frame(number, self.rate))?;
            }
        }
        write!(out, "{:04x}", u16::from_be_bytes(pair))
    }

    fn add(&mut self, number: u64, pair: [u8; 2], out: &mut dyn Write) -> io::Result<u64> {
        if self.run.end != number {
            self.run = number..number;
        }
        let is_filler = pair == FILLER && !self.is_exact;
        // The first pair stays in any case, since playing begins at the first timecode.
        if is_filler && self.line.is_some() {
            self.run.end += 1;
            return Ok(0);
        }

        let run = std::mem::take(&mut self.run);
        if run.end - run.start < LONG_RUN {
            run.into_iter()
                .try_for_each(|number| self.put(number, FILLER, out))?;
        }
        self.put(number, pair, out).map(|()| (!is_filler).into())
    }
}

impl files::Writer for Writer {
    fn write(
        &mut self,
        number: u64,
        frame: &Frame,
        out: &mut dyn Write,
        _: &mut Warnings,
    ) -> Result<u64> {
        let mut count = 0;
        for (line, service, &[first, second, ..]) in frame.iter() {
            match service {
                Service::Caption if line.field() != self.field => {
                    self.other_field_has_data |= [first, second] != FILLER;
                }
                Service::Caption => {
                    count += self.add(number, [first, second], out)?;
                }
                _ => {}
            }
        }
        Ok(count)
    }

    fn finish(&mut self, out: &mut dyn Write, warnings: &mut Warnings) -> Result<u64> {
        if self.other_field_has_data && !self.has_partner {
            warnings.note("the second field's data is left out; --field2 FILE keeps it");
        }
        writeln!(out)?;
        Ok(0)
    }

    fn lack(&self) -> Option<String> {
        let text = match (self.other_field_has_data, self.has_partner, self.field) {
            (false, ..) => return None,
            (true, false, _) => "the captions are all in the second field; give --field2 FILE",
            (true, true, Field::First) => "the first field has no captions",
            (true, true, Field::Second) => "the second field has no captions",
        };
        Some(text.into())
    }
}
