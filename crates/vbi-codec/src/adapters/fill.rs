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

/// Adds the frames that a stream leaves out, and the filler between captions.
pub struct Fill<S> {
    source: S,
    /// The lines that get filler where the source has nothing.
    padded: LineSet,
    /// The number of the next frame, once it is known.
    next: Option<u64>,
    ahead: Option<Timed>,
    /// The number after that of the source's latest frame.
    end: Option<u64>,
    is_ended: bool,
}

impl<S: Source> Fill<S> {
    /// The stream begins at `start`, or else at its first frame. It must have none before `start`.
    pub fn new(source: S, start: Option<u64>, padded: LineSet) -> Self {
        Self {
            source,
            padded,
            next: start,
            ahead: None,
            end: None,
            is_ended: false,
        }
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
            self.end = self
                .ahead
                .as_ref()
                .map(|frame| frame.number + 1)
                .or(self.end);
        }
        let number = match (&self.ahead, self.next, self.end) {
            (Some(ahead), next, _) => next.unwrap_or(ahead.number),
            (None, Some(next), Some(end)) if !self.padded.is_empty() && next < end + TAIL => next,
            (None, Some(start), None) => {
                let time = Clock::of_frame(start, self.info().system_or_625());
                bail!("the file ends before --start, at {time}");
            }
            (None, ..) => return Ok(None),
        };
        self.next = Some(number + 1);

        let due = self.ahead.take_if(|ahead| ahead.number == number);
        let mut frame = due.unwrap_or_else(|| Timed::sliced(number, Frame::new()));
        if let Content::Sliced(lines) = &mut frame.content {
            self.pad(lines);
        }
        Ok(Some(frame))
    }
}
