// SPDX-License-Identifier: GPL-2.0

//! Samples from data, or from other samples.

use crate::{
    raw::Geometry,
    stream::{Content, Info, Source, Timed},
    warnings::Warnings,
};
use anyhow::Result;

/// Draws sliced frames in a geometry, and resamples raw ones to it.
pub struct Sample<S> {
    source: S,
    geometry: &'static Geometry,
}

impl<S: Source> Sample<S> {
    pub fn new(source: S, geometry: &'static Geometry) -> Self {
        Self { source, geometry }
    }
}

impl<S: Source> Source for Sample<S> {
    fn info(&self) -> Info {
        Info::raw(self.geometry)
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        Ok(self.source.next(warnings)?.map(|frame| {
            let samples = match frame.content {
                Content::Sliced(lines) => self.geometry.draw(&lines),
                Content::Raw(geometry, samples) if geometry == self.geometry => samples,
                Content::Raw(geometry, samples) => self.geometry.convert(geometry, &samples),
            };
            Timed::new(frame.number, Content::Raw(self.geometry, samples))
        }))
    }
}
