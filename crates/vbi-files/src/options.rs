// SPDX-License-Identifier: GPL-2.0

//! What the user asks of reading and writing, and what the frames are wanted for.

use crate::{flag::Flag, timing::Timing};
use anyhow::{bail, Result};
use encoding_rs::Encoding;
use std::path::PathBuf;
use vbi_codec::{
    adapters::{Shift, Window},
    language::Language,
    raw::{Choice, Wearing},
    teletext::carousel::Pace,
    time::{Rate, Time},
    Form, Holds, Info, Selection, Source, Timekeeping,
};
use vbi_core::vbi_fmt::{Field, LineSet, System};

#[derive(Clone, Default)]
pub struct ReadOptions {
    /// The usual extension of the file's format, whatever its name and its content.
    pub format: Option<String>,
    pub timing: Timing,
    /// Lets a silence of over an hour be stored frame by frame.
    pub allow_gaps: bool,
    /// The time of the file at which to begin.
    pub start: Option<Time>,
    /// A file of the second field's captions.
    pub field2: Option<PathBuf>,
    /// The lines in each field that packets without timing fill.
    pub lines: Option<u32>,
    /// The stream to take from a transport stream.
    pub pid: Option<u16>,
    /// How timecodes count, if not as the file says.
    pub rate: Option<Rate>,
    /// That of text without a byte order mark.
    pub encoding: Option<&'static Encoding>,
    /// How raw frames were sampled.
    pub geometry: Option<Choice>,
    /// The Teletext page or caption channel that cues are sent on.
    pub page: Option<Selection>,
    /// That of the text, where the file does not say.
    pub language: Option<Language>,
    /// Refuses a file in which anything must be skipped or mended.
    pub strict: bool,
    /// Adds no filler between captions.
    pub exact: bool,
}

impl ReadOptions {
    /// The flags that were given, of those that only some formats obey.
    pub(crate) fn flags(&self) -> Vec<Flag> {
        Flag::given([
            (Flag::Encoding, self.encoding.is_some()),
            (Flag::Geometry, self.geometry.is_some()),
            (Flag::Language, self.language.is_some()),
            (Flag::Lines, self.lines.is_some()),
            (Flag::Page, self.page.is_some()),
            (Flag::Pid, self.pid.is_some()),
            (Flag::Rate, self.rate.is_some()),
        ])
    }

    /// Fails if there are options for a file where there is none. `heeded` apply anyway.
    pub fn refuse_without_file(&self, heeded: &[Flag]) -> Result<()> {
        let flags = self
            .flags()
            .into_iter()
            .filter(|flag| !heeded.contains(flag));
        let others = [
            ("--format", self.format.is_some()),
            ("--start", self.start.is_some()),
            ("--field2", self.field2.is_some()),
            ("--strict", self.strict),
            ("--exact", self.exact),
        ];
        let others = others.into_iter().filter(|(_, is_given)| *is_given);
        let mut names = flags
            .map(|flag| flag.to_string())
            .chain(others.map(|(name, _)| name.into()));
        names.next().map_or(Ok(()), |name| {
            bail!("{name} goes with a file, and none is named")
        })
    }
}

/// What the receiver of a file's frames can take.
#[derive(Clone, Copy)]
pub struct Demand {
    /// For a file that suits either line system.
    pub system: Option<System>,
    pub form: Form,
    /// The lines that packets without timing may go on.
    pub teletext_lines: LineSet,
    /// That of a carousel of pages.
    pub pace: Pace,
    /// Whether filler between captions is of any use to it.
    pub wants_filler: bool,
    /// Whether it also takes the subpages that are not marked for sending.
    pub wants_unsent: bool,
    /// That of a receiver that stores the frames.
    pub timekeeping: Option<Timekeeping>,
    /// The flags that it has a use for, even if the file has none.
    pub obeys: &'static [Flag],
}

impl Demand {
    /// That of a receiver that keeps no time, such as a file.
    pub fn of(holds: Holds, form: Form) -> Self {
        Self {
            system: holds.system(),
            form,
            teletext_lines: LineSet::both_fields(7, 22),
            pace: Pace::Hurried,
            wants_filler: !holds.omits_filler,
            wants_unsent: holds.keeps_pages,
            timekeeping: Some(holds.timekeeping),
            obeys: &[],
        }
    }

    /// Whether someone sits through the frames.
    pub(crate) fn is_waiting(&self) -> bool {
        self.pace != Pace::Hurried
    }
}

impl Default for Demand {
    /// That of a receiver that takes everything, and stores nothing.
    fn default() -> Self {
        let mut demand = Self::of(Holds::ALL, Form::Sliced);
        demand.timekeeping = None;
        demand
    }
}

/// All that a format's reader is told.
#[derive(Clone, Default)]
pub struct Request {
    pub options: ReadOptions,
    pub demand: Demand,
}

impl Request {
    pub fn system(&self) -> System {
        self.demand.system.unwrap_or(System::Lines625)
    }

    /// The lines that packets without timing fill. `--lines` takes them from those of the demand
    /// if those are enough.
    pub fn packet_lines(&self) -> LineSet {
        let allowed = self.demand.teletext_lines;
        let Some(count) = self.options.lines else {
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

#[derive(Clone, Default)]
pub struct WriteOptions {
    /// What becomes of the times of cues, in milliseconds.
    pub window: Window,
    /// The time of the first frame.
    pub start: Option<Time>,
    /// A file for the second field's captions.
    pub field2: Option<PathBuf>,
    /// The Teletext page or caption channel that cues are taken from.
    pub page: Option<Selection>,
    /// That of the text, where the frames do not say.
    pub language: Option<Language>,
    /// Keeps long runs of filler.
    pub exact: bool,
    /// How to sample raw frames.
    pub geometry: Option<Choice>,
    /// How to spoil them.
    pub wearing: Wearing,
}

impl WriteOptions {
    /// The flags that were given.
    pub(crate) fn flags(&self) -> Vec<Flag> {
        Flag::given([
            (Flag::Field2, self.field2.is_some()),
            (Flag::Geometry, self.geometry.is_some()),
            (Flag::Language, self.language.is_some()),
            (Flag::Page, self.page.is_some()),
            (Flag::Start, self.start.is_some()),
        ])
    }

    pub fn timecode_rate(&self, source: &Info) -> Rate {
        Rate::for_writing(self.start, source.rate)
    }

    /// Moves the frames to [`Self::start`].
    pub fn shift<S: Source>(&self, source: S) -> Shift<S> {
        let info = source.info();
        let rate = Some(self.timecode_rate(&info));
        Shift::new(
            source,
            self.start
                .map(|time| time.frame(info.system_or_625(), rate)),
        )
    }
}
