// SPDX-License-Identifier: GPL-2.0

//! What the user asks of reading and writing, and what the frames are wanted for.

use encoding_rs::Encoding;
use std::path::PathBuf;
use vbi_codec::{
    adapters::Shift,
    language::Language,
    raw::Choice,
    teletext::carousel::Pace,
    time::{Rate, Time},
    Form, Holds, Info, Selection, Source,
};
use vbi_core::vbi_fmt::{Field, LineSet, System};

#[derive(Clone, Default)]
pub struct ReadOptions {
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
        }
    }
}

impl Default for Demand {
    fn default() -> Self {
        Self::of(Holds::ALL, Form::Sliced)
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
}

impl WriteOptions {
    /// Timecodes are written at 29.97 frames a second, and drop frames unless `--start` or the
    /// source is written the other way.
    pub fn timecode_rate(&self, source: &Info) -> Rate {
        let typed = self.start.and_then(Time::drops_frames);
        let source = source.rate.map(Rate::keeps_to_the_clock);
        Rate::NTSC.dropping(typed.or(source).unwrap_or(true))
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
