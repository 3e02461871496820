// SPDX-License-Identifier: GPL-2.0

//! Data from samples.

use crate::{
    raw::slice,
    stream::{Content, Info, Source, Timed},
    warnings::Warnings,
};
use anyhow::Result;

/// Slices raw frames, and lets sliced ones pass.
pub struct Slice<S> {
    source: S,
    had_signal: bool,
    had_data: bool,
}

impl<S: Source> Slice<S> {
    pub fn new(source: S) -> Self {
        Self {
            source,
            had_signal: false,
            had_data: false,
        }
    }
}

impl<S: Source> Source for Slice<S> {
    fn info(&self) -> Info {
        Info {
            geometry: None,
            ..self.source.info()
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let Some(frame) = self.source.next(warnings)? else {
            if self.had_signal && !self.had_data {
                warnings.note(
                    "nothing can be sliced from the signal; `show --raw` draws it, \
                     and Teletext from tape needs vhs-teletext's `teletext deconvolve`",
                );
            }
            return Ok(None);
        };
        let Content::Raw(geometry, samples) = &frame.content else {
            return Ok(Some(frame));
        };

        let lines = slice(geometry, samples);
        self.had_data |= !lines.lines().is_empty();
        self.had_signal = self.had_signal || geometry.has_signal(samples);
        Ok(Some(Timed::sliced(frame.number, lines)))
    }
}
