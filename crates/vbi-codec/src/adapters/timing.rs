// SPDX-License-Identifier: GPL-2.0

//! Cutting and moving a stream in time.

use crate::{
    stream::{Info, Source, Timed},
    warnings::Warnings,
};
use anyhow::Result;

/// Leaves out the frames before the one that is numbered `first`.
pub struct Skip<S> {
    pub source: S,
    pub first: u64,
}

impl<S: Source> Source for Skip<S> {
    fn info(&self) -> Info {
        self.source.info()
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        loop {
            match self.source.next(warnings)? {
                Some(frame) if frame.number < self.first => {}
                frame => return Ok(frame),
            }
        }
    }
}

/// Gives the first frame another number, and moves the others with it.
pub struct Shift<S> {
    source: S,
    to: Option<u64>,
    from: Option<u64>,
}

impl<S: Source> Shift<S> {
    /// Without a number, the frames keep theirs.
    pub fn new(source: S, to: Option<u64>) -> Self {
        Self {
            source,
            to,
            from: None,
        }
    }
}

impl<S: Source> Source for Shift<S> {
    fn info(&self) -> Info {
        self.source.info()
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let mut frame = self.source.next(warnings)?;
        if let (Some(Timed { number, .. }), Some(to)) = (&mut frame, self.to) {
            *number = to + (*number - *self.from.get_or_insert(*number));
        }
        Ok(frame)
    }
}
