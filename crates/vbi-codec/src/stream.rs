// SPDX-License-Identifier: GPL-2.0

//! Frames, where they come from and where they go.

use crate::{cue::Cue, language::Languages, raw::Geometry, time::Rate, warnings::Warnings};
use anyhow::{bail, Result};
use vbi_core::vbi_fmt::{Field, Frame, Line, Service, System};

pub enum Content {
    Sliced(Box<Frame>),
    /// The samples of every line.
    Raw(&'static Geometry, Vec<u8>),
}

/// How sure a reader was of each byte of a packet, from 0 for a guess to [`SURE`]. Votes add these
/// up, so they grow with the logarithm of the odds: about 16 for each doubling.
pub type Sureness = [u8; Service::Teletext.size()];
pub const SURE: u8 = u8::MAX;

/// A frame, and when it comes.
pub struct Timed {
    /// On the source's own clock. Numbers ascend, and those left out were silent or lost.
    pub number: u64,
    pub content: Content,
    /// The buffer that a card delivered sliced data in, which a recording may store unchanged.
    pub buffer: Option<Vec<u8>>,
    /// The Teletext lines that were read from a worn signal. Any other line counts as sure.
    pub sureness: Vec<(Line, Sureness)>,
    /// For [`Form::Cues`]. A frame that has one is empty, and its number only counts the cues.
    pub cue: Option<Box<Cue>>,
}

impl Timed {
    pub fn new(number: u64, content: Content) -> Self {
        Self {
            number,
            content,
            buffer: None,
            sureness: Vec::new(),
            cue: None,
        }
    }

    pub fn sliced(number: u64, frame: Frame) -> Self {
        Self::new(number, Content::Sliced(frame.into()))
    }

    /// The data, for those who cannot use samples.
    pub fn lines(&self) -> Result<&Frame> {
        match &self.content {
            Content::Sliced(frame) => Ok(frame),
            Content::Raw(..) => bail!("raw frames must be sliced first"),
        }
    }
}

/// How a sink likes its frames. On a card, that is the node to capture from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Sliced,
    /// Sliced, and embedded in MPEG if they come from a card.
    Embedded,
    /// Raw, if the source has samples.
    Raw,
    /// Sliced, unless the source is a file of cues, which hands them over as they are.
    Cues,
}

/// How a kind of stream keeps time, and so what a silence costs in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timekeeping {
    None,
    /// What it holds is labelled with its time, and a silence is left out.
    Labelled,
    /// It stores every frame from its first, each with its time.
    Numbered,
    /// It stores every frame, and a time is counted from its start.
    Counted,
}

/// What a kind of stream can carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Holds {
    pub services: &'static [Service],
    /// It leaves out the filler that a broadcast has between captions.
    pub omits_filler: bool,
    /// It has one field's captions, so the other field's need a stream of their own.
    pub has_one_field: bool,
    /// It keeps pages rather than a broadcast of them.
    pub keeps_pages: bool,
    pub timekeeping: Timekeeping,
}

impl Holds {
    pub const ALL: Self = Self::only(&Service::ALL);

    pub const fn only(services: &'static [Service]) -> Self {
        Self {
            services,
            omits_filler: false,
            has_one_field: false,
            keeps_pages: false,
            timekeeping: Timekeeping::Counted,
        }
    }

    /// The line system, if all the services belong to one.
    pub fn system(&self) -> Option<System> {
        let system = self.services.first()?.system();
        let is_only = self
            .services
            .iter()
            .all(|service| service.system() == system);
        is_only.then_some(system)
    }
}

/// What a source says of itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Info {
    pub holds: Holds,
    /// `None` if only the frames can tell.
    pub system: Option<System>,
    /// How the frames were sampled, if they are raw.
    pub geometry: Option<&'static Geometry>,
    /// How it counts its timecodes, if it has any. Known after the first frame.
    pub rate: Option<Rate>,
    /// Which field it has, if it can have only one.
    pub field: Option<Field>,
    /// Those of its Teletext pages, as far as the stream or the user names them.
    pub languages: Languages,
    /// If not, its packets only fill the lines that they were given.
    pub is_timed: bool,
    /// It is quick to read through, so its mistakes can be told before anything is done with it.
    pub is_light: bool,
    /// Its frames were embedded in MPEG, so a card with a decoder plays them through that.
    pub is_program_stream: bool,
}

impl Info {
    /// Of timed, sliced frames.
    pub fn of(holds: Holds) -> Self {
        Self {
            holds,
            system: holds.system(),
            geometry: None,
            rate: None,
            field: None,
            languages: Languages::default(),
            is_timed: true,
            is_light: false,
            is_program_stream: false,
        }
    }

    pub fn raw(geometry: &'static Geometry) -> Self {
        Self {
            system: Some(geometry.system()),
            geometry: Some(geometry),
            ..Self::of(Holds::ALL)
        }
    }

    /// A stream that has no data to tell its system by counts as 625 lines.
    pub fn system_or_625(&self) -> System {
        self.system.unwrap_or(System::Lines625)
    }
}

/// A file that is being read, a card that captures, or an adapter on either.
pub trait Source {
    fn info(&self) -> Info;

    /// The next frame, or `None` at the end.
    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>>;

    /// Why it had no frame at all.
    fn lack(&self) -> String {
        "there is nothing to play".into()
    }
}

impl<S: Source + ?Sized> Source for Box<S> {
    fn info(&self) -> Info {
        S::info(self)
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        S::next(self, warnings)
    }

    fn lack(&self) -> String {
        S::lack(self)
    }
}

/// What went into a sink.
#[derive(Debug, Default)]
pub struct Summary {
    pub count: u64,
    /// What was counted, in the plural.
    pub unit: &'static str,
    pub warnings: Vec<String>,
}

/// A file that is being written, or a screen.
pub trait Sink {
    fn write(&mut self, frame: &Timed) -> Result<()>;

    /// Whether it needs no more frames.
    fn is_satisfied(&self) -> bool {
        false
    }

    /// Follows the last frame. A sink that is dropped without this leaves nothing behind.
    fn finish(&mut self) -> Result<Summary> {
        Ok(Summary::default())
    }
}

/// Moves frames until the source ends or the sink is satisfied, and returns how many there were.
pub fn pump(source: &mut dyn Source, sink: &mut dyn Sink, warnings: &mut Warnings) -> Result<u64> {
    let mut count = 0;
    while !sink.is_satisfied() {
        let Some(frame) = source.next(warnings)? else {
            break;
        };
        sink.write(&frame)?;
        count += 1;
    }
    Ok(count)
}
