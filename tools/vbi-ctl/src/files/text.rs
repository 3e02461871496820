// SPDX-License-Identifier: GPL-2.0

//! The words of a text file, however an editor saved it.

use std::io::{self, BufRead};

/// No word of interest is longer, so memory stays bounded whatever the file holds.
const MAX_WORD: usize = 40;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

pub(super) struct Word {
    pub(super) text: String,
    /// From 1.
    pub(super) line: u64,
    pub(super) starts_line: bool,
}

pub(super) struct Words<R> {
    bytes: io::Bytes<R>,
    encoding: Encoding,
    line: u64,
    line_of_last_word: u64,
    after_carriage_return: bool,
}

impl<R: BufRead> Words<R> {
    pub(super) fn new(mut reader: R) -> io::Result<Self> {
        let encoding = match reader.fill_buf()? {
            [0xff, 0xfe, ..] => Encoding::Utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] => Encoding::Utf16(u16::from_be_bytes),
            _ => Encoding::Utf8,
        };
        Ok(Self {
            bytes: reader.bytes(),
            encoding,
            line: 1,
            line_of_last_word: 0,
            after_carriage_return: false,
        })
    }

    fn next_char(&mut self) -> io::Result<Option<char>> {
        let Some(first) = self.bytes.next().transpose()? else {
            return Ok(None);
        };
        let mut more = || Ok::<u8, io::Error>(self.bytes.next().transpose()?.unwrap_or(0));
        let decoded = match self.encoding {
            Encoding::Utf16(unit) => char::from_u32(unit([first, more()?]).into()),
            Encoding::Utf8 if first.is_ascii() => Some(first.into()),
            Encoding::Utf8 => {
                let mut bytes = vec![first];
                for _ in 1..first.leading_ones().min(4) {
                    bytes.push(more()?);
                }
                String::from_utf8_lossy(&bytes).chars().next()
            }
        };
        Ok(Some(decoded.unwrap_or(char::REPLACEMENT_CHARACTER)))
    }

    pub(super) fn next_word(&mut self) -> io::Result<Option<Word>> {
        const BYTE_ORDER_MARK: char = '\u{feff}';
        const DOS_END_OF_FILE: char = '\x1a';

        let mut text = String::new();
        let mut line = self.line;
        while let Some(character) = self.next_char()? {
            let ends_line = character == '\r' || (character == '\n' && !self.after_carriage_return);
            self.line += u64::from(ends_line);
            self.after_carriage_return = character == '\r';

            if !character.is_whitespace()
                && ![BYTE_ORDER_MARK, DOS_END_OF_FILE].contains(&character)
            {
                line = self.line;
                text.push(character);
                if text.len() >= MAX_WORD {
                    break;
                }
            } else if !text.is_empty() {
                break;
            }
        }

        let starts_line = std::mem::replace(&mut self.line_of_last_word, line) != line;
        Ok((!text.is_empty()).then_some(Word {
            text,
            line,
            starts_line,
        }))
    }
}
