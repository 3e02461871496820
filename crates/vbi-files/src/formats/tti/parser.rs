// SPDX-License-Identifier: GPL-2.0

//! The lines of a `.tti` file: two letters, and values after commas.

use super::draft::{Draft, ESCAPE, TRANSMIT};
use crate::{input::Input, options::Request, text::Lines};
use anyhow::Result;
use std::{fmt::Display, mem, ops::RangeInclusive};
use unicode_normalization::UnicodeNormalization;
use vbi_codec::{
    teletext::{
        carousel::Hold, purpose::Purpose, repertoire::Repertoire, stamps, Header, COLUMNS,
        ENHANCEMENT_ROW, MAGAZINE_DESIGN_ROW,
    },
    Warnings,
};

const PAGES: RangeInclusive<u16> = 0x100..=0x8ff;
const NO_PAGE: u16 = 0x8ff;
/// What stands for double height, whose own code would end the line.
const DATA_LINK_ESCAPE: u8 = 0x10;
const DOUBLE_HEIGHT: u8 = 0x0d;

/// Passes each subpage to `add`, with its page. The places in warnings start with `prefix`.
pub(super) fn parse(
    input: Input,
    request: &Request,
    prefix: &str,
    warnings: &mut Warnings,
    mut add: impl FnMut(u16, Draft) -> Result<()>,
) -> Result<()> {
    let mut lines = Lines::new(input, request.options.encoding);
    let mut parser = Parser {
        request,
        prefix,
        warnings,
        line: 0,
        page: None,
        draft: Draft::default(),
        repertoire: None,
    };
    while let Some((number, line)) = lines.next_bytes()? {
        parser.line = number;
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        let (command, rest) = split(line.trim_ascii_start());
        let command = command.trim_ascii().to_ascii_uppercase();
        if command == b"PN" {
            parser.end_subpage(&mut add)?;
        }
        if parser.obey(&command, rest).is_none() {
            parser.warn("lines that cannot be understood, skipped");
        }
    }
    if parser.page.is_none() && !prefix.is_empty() {
        (parser.warnings).add("files with no page, skipped", prefix.trim_end());
    }
    parser.end_subpage(&mut add)
}

/// What is before the first comma, and what is after it.
fn split(bytes: &[u8]) -> (&[u8], &[u8]) {
    let mut parts = bytes.splitn(2, |&byte| byte == b',');
    (parts.next().unwrap_or(&[]), parts.next().unwrap_or(&[]))
}

fn hexadecimal(digits: &str) -> Option<u16> {
    u16::from_str_radix(digits, 16).ok()
}

struct Parser<'a> {
    request: &'a Request,
    prefix: &'a str,
    warnings: &'a mut Warnings,
    line: u64,
    /// The present subpage's line and, if that can be read, its page.
    page: Option<(u64, Option<u16>)>,
    draft: Draft,
    repertoire: Option<Repertoire>,
}

