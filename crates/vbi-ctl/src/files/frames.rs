// SPDX-License-Identifier: GPL-2.0

//! Every frame of a file, as it would be broadcast.

use super::{time::Clock, Rate, Reader, Warnings, FILLER};
use anyhow::{bail, ensure, Context, Result};
use std::{cell::Cell, rc::Rc};
use vbi_core::vbi_fmt::{Field, Frame, Line, LineSet, Service, System};

/// The frames of filler after the last caption. A decoder shows the last word only after some.
const TAIL: u64 = 5;

/// A reader, and the frame that it has read ahead.
pub(super) struct Track {
    name: String,
    reader: Box<dyn Reader>,
    /// The lines that are taken from it.
    pub(super) lines: LineSet,
    is_strict: bool,
    pub(super) warnings: Warnings,
    pub(super) frame: Frame,
    /// That of `frame`, until it has been taken.
    number: Option<u64>,
    has_frames: bool,
    is_ended: bool,
}

impl Track {
    pub(super) fn new(name: String, reader: Box<dyn Reader>, is_strict: bool) -> Self {
        Self {
            name,
            reader,
            lines: LineSet::ALL,
            is_strict,
            warnings: Warnings::default(),
            frame: Frame::new(),
            number: None,
            has_frames: false,
            is_ended: false,
        }
    }

    pub(super) fn rate(&self) -> Option<Rate> {
        self.reader.rate()
    }

    /// The number of the next frame that the file has.
    fn peek(&mut self) -> Result<Option<u64>> {
        if self.number.is_none() && !self.is_ended {
            self.frame.clear();
            let number = self.reader.read(&mut self.frame, &mut self.warnings);
            self.number = number.with_context(|| self.name.clone())?;
            self.is_ended = self.number.is_none();
            if self.is_ended && !self.has_frames {
                let lack = self
                    .reader
                    .lack()
                    .unwrap_or("there is nothing to play".into());
                let causes = [vec![lack], self.warnings.messages()].concat();
                bail!("{}: {}", self.name, causes.join("; "));
            }
            self.has_frames = true;
            if self.is_strict {
                self.refuse_faults()?;
            }
        }
        Ok(self.number)
    }

    /// Moves on to the next frame that the file has.
    pub(super) fn take(&mut self) -> Result<Option<u64>> {
        self.peek()?;
        Ok(self.number.take())
    }

    pub(super) fn refuse_faults(&self) -> Result<()> {
        ensure!(
            !self.warnings.has_faults(),
            "{}: --strict refuses {}",
            self.name,
            self.warnings.messages().join("; ")
        );
        Ok(())
    }

    /// The warnings, with the file's name unless it is the main one.
    pub(super) fn messages(&self, is_main: bool) -> impl Iterator<Item = String> + '_ {
        let name = move |text| match is_main {
            true => text,
            false => format!("{}: {text}", self.name),
        };
        self.warnings.messages().into_iter().map(name)
    }
}

pub struct Frames {
    /// The file, and that of `--field2`.
    pub(super) tracks: Vec<Track>,
    pub(super) system: System,
    /// The number of the next frame, once it is known.
    pub(super) next: Option<u64>,
    /// The number after that of the last frame that the file has given.
    pub(super) end: Option<u64>,
    /// The lines that get filler where the file has nothing.
    pub(super) padded: LineSet,
    pub(super) position: Rc<Cell<u64>>,
    /// The warnings that were known before.
    pub(super) told: Vec<String>,
}

impl Frames {
    /// Replaces `frame` with the next one, and returns its number on the file's clock.
    pub fn next(&mut self, frame: &mut Frame) -> Result<Option<u64>> {
        let number = match (self.upcoming()?, self.next, self.end) {
            (Some(upcoming), next, _) => next.unwrap_or(upcoming),
            (None, Some(next), Some(end)) if !self.padded.is_empty() && next < end + TAIL => next,
            (None, Some(start), None) => bail!(
                "{}: the file ends before --start, at {}",
                self.tracks[0].name,
                Clock::of_frame(start, self.system)
            ),
            (None, ..) => return Ok(None),
        };

        frame.clear();
        for line in self.padded.iter() {
            frame.set(line, Service::Caption, &FILLER);
        }
        for track in &mut self.tracks {
            if track.number.take_if(|&mut due| due == number).is_some() {
                for (line, service, data) in track.frame.iter_within(track.lines) {
                    frame.set(line, service, data);
                }
                self.end = Some(number + 1);
            }
        }
        if !self.padded.is_empty() && frame.get(Line::caption(Field::Second)).is_some() {
            self.padded.insert(Line::caption(Field::Second));
        }
        self.next = Some(number + 1);
        Ok(Some(number))
    }

    /// The next frame that any track has, once those before `--start` are dropped.
    fn upcoming(&mut self) -> Result<Option<u64>> {
        let mut first = None;
        for track in &mut self.tracks {
            while track.peek()?.is_some_and(|due| Some(due) < self.next) {
                track.number = None;
            }
            first = first.into_iter().chain(track.number).min();
        }
        Ok(first)
    }

    /// The samples of the frame that [`Self::next`] gave last, if the file has raw frames.
    pub fn samples(&self) -> &[u8] {
        self.tracks[0].reader.samples()
    }

    /// How much of the file has been read.
    pub fn bytes_read(&self) -> u64 {
        self.position.get()
    }

    /// The warnings so far, without those of [`super::InputFile::warnings`].
    pub fn warnings(&self) -> Vec<String> {
        let tracks = self.tracks.iter().enumerate();
        let messages = tracks.flat_map(|(index, track)| track.messages(index == 0));
        messages.filter(|text| !self.told.contains(text)).collect()
    }
}
