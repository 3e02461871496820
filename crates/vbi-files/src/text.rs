// SPDX-License-Identifier: GPL-2.0

//! The lines of a text file, however an editor saved it.

use anyhow::{ensure, Result};
use encoding_rs::Encoding;
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use std::{
    borrow::Cow,
    io::{BufRead, BufReader, Read},
};

/// The most bytes in a line.
pub const MAX_LINE: usize = 64 * 1024;

/// Gives UTF-8 if a byte order mark or `--encoding` says what to decode, and else the same bytes.
fn decode<R: Read>(input: R, encoding: Option<&'static Encoding>) -> DecodeReaderBytes<R, Vec<u8>> {
    DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .bom_override(true)
        .strip_bom(true)
        .build(input)
}

/// The text that a file starts with, for recognising it.
pub fn head(bytes: &[u8]) -> String {
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes[..bytes.len().min(8192)]);
    text.into()
}

pub struct Lines<R> {
    text: BufReader<DecodeReaderBytes<R, Vec<u8>>>,
    line: Vec<u8>,
    /// From 1.
    number: u64,
    is_ended: bool,
    after_carriage_return: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(input: R, encoding: Option<&'static Encoding>) -> Self {
        Self {
            text: BufReader::new(decode(input, encoding)),
            line: Vec::new(),
            number: 0,
            is_ended: true,
            after_carriage_return: false,
        }
    }

    /// The next line and its number. What is not UTF-8 becomes U+FFFD.
    pub fn next_line(&mut self) -> Result<Option<(u64, Cow<'_, str>)>> {
        let line = self.next_bytes()?;
        Ok(line.map(|(number, bytes)| (number, String::from_utf8_lossy(bytes))))
    }

    /// Like [`Self::next_line`], for formats in which other bytes have a meaning.
    pub fn next_bytes(&mut self) -> Result<Option<(u64, &[u8])>> {
        let is_line = self.advance(|_| false)?;
        Ok(is_line.then_some((self.number, &self.line)))
    }

    /// Like [`Self::next_line`], but a line of any length comes in parts of whole words.
    pub fn next_part(&mut self) -> Result<Option<(u64, Cow<'_, str>)>> {
        let is_line = self.advance(|byte| byte.is_ascii_whitespace())?;
        Ok(is_line.then(|| (self.number, String::from_utf8_lossy(&self.line))))
    }

    fn advance(&mut self, may_part: impl Fn(u8) -> bool) -> Result<bool> {
        self.line.clear();
        self.number += u64::from(std::mem::take(&mut self.is_ended));
        loop {
            let bytes = self.text.fill_buf()?;
            if std::mem::take(&mut self.after_carriage_return) && bytes.starts_with(b"\n") {
                self.text.consume(1);
                continue;
            }
            if bytes.is_empty() {
                // DOS ends a file with this.
                self.line
                    .truncate(self.line.strip_suffix(b"\x1a").unwrap_or(&self.line).len());
                return Ok(!self.line.is_empty());
            }

            let is_long = self.line.len() >= MAX_LINE / 2;
            let ends = |&byte: &u8| byte == b'\n' || byte == b'\r' || (is_long && may_part(byte));
            let (size, end) = match bytes.iter().position(ends) {
                Some(size) => (size, Some(bytes[size])),
                None => (bytes.len(), None),
            };
            self.line.extend(&bytes[..size]);
            self.text.consume(size + usize::from(end.is_some()));
            self.check()?;
            if let Some(end) = end {
                self.after_carriage_return = end == b'\r';
                self.is_ended = end == b'\r' || end == b'\n';
                return Ok(true);
            }
        }
    }

    fn check(&self) -> Result<()> {
        let number = self.number;
        ensure!(
            number > 2 || !matches!(self.line[..], [(1..), 0, (1..), 0, ..] | [0, (1..), 0, (1..), ..]),
            "this looks like UTF-16 without a byte order mark; give --encoding utf-16le or utf-16be"
        );
        ensure!(
            self.line.len() <= MAX_LINE,
            "line {number} is longer than the limit of {MAX_LINE} bytes"
        );
        Ok(())
    }
}
