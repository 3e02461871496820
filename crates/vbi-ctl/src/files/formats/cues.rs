// SPDX-License-Identifier: GPL-2.0

//! What `.srt` and `.vtt` share: a line of two times, then rows of text.

mod markup;
mod parser;

pub(super) use self::parser::is_timing;
use super::FileFormat;
use crate::{
    files::{Input, ReadOptions, Reader, Warnings, WriteOptions, Writer},
    subtitles::{playout::Playout, transcript::Transcript, Cue},
};
use anyhow::{anyhow, Result};
use std::io::Write;
use vbi_core::vbi_fmt::{Frame, Service};

pub(super) const FORMAT: FileFormat = FileFormat {
    holds: &[Service::Caption, Service::Teletext],
    unit: "cues",
    read_ahead: true,
    ..FileFormat::PLAIN
};

/// It is invisible, and breaks up what would be markup.
pub(super) const WORD_JOINER: &str = "\u{2060}";

pub(super) struct Dialect {
    pub(super) header: &'static str,
    pub(super) decimal_mark: char,
    /// Whether there is more than cues, so that a blank line must end a cue's text.
    pub(super) has_other_blocks: bool,
    /// Whether it has the codes of SubStation Alpha that converters leave, such as `{\an8}`.
    pub(super) has_ssa_codes: bool,
    /// Whether this name after `<` or `</` makes a tag.
    pub(super) is_tag: fn(&str) -> bool,
    /// Keeps text from being taken for markup or for a time.
    pub(super) escape: fn(&str) -> String,
}

pub(super) fn read<'a>(
    input: Input<'a>,
    options: &ReadOptions,
    dialect: &'static Dialect,
) -> Result<Box<dyn Reader + 'a>> {
    let cues = parser::Parser::new(input, options, dialect);
    Ok(Box::new(Playout::new(cues, options)?))
}

pub(super) fn write(options: &WriteOptions, dialect: &'static Dialect) -> Result<Box<dyn Writer>> {
    let source = options.page.as_deref().map(str::parse).transpose();
    let source = source.map_err(|cause| anyhow!("--page: {cause}"))?;
    Ok(Box::new(CueWriter {
        dialect,
        transcript: Transcript::new(source)?,
        is_named: source.is_some(),
        count: 0,
    }))
}

struct CueWriter {
    dialect: &'static Dialect,
    transcript: Transcript,
    /// Whether the user chose the page or the channel.
    is_named: bool,
    count: u64,
}

impl CueWriter {
    fn put(&mut self, cues: Vec<Cue>, out: &mut dyn Write) -> Result<u64> {
        let time = |milliseconds: u64| {
            let (seconds, rest) = (milliseconds / 1000, milliseconds % 1000);
            let (hours, minutes, seconds) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
            let mark = self.dialect.decimal_mark;
            format!("{hours:02}:{minutes:02}:{seconds:02}{mark}{rest:03}")
        };
        for cue in &cues {
            if self.count == 0 {
                write!(out, "{}", self.dialect.header)?;
            }
            self.count += 1;
            let [start, end] = [cue.time.start, cue.time.end].map(time);
            writeln!(out, "{}\n{start} --> {end}", self.count)?;
            for row in (self.dialect.escape)(&cue.rows.join("\n")).lines() {
                // Some readers, and ours, take two times for a cue even with no arrow.
                let mark = if is_timing(row) { WORD_JOINER } else { "" };
                writeln!(out, "{mark}{row}")?;
            }
            writeln!(out)?;
        }
        Ok(cues.len() as u64)
    }

    fn others(&self) -> Option<String> {
        let others = self.transcript.others();
        (!others.is_empty()).then(|| format!("--page can choose {}", others.join(", ")))
    }
}

impl Writer for CueWriter {
    fn write(
        &mut self,
        number: u64,
        frame: &Frame,
        out: &mut dyn Write,
        _: &mut Warnings,
    ) -> Result<u64> {
        let cues = self.transcript.receive(number, frame);
        self.put(cues, out)
    }

    fn finish(&mut self, out: &mut dyn Write, warnings: &mut Warnings) -> Result<u64> {
        let cues = self.transcript.finish();
        let chosen = self.transcript.source().filter(|_| !self.is_named);
        if let Some((source, others)) = chosen.zip(self.others()) {
            warnings.note(format!("the cues are those of {source}; {others}"));
        }
        self.put(cues, out)
    }

    fn lack(&self) -> Option<String> {
        let lack = match self.transcript.source() {
            Some(source) => format!("there is no text on {source}"),
            None => "no caption channel and no subtitle page has any text".into(),
        };
        Some(
            [Some(lack), self.others()]
                .map(Vec::from_iter)
                .concat()
                .join("; "),
        )
    }
}
