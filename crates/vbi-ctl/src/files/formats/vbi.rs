// SPDX-License-Identifier: GPL-2.0

//! `.vbi`: raw frames as `read()` delivers them, with no header.

use super::either;
use crate::{
    files::{self, pacer::MISSING_FRAMES, Buffered, FileFormat, Native, ReadOptions, Warnings},
    raw::{is_waveform, Choice, Evidence, Geometry, Slicer},
};
use anyhow::{bail, ensure, Result};
use std::io::{BufRead, Read, Write};
use vbi_core::vbi_fmt::{Frame, System};

pub static FORMAT: FileFormat = FileFormat {
    name: "raw frames",
    extensions: &["vbi"],
    recognise,
    resembles: is_waveform,
    geometry: Some(settle),
    read: |input, options| Ok(Box::new(Reader::new(input, options)?)),
    write: Some(|options| {
        let choice = options.geometry.unwrap_or(Choice::BTTV);
        let geometry = choice.for_system(options.system.unwrap_or(System::Lines625))?;
        Ok(Box::new(Writer {
            geometry,
            sequence: 0,
        }))
    }),
    native: Some(Native::Raw),
    ..FileFormat::PLAIN
};

fn smallest_frame() -> usize {
    let sizes = Geometry::all().map(Geometry::frame_size);
    sizes.min().unwrap_or_default()
}

fn recognise(head: &[u8]) -> bool {
    head.len() >= smallest_frame()
        && is_waveform(head)
        && Evidence::of_head(head).candidates(None).len() == 1
}

fn settle(evidence: Evidence<'_>, choice: Option<Choice>) -> Result<&'static Geometry> {
    ensure!(
        evidence.head.len() >= smallest_frame(),
        "the file is shorter than one frame"
    );
    match evidence.candidates(choice)[..] {
        [only] => Ok(only),
        ref several => bail!(
            "neither size nor content tells how these raw frames were sampled; \
             give --geometry {}",
            either(several.iter().map(|geometry| geometry.name))
        ),
    }
}

pub struct Reader<R> {
    input: Buffered<R>,
    geometry: &'static Geometry,
    /// `None` if only the samples are wanted.
    slicer: Option<Slicer>,
    /// The frames before `--start` need no slicing.
    first_wanted: u64,
    samples: Vec<u8>,
    next_frame: u64,
    /// Of the frames that were sliced.
    had_signal: bool,
    had_data: bool,
}

impl<R: Read> Reader<R> {
    pub fn new(mut input: Buffered<R>, options: &ReadOptions) -> Result<Self> {
        let geometry = settle(Evidence::of_head(input.head()?), options.geometry)?;
        let slicer = (!options.samples_only).then(|| Slicer::new(geometry));
        let start = options.start.map(|at| at.frame(geometry.system(), None));
        Ok(Self {
            input,
            geometry,
            slicer: slicer.transpose()?,
            first_wanted: start.unwrap_or(0),
            samples: Vec::new(),
            next_frame: 0,
            had_signal: false,
            had_data: false,
        })
    }
}

impl<R: Read> files::Reader for Reader<R> {
    fn read(&mut self, frame: &mut Frame, warnings: &mut Warnings) -> Result<Option<u64>> {
        let (number, size) = (self.next_frame, self.geometry.frame_size());
        let place = format!("frame {number}");
        let bytes = self.input.peek(size)?;
        let Some(samples) = bytes.get(..size) else {
            let (what, rest) = ("the last frame is cut short; bytes ignored", bytes.len());
            warnings.add_many(what, rest as u64, place);
            self.input.consume(rest);
            if self.had_signal && !self.had_data {
                warnings.note(
                    "libzvbi can slice nothing from the signal; `show --raw` draws it, \
                     and Teletext from tape needs vhs-teletext's `teletext deconvolve`",
                );
            }
            return Ok(None);
        };

        let counters = [&self.samples, samples].map(|frame| self.geometry.counter(frame));
        if let [Some(last), Some(present)] = counters {
            let step = Geometry::frames_between(last, present).unwrap_or(1);
            warnings.add_many(MISSING_FRAMES, u64::from(step - 1), place);
        }
        samples.clone_into(&mut self.samples);
        self.input.consume(size);

        if let Some(slicer) = self.slicer.as_mut().filter(|_| number >= self.first_wanted) {
            slicer.slice(&self.samples, frame);
            self.had_data |= !frame.lines().is_empty();
            self.had_signal = self.had_signal || self.geometry.has_signal(&self.samples);
        }
        self.next_frame += 1;
        Ok(Some(number))
    }

    fn samples(&self) -> &[u8] {
        &self.samples
    }

    fn lack(&self) -> Option<String> {
        let (name, size) = (self.geometry.name, self.geometry.frame_size());
        Some(format!(
            "the file is shorter than one frame, which has {size} bytes in {name}"
        ))
    }
}

/// Writes what the card's capture node would deliver.
struct Writer {
    geometry: &'static Geometry,
    sequence: u32,
}

impl files::Writer for Writer {
    fn write(
        &mut self,
        _: u64,
        frame: &Frame,
        out: &mut dyn Write,
        warnings: &mut Warnings,
    ) -> Result<u64> {
        let geometry = self.geometry;
        let mut samples = geometry.draw(frame);
        geometry.set_counter(&mut samples, self.sequence);
        self.sequence = self.sequence.wrapping_add(1);
        out.write_all(&samples)?;

        for (line, service, _) in frame.iter_within(frame.lines() - geometry.lines()) {
            warnings.note(format!(
                "{} has no line {}, so its {} is left out",
                geometry.name,
                line.in_frame(geometry.system()),
                service.name()
            ));
        }
        Ok((frame.lines() & geometry.lines()).len() as u64)
    }

    fn lack(&self) -> Option<String> {
        Some("every line is blank".into())
    }
}
