// SPDX-License-Identifier: GPL-2.0

//! Refusing a stream that is empty, or that has faults.

use crate::{
    stream::{Info, Source, Timed},
    warnings::Warnings,
};
use anyhow::{bail, Result};

pub struct Checked<S> {
    source: S,
    is_strict: bool,
    has_frames: bool,
}

impl<S: Source> Checked<S> {
    /// If it `is_strict`, the first fault ends the stream with an error.
    pub fn new(source: S, is_strict: bool) -> Self {
        Self {
            source,
            is_strict,
            has_frames: false,
        }
    }
}

impl<S: Source> Source for Checked<S> {
    fn info(&self) -> Info {
        self.source.info()
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let frame = self.source.next(warnings)?;
        self.has_frames |= frame.is_some();
        if !self.has_frames {
            bail!([vec![self.source.lack()], warnings.messages()]
                .concat()
                .join("; "));
        }
        if self.is_strict {
            warnings.refuse_faults()?;
        }
        Ok(frame)
    }
}
