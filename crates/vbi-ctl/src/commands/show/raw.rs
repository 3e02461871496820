// SPDX-License-Identifier: GPL-2.0

//! `show --raw`: a frame's samples, as an oscilloscope shows them.

mod picture;
mod terminal;

use super::{deadline::Display, Show};
use anyhow::{bail, ensure, Result};
use std::{thread, time::Duration};
use vbi_codec::{
    raw::{slice, span, Geometry},
    Content, Sink, Timed,
};
use vbi_core::vbi_fmt::Service;

/// One line of a frame.
struct Trace<'a> {
    /// As the ITU-R counts.
    number: u32,
    samples: &'a [u8],
    /// What the slicer finds on it.
    service: Option<Service>,
}

/// The time of a line's sample, in microseconds after sync.
fn microseconds(geometry: &Geometry, index: usize) -> f64 {
    (geometry.converter.offset + index) as f64 * 1e6 / f64::from(geometry.converter.rate)
}

pub struct Oscilloscope<'a> {
    options: &'a Show,
    geometry: &'static Geometry,
    /// The wait after each frame.
    pause: Duration,
    has_drawn: bool,
}

impl<'a> Oscilloscope<'a> {
    pub fn new(options: &'a Show, geometry: &'static Geometry, pause: Duration) -> Result<Self> {
        if let Some(line) = options.line {
            let numbers: Vec<u32> = geometry.numbers().collect();
            let fields = numbers.chunk_by(|earlier, later| earlier + 1 == *later);
            let fields = fields.map(|field| format!("{} to {}", field[0], field[field.len() - 1]));
            ensure!(
                numbers.contains(&line),
                "{} has no line {line}, only {}",
                geometry.name,
                Vec::from_iter(fields).join(" and ")
            );
        }
        Ok(Self {
            options,
            geometry,
            pause,
            has_drawn: false,
        })
    }
}

impl Display for Oscilloscope<'_> {
    fn has_drawn(&self) -> bool {
        self.has_drawn
    }
}

impl Sink for Oscilloscope<'_> {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let Content::Raw(_, samples) = &frame.content else {
            bail!("sliced frames must be sampled first");
        };
        let (geometry, only) = (self.geometry, self.options.line);
        let data = slice(geometry, samples);
        let trace = |(number, samples)| Trace {
            number,
            samples,
            service: (geometry.line(number))
                .and_then(|line| data.get(line))
                .map(|(service, _)| service),
        };
        let rows = geometry.rows(samples);
        let rows = rows.filter(|(number, _)| only.is_none_or(|only| only == *number));
        let traces: Vec<Trace<'_>> = rows.map(trace).collect();

        if let Some(path) = &self.options.png {
            vbi_files::save(path, &picture::draw(geometry, &traces)?)?;
        }
        self.options
            .print(&terminal::draw(geometry, frame.number, &traces))?;
        self.has_drawn = true;
        thread::sleep(self.pause);
        Ok(())
    }

    fn is_satisfied(&self) -> bool {
        self.has_drawn && !self.options.follow
    }
}
