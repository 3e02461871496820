// SPDX-License-Identifier: GPL-2.0

//! The flags that every command that reads or writes a file shares.

use clap::{
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
    Args,
};
use encoding_rs::Encoding;
use std::path::PathBuf;
use vbi_codec::{
    language::Language,
    raw::Choice,
    time::{Rate, Time},
    Selection,
};
use vbi_files::{formats, ReadOptions, WriteOptions};

#[derive(Args, Clone)]
pub struct ReadFlags {
    /// Read the file as this format, whatever its name and its content
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = format_parser())]
    format: Option<String>,

    /// Begin at this time of the file, such as 90, 1:30.5 or 01:00:00;00
    #[arg(long, value_name = "TIME")]
    start: Option<Time>,

    /// An .scc file for the second field: CC3, CC4 and XDS
    #[arg(long, value_name = "FILE")]
    field2: Option<PathBuf>,

    /// The lines in each field that a .t42 or .tti file fills
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=17))]
    lines: Option<u32>,

    /// The stream to take from a .ts file, such as 1068 or 0x42c [default: the first with VBI]
    #[arg(long, value_parser = parse_pid)]
    pid: Option<u16>,

    /// The frames a second that timecodes count: 23.976, 24, 25, 29.97, 30, 50, 59.94 or 60
    /// [default: 29.97, or what an .mcc file says]
    #[arg(long)]
    rate: Option<Rate>,

    /// The encoding of a text file without a byte order mark, such as windows-1252 or utf-16le
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<&'static Encoding>,

    /// How a .vbi file was sampled [default: what its size or content tells]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = geometry_parser())]
    geometry: Option<Choice>,

    /// The Teletext page or caption channel that the cues of an .srt or .vtt file are sent on
    /// [default: 888 or cc1]
    #[arg(long)]
    page: Option<Selection>,

    /// The language of Teletext pages that do not name their character set, as a code of ISO 639
    #[arg(long, value_name = "CODE")]
    language: Option<Language>,

    /// Refuse a file in which anything must be skipped or mended
    #[arg(long)]
    strict: bool,

    /// Do not fill the gaps between captions with 8080
    #[arg(long)]
    exact: bool,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            format: self.format.clone(),
            start: self.start,
            field2: self.field2.clone(),
            lines: self.lines,
            pid: self.pid,
            rate: self.rate,
            encoding: self.encoding,
            geometry: self.geometry,
            page: self.page,
            language: self.language,
            strict: self.strict,
            exact: self.exact,
            ..ReadOptions::default()
        }
    }
}

#[derive(Args)]
pub struct WriteFlags {
    /// The time of the first frame, such as 01:00:00;00 [default: 0]
    #[arg(long, value_name = "TIME")]
    start: Option<Time>,

    /// An .scc file for the second field: CC3, CC4 and XDS
    #[arg(long, value_name = "FILE")]
    field2: Option<PathBuf>,

    /// The Teletext page or caption channel for .srt and .vtt, such as 888 or cc1
    /// [default: the first with subtitles]
    #[arg(long)]
    page: Option<Selection>,

    /// The language of Teletext pages that do not name their character set, as a code of ISO 639
    #[arg(long, value_name = "CODE")]
    language: Option<Language>,

    /// Keep long runs of 8080 in an .scc file
    #[arg(long)]
    exact: bool,

    /// How to sample a .vbi file [default: as the capture node is set]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = geometry_parser())]
    geometry: Option<Choice>,
}

impl WriteFlags {
    pub fn options(&self) -> WriteOptions {
        WriteOptions {
            start: self.start,
            field2: self.field2.clone(),
            page: self.page,
            language: self.language,
            exact: self.exact,
            geometry: self.geometry,
            ..WriteOptions::default()
        }
    }
}

fn format_parser() -> impl TypedValueParser<Value = String> {
    let names = formats::ALL.iter().map(|format| {
        let aliases = format.extensions.iter().skip(1).copied();
        PossibleValue::new(format.extensions[0]).aliases(aliases)
    });
    PossibleValuesParser::new(names).map(|name| name.to_ascii_lowercase())
}

fn geometry_parser() -> impl TypedValueParser<Value = Choice> {
    PossibleValuesParser::new(Choice::all().into_iter().map(Choice::name)).try_map(|name| {
        let mut all = Choice::all().into_iter();
        all.find(|choice| choice.name().eq_ignore_ascii_case(&name))
            .ok_or("there is no such geometry")
    })
}

fn parse_pid(text: &str) -> Result<u16, &'static str> {
    let pid = match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let pid = pid.ok().filter(|pid| (0x10..0x1fff).contains(pid));
    pid.ok_or("a PID is from 16 to 8190, or from 0x10 to 0x1ffe")
}

fn parse_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or("there is no such encoding")
}