impl Parser<'_> {
    fn warn(&mut self, what: &str) {
        self.warn_at(what, self.line, "");
    }

    fn warn_at(&mut self, what: &str, line: u64, detail: impl Display) {
        (self.warnings).add(what, format_args!("{detail}{}line {line}", self.prefix));
    }

    fn end_subpage(&mut self, add: &mut impl FnMut(u16, Draft) -> Result<()>) -> Result<()> {
        let Some((line, page)) = self.page else {
            return Ok(());
        };
        let draft = mem::take(&mut self.draft);
        self.draft.settings = draft.settings;
        let Some(page) = page else {
            let what = "subpages whose PN is not from 10000 to 8FF99, skipped";
            self.warn_at(what, line, "");
            return Ok(());
        };
        let is_sent = draft.settings.status & TRANSMIT != 0 || self.request.demand.wants_unsent;
        // Page FF only describes its magazine.
        if !is_sent && page & 0xff != 0xff {
            let what = "subpages whose PS lacks 8000, which means not to send them, skipped";
            self.warn_at(what, line, "");
        }
        add(page, draft)
    }

    fn obey(&mut self, command: &[u8], rest: &[u8]) -> Option<()> {
        if command == b"OL" {
            return self.row(rest);
        }
        let text = String::from_utf8_lossy(rest).to_ascii_uppercase();
        let values: Vec<&str> = text
            .trim()
            .trim_end_matches(',')
            .split(',')
            .map(str::trim)
            .collect();
        match (command, &values[..]) {
            // The other digits count the subpages, which the order of the file does too.
            (b"PN", [number, ..]) => {
                let page = number.get(..3).filter(|_| number.len() <= 7);
                let page = page
                    .and_then(hexadecimal)
                    .filter(|page| PAGES.contains(page));
                self.page = Some((self.line, page));
            }
            (b"SC", [code]) => self.draft.subcode = hexadecimal(code)? & Header::SUBCODE_MASK,
            (b"PS", [status]) => self.draft.settings.status = hexadecimal(status)?,
            (b"CT", [count, unit @ ..]) => {
                // A round of a few pages is over in a blink, so each counts as a second at least.
                // vbit2 has the same upper limit.
                let is_number = !count.is_empty() && count.bytes().all(|it| it.is_ascii_digit());
                let count = is_number.then(|| count.parse().unwrap_or(u8::MAX))?;
                let seconds = u64::from(count.max(1));
                let rounds = if unit == ["C"] { seconds } else { 1 };
                self.draft.settings.hold = Hold { seconds, rounds };
            }
            (b"RE", [region]) => {
                let region = region.parse().ok().or_else(|| hexadecimal(region));
                self.draft.settings.region = region.filter(|&region| region < 16)? as u8;
            }
            (b"PF", [function, coding]) => {
                self.draft.settings.purpose = Purpose {
                    function: hexadecimal(function)?.try_into().ok()?,
                    coding: coding.parse().ok()?,
                }
            }
            (b"FL", pages) => self.links(pages),
            (b"SC" | b"PS" | b"RE" | b"PF", _) => return None,
            // The others are notes for editors and inserters, such as DE, DS and SP.
            ([b'A'..=b'Z', b'A'..=b'Z'], _) | ([], [""]) => {}
            _ => return None,
        }
        Some(())
    }

    fn links(&mut self, pages: &[&str]) {
        let mut links = [NO_PAGE; 6];
        for (index, text) in pages.iter().enumerate() {
            let page = hexadecimal(text).filter(|page| PAGES.contains(page));
            match links.get_mut(index).zip(page) {
                Some((link, page)) => *link = page,
                None if text.trim_start_matches('0').is_empty() => {}
                None => self.warn("Fastext links that name no page or no key, left out"),
            }
        }
        self.draft.links = Some(links);
    }

    fn row(&mut self, rest: &[u8]) -> Option<()> {
        let (row, text) = split(rest);
        let row: u8 = std::str::from_utf8(row).ok()?.trim().parse().ok()?;
        if self.page.is_none() {
            self.warn("rows before the first PN line, skipped");
            return Some(());
        }

        let mut bytes = unescape(&self.bytes(text));
        if row == 0 {
            fit_header(&mut bytes);
        }
        if bytes.iter().skip(COLUMNS).any(|&byte| byte != b' ') {
            self.warn(&format!("rows of over {COLUMNS} characters, cut"));
        }
        bytes.truncate(COLUMNS);
        let designation = match row {
            0 => {
                bytes.resize(COLUMNS, b' ');
                self.draft.header = bytes.last_chunk().copied();
                return Some(());
            }
            1..ENHANCEMENT_ROW => 0,
            ENHANCEMENT_ROW..=MAGAZINE_DESIGN_ROW => {
                // Their data has no spaces, so any are an editor's.
                bytes.truncate(bytes.trim_ascii_end().len());
                bytes.first()? & 0x0f
            }
            _ => return None,
        };
        self.draft.rows.insert((row, designation), bytes);
        Some(())
    }

    /// The bytes of a row. One that was saved or typed as Unicode has characters instead.
    fn bytes(&mut self, text: &[u8]) -> Vec<u8> {
        let Ok(text) = std::str::from_utf8(text) else {
            return text.into();
        };
        let byte = |character: char| match u8::try_from(character) {
            Ok(byte @ ..0xa0) => byte,
            _ => self.typed(character),
        };
        text.nfc().map(byte).collect()
    }

    fn typed(&mut self, character: char) -> u8 {
        let set = self.draft.settings.character_set();
        let language = self.request.options.language;
        let set = language.map_or(set, |language| language.character_set(set & 7));
        if self
            .repertoire
            .as_ref()
            .is_none_or(|known| known.set() != set)
        {
            self.repertoire = Repertoire::of(set).ok();
        }
        let repertoire = self.repertoire.as_ref();
        if let Some(byte) = repertoire.and_then(|repertoire| repertoire.basic(character)) {
            return byte;
        }
        let byte = repertoire.map_or(b'?', |repertoire| repertoire.nearest(character));
        if !character.is_whitespace() {
            let what = "characters that the page's character set lacks, replaced";
            self.warn_at(what, self.line, format_args!("{character:?} at "));
        }
        byte
    }
}

/// Brings row 0 to vbit2's placeholders. One that is too long gives up spaces to keep its clock.
fn fit_header(row: &mut Vec<u8>) {
    /// These cells stand for the page's number and control bits.
    const UNUSED: usize = 8;

    let mut text = row.split_off(UNUSED.min(row.len()));
    stamps::modernise(&mut text);
    let end = text.iter().rposition(|&byte| byte != b' ');
    text.truncate(end.map_or(0, |last| last + 1).min(2 * COLUMNS));
    while UNUSED + text.len() > COLUMNS {
        let wide_gap = text.windows(2).rposition(|pair| pair == b"  ");
        let Some(gap) = wide_gap.or(text.iter().rposition(|&byte| byte == b' ')) else {
            break;
        };
        text.remove(gap);
    }
    row.extend(text);
}

/// A control code is written with bit 7 set, or with bit 6 set after an escape.
fn unescape(text: &[u8]) -> Vec<u8> {
    let mut text = text.iter();
    let code = || match *text.next()? {
        ESCAPE => Some(text.next()? & 0x3f),
        DATA_LINK_ESCAPE => Some(DOUBLE_HEIGHT),
        byte => Some(byte & 0x7f),
    };
    std::iter::from_fn(code).collect()
}
