// SPDX-License-Identifier: GPL-2.0

//! Data from samples.

use crate::{
    raw::Slicer,
    stream::{Content, Info, Source, Timed},
    warnings::Warnings,
};
use anyhow::Result;
use vbi_core::vbi_fmt::Frame;

/// Slices raw frames, and lets sliced ones pass.
pub struct Slice<S> {
    source: S,
    slicer: Option<Slicer>,
    had_signal: bool,
    had_data: bool,
}

impl<S: Source> Slice<S> {
    pub fn new(source: S) -> Result<Self> {
        Ok(Self {
            slicer: source.info().geometry.map(Slicer::new).transpose()?,
            source,
            had_signal: false,
            had_data: false,
        })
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
                    "libzvbi can slice nothing from the signal; `show --raw` draws it, \
                     and Teletext from tape needs vhs-teletext's `teletext deconvolve`",
                );
            }
            return Ok(None);
        };
        let (Content::Raw(geometry, samples), Some(slicer)) = (&frame.content, &mut self.slicer)
        else {
            return Ok(Some(frame));
        };

        let mut lines = Frame::new();
        slicer.slice(samples, &mut lines);
        self.had_data |= !lines.lines().is_empty();
        self.had_signal = self.had_signal || geometry.has_signal(samples);
        Ok(Some(Timed::sliced(frame.number, lines)))
    }
}
