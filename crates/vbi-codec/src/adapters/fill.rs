// SPDX-License-Identifier: GPL-2.0

//! Every frame of a stream, as it would be broadcast.

use crate::{
    line21::FILLER,
    stream::{Content, Info, Source, Timed},
    time::Clock,
    warnings::Warnings,
};
use anyhow::{bail, Result};
use vbi_core::vbi_fmt::{Field, Frame, Line, LineSet, Service};

/// The frames of filler after the last caption. A decoder shows the last word only after some.
const TAIL: u64 = 5;

/// A longer silence, in nanoseconds, is likely to be a mistake.
pub const LONG_GAP: u64 = 3600 * 1_000_000_000;
/// The frames that a decoder gets of a gap that is jumped.
const SETTLING: u64 = 50;

/// What becomes of the frames that a stream leaves out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gaps {
    Filled,
    /// Filled, but a [`LONG_GAP`] is an error.
    Limited,
    Jumped,
}

/// Adds the frames that a stream leaves out, and the filler between captions.
pub struct Fill<S> {
    source: S,
    /// The lines that get filler where the source has nothing.
    padded: LineSet,
    gaps: Gaps,
    /// The number of the next frame, once it is known.
    next: Option<u64>,
    ahead: Option<Timed>,
    /// The number after that of the source's latest frame that has been given out.
    end: Option<u64>,
    is_ended: bool,
}

impl<S: Source> Fill<S> {
    /// The stream begins at `start`, or else at its first frame. It must have none before `start`.
    pub fn new(source: S, start: Option<u64>, padded: LineSet, gaps: Gaps) -> Self {
        Self {
            source,
            padded,
            gaps,
            next: start,
            ahead: None,
            end: None,
            is_ended: false,
        }
    }

    fn check_gap(&self, from: u64, to: u64) -> Result<()> {
        let system = self.info().system_or_625();
        if self.gaps == Gaps::Limited && system.start_of(to.saturating_sub(from) + 1) > LONG_GAP {
            let [from, to] = [from, to].map(|frame| Clock::of_frame(frame, system));
            let remedy = match self.end {
                None => "--shift or --start 0 moves the data to the start",
                Some(_) => "is a time mistyped? If not, --to cuts the file there",
            };
            bail!(
                "nothing comes from {from} to {to}, and every frame of that would be stored: \
                 {remedy}, and --allow-gaps stores them"
            );
        }
        Ok(())
    }

    fn pad(&mut self, frame: &mut Frame) {
        let second = Line::caption(Field::Second);
        if !self.padded.is_empty() && frame.get(second).is_some() {
            self.padded.insert(second);
        }
        for line in (self.padded - frame.lines()).iter() {
            frame.set(line, Service::Caption, &FILLER);
        }
    }
}

impl<S: Source> Source for Fill<S> {
    fn info(&self) -> Info {
        self.source.info()
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        if self.ahead.is_none() && !self.is_ended {
            self.ahead = self.source.next(warnings)?;
            self.is_ended = self.ahead.is_none();
            if let Some((next, ahead)) = self.next.zip(self.ahead.as_ref()) {
                self.check_gap(next, ahead.number)?;
            }
        }
        let is_jump =
            |next| self.gaps == Gaps::Jumped && self.end.is_some_and(|end| next >= end + SETTLING);
        let number = match (&self.ahead, self.next, self.end) {
            (Some(ahead), next, _) => next.filter(|&next| !is_jump(next)).unwrap_or(ahead.number),
            (None, Some(next), Some(end)) if !self.padded.is_empty() && next < end + TAIL => next,
            (None, Some(start), None) => {
                let time = Clock::of_frame(start, self.info().system_or_625());
                bail!("the file ends before --start, at {time}");
            }
            (None, ..) => return Ok(None),
        };
        self.next = Some(number + 1);

        let due = self.ahead.take_if(|ahead| ahead.number == number);
        self.end = due.as_ref().map(|_| number + 1).or(self.end);
        let mut frame = due.unwrap_or_else(|| Timed::sliced(number, Frame::new()));
        if let Content::Sliced(lines) = &mut frame.content {
            self.pad(lines);
        }
        Ok(Some(frame))
    }
}
