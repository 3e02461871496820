// SPDX-License-Identifier: GPL-2.0

//! What `.srt` and `.vtt` share: a line of two times, then rows of text.

mod markup;
mod parser;

pub(super) use self::parser::is_timing;
use crate::{format::Target, input::Input, options::Request, output::Output};
use anyhow::{Context, Result};
use vbi_codec::{
    subtitles::{playout::Playout, transcript::Transcript, Cue},
    Sink, Source, Summary, Timed,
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

pub(super) fn open(
    input: Input,
    request: &Request,
    dialect: &'static Dialect,
) -> Result<Box<dyn Source>> {
    let cues = parser::Parser::new(input, &request.options, dialect);
    Ok(Box::new(Playout::new(
        cues,
        request.system(),
        request.packet_lines(),
    )?))
}

pub(super) fn create(target: &Target<'_>, dialect: &'static Dialect) -> Result<Box<dyn Sink>> {
    let source = target.options.page;
    Ok(Box::new(CueWriter {
        dialect,
        transcript: Transcript::new(source).context(target.name())?,
        is_named: source.is_some(),
        count: 0,
        out: target.open("cues")?,
    }))
}

struct CueWriter {
    dialect: &'static Dialect,
    transcript: Transcript,
    /// Whether the user chose the page or the channel.
    is_named: bool,
    count: u64,
    out: Output,
}

impl CueWriter {
    fn put(&mut self, cues: Vec<Cue>) -> Result<()> {
        let out = &mut self.out;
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
        out.count(cues.len())
    }

    fn others(&self) -> Option<String> {
        let others = self.transcript.others();
        (!others.is_empty()).then(|| format!("--page can choose {}", others.join(", ")))
    }
}

impl Sink for CueWriter {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let cues = self.transcript.receive(frame.number, frame.lines()?);
        self.put(cues)
    }

    fn finish(&mut self) -> Result<Summary> {
        let cues = self.transcript.finish();
        self.put(cues)?;

        let (source, others) = (self.transcript.source(), self.others());
        if let (Some(source), Some(others), false) = (source, &others, self.is_named) {
            self.out
                .warnings
                .note(format!("the cues are those of {source}; {others}"));
        }
        let lack = match source {
            Some(source) => format!("there is no text on {source}"),
            None => "no caption channel and no subtitle page has any text".into(),
        };
        self.out.lack = Vec::from_iter([lack].into_iter().chain(others)).join("; ");
        self.out.finish()
    }
}
