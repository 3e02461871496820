// SPDX-License-Identifier: GPL-2.0

//! Scenarist `.scc`: lines of a timecode and the first field's caption bytes, two a frame.

use super::{
    counted,
    text::{Word, Words},
    timecode, Sink, Source,
};
use anyhow::{ensure, Context, Result};
use std::io::{self, BufRead, Write};
use vbi_core::{
    coding::has_odd_parity,
    vbi_fmt::{Field, Frame, Line, Service},
};

const HEADER: &str = "Scenarist_SCC";
const PAIRS_PER_LINE: u64 = 16;

fn is_header(word: &Word) -> bool {
    word.text.eq_ignore_ascii_case(HEADER)
}

/// Whether a file that starts with `head` has the header.
pub(super) fn has_header(head: &[u8]) -> bool {
    let first = Words::new(head).and_then(|mut words| words.next_word());
    first.is_ok_and(|word| word.as_ref().is_some_and(is_header))
}

/// Frames that the file gives no pair for carry nothing, so that a recording of them is the same.
pub struct Reader<R> {
    words: Words<R>,
    /// The first line's timecode, which is frame 0.
    origin: Option<u64>,
    next_frame: u64,
    /// The frame that the present line names.
    due: u64,
    waiting: Option<[u8; 2]>,
    in_header: bool,
    late_lines: u64,
    bad_parity: u64,
}

impl<R: BufRead> Reader<R> {
    pub fn new(reader: R) -> io::Result<Self> {
        Ok(Self {
            words: Words::new(reader)?,
            origin: None,
            next_frame: 0,
            due: 0,
            waiting: None,
            in_header: false,
            late_lines: 0,
            bad_parity: 0,
        })
    }

    /// The next pair and its frame. A line that overlaps the one before follows it.
    pub fn next_pair(&mut self) -> Result<Option<(u64, [u8; 2])>> {
        let Some(pair) = self.read_pair()? else {
            return Ok(None);
        };
        self.next_frame = self.next_frame.max(self.due) + 1;
        Ok(Some((self.next_frame - 1, pair)))
    }

    fn read_pair(&mut self) -> Result<Option<[u8; 2]>> {
        while let Some(word) = self.words.next_word()? {
            let pair = self
                .interpret(&word)
                .with_context(|| format!("line {}", word.line))?;
            if pair.is_some() {
                return Ok(pair);
            }
        }
        Ok(None)
    }

    fn interpret(&mut self, word: &Word) -> Result<Option<[u8; 2]>> {
        let text = &word.text;
        if word.starts_line {
            self.in_header = is_header(word);
        }
        if self.in_header {
            return Ok(None);
        }
        if word.starts_line {
            let frame = timecode::parse(text)?;
            self.due = frame.saturating_sub(*self.origin.get_or_insert(frame));
            self.late_lines += u64::from(self.due < self.next_frame);
            return Ok(None);
        }

        let is_pair = text.len() == 4 && text.bytes().all(|digit| digit.is_ascii_hexdigit());
        ensure!(is_pair, "{text:?} is not four hexadecimal digits");
        let pair = u16::from_str_radix(text, 16)?.to_be_bytes();
        self.bad_parity += u64::from(!pair.into_iter().all(has_odd_parity));
        Ok(Some(pair))
    }
}

impl<R: BufRead> Source for Reader<R> {
    fn next_frame(&mut self, frame: &mut Frame) -> Result<bool> {
        if self.waiting.is_none() {
            self.waiting = self.read_pair()?;
        }
        let Some(pair) = self.waiting else {
            return Ok(false);
        };

        frame.clear();
        if self.next_frame >= self.due {
            frame.set(Line::caption(Field::First), Service::Caption, &pair);
            self.waiting = None;
        }
        self.next_frame += 1;
        Ok(true)
    }

    fn warnings(&self) -> Vec<String> {
        counted([
            (
                "lines that overlap the one before, and go out late",
                self.late_lines,
            ),
            (
                "pairs with bad parity, which decoders drop",
                self.bad_parity,
            ),
        ])
    }
}

pub struct Writer<W> {
    out: W,
    /// The frames of the present line.
    line: std::ops::Range<u64>,
    pairs: u64,
}

impl<W: Write> Writer<W> {
    pub fn new(mut out: W) -> io::Result<Self> {
        write!(out, "{HEADER} V1.0")?;
        Ok(Self {
            out,
            line: 0..0,
            pairs: 0,
        })
    }
}

impl<W: Write> Sink for Writer<W> {
    fn put(&mut self, frame_number: u64, field: Field, data: &[u8]) -> io::Result<()> {
        if field != Field::First {
            return Ok(());
        }

        let has_room = (1..PAIRS_PER_LINE).contains(&(self.line.end - self.line.start));
        if has_room && frame_number == self.line.end {
            write!(self.out, " ")?;
        } else {
            write!(self.out, "\n\n{}\t", timecode::format(frame_number))?;
            self.line.start = frame_number;
        }
        self.line.end = frame_number + 1;
        self.pairs += 1;
        write!(self.out, "{:02x}{:02x}", data[0], data[1])
    }

    fn finish(&mut self) -> io::Result<u64> {
        writeln!(self.out)?;
        self.out.flush().map(|()| self.pairs)
    }
}
