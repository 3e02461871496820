// SPDX-License-Identifier: GPL-2.0

//! The options that every command that reads or writes a file shares.

use super::{Rate, Time};
use crate::raw::Choice;
use clap::Args;
use encoding_rs::Encoding;
use std::{
    path::PathBuf,
    sync::{atomic::AtomicBool, Arc},
};
use vbi_core::vbi_fmt::{Field, LineSet, System};

#[derive(Args, Clone, Default)]
pub struct ReadOptions {
    /// Begin at this time of the file, such as 90, 1:30.5 or 01:00:00;00
    #[arg(long, value_name = "TIME")]
    pub start: Option<Time>,

    /// An .scc file for the second field: CC3, CC4 and XDS
    #[arg(long, value_name = "FILE")]
    pub field2: Option<PathBuf>,

    /// The lines in each field that a .t42 or .tti file fills
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=17))]
    pub lines: Option<u32>,

    /// The stream to take from a .ts file, such as 1068 or 0x42c [default: the first with VBI]
    #[arg(long, value_parser = parse_pid)]
    pub pid: Option<u16>,

    /// The frames a second that timecodes count: 23.976, 24, 25, 29.97, 30, 50, 59.94 or 60
    /// [default: 29.97, or what an .mcc file says]
    #[arg(long)]
    pub rate: Option<Rate>,

    /// The encoding of a text file without a byte order mark, such as windows-1252 or utf-16le
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,

    /// How a .vbi file was sampled [default: what its size or content tells]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    pub geometry: Option<Choice>,

    /// Refuse a file in which anything must be skipped or mended
    #[arg(long)]
    pub strict: bool,

    /// Do not fill the gaps between captions with 8080
    #[arg(long)]
    pub exact: bool,

    /// The line system for a file that suits either.
    #[arg(skip)]
    pub system: Option<System>,

    /// The lines that packets without timing may go on.
    #[arg(skip)]
    pub teletext_lines: Option<LineSet>,

    /// The file will be played again and again, so a carousel need not end.
    #[arg(skip)]
    pub repeat: bool,

    /// Raw frames need not be sliced.
    #[arg(skip)]
    pub samples_only: bool,

    /// The frames go out as they are read.
    #[arg(skip)]
    pub live: bool,

    /// Once this is set, waiting for a pipe fails.
    #[arg(skip)]
    pub interrupted: Arc<AtomicBool>,
}

impl ReadOptions {
    /// The lines that packets without timing fill. `--lines` takes them from `teletext_lines` if
    /// those are enough.
    pub fn packet_lines(&self) -> LineSet {
        let allowed = self.teletext_lines.unwrap_or(LineSet::both_fields(7, 22));
        let Some(count) = self.lines else {
            return allowed;
        };
        let of_field = |field| {
            let mut lines = allowed & LineSet::range(field, 1, 23);
            if lines.len() < count as usize {
                lines = LineSet::range(field, 7.min(23 - count), 22);
            }
            lines.iter().take(count as usize)
        };
        Field::BOTH.into_iter().flat_map(of_field).collect()
    }
}

#[derive(Args, Clone, Default)]
pub struct WriteOptions {
    /// The time of the first frame, such as 01:00:00;00 [default: 0]
    #[arg(long, value_name = "TIME")]
    pub start: Option<Time>,

    /// An .scc file for the second field: CC3, CC4 and XDS
    #[arg(long, value_name = "FILE")]
    pub field2: Option<PathBuf>,

    /// The Teletext page or caption channel for .srt and .vtt, such as 888 or cc1
    /// [default: the first with subtitles]
    #[arg(long)]
    pub page: Option<String>,

    /// Keep long runs of 8080 in an .scc file
    #[arg(long)]
    pub exact: bool,

    /// How to sample a .vbi file [default: as the capture node is set]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    pub geometry: Option<Choice>,

    /// The line system of the frames.
    #[arg(skip)]
    pub system: Option<System>,

    /// How the source counts its timecodes.
    #[arg(skip)]
    pub rate: Option<Rate>,

    /// The frames cannot be had again, so each is stored at once.
    #[arg(skip)]
    pub live: bool,

    /// Once this is set, waiting for a pipe fails.
    #[arg(skip)]
    pub interrupted: Arc<AtomicBool>,
}

impl WriteOptions {
    /// Timecodes are written at 29.97 frames a second, and drop frames unless `--start` or the
    /// source is written the other way.
    pub fn timecode_rate(&self) -> Rate {
        let typed = self.start.and_then(Time::drops_frames);
        let source = self.rate.map(Rate::keeps_to_the_clock);
        Rate::NTSC.dropping(typed.or(source).unwrap_or(true))
    }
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
