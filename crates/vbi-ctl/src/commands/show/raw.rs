// SPDX-License-Identifier: GPL-2.0

//! `show --raw`: a frame's samples, as an oscilloscope shows them.

mod picture;
mod terminal;

use super::Show;
use crate::commands::{warn, PATIENCE};
use anyhow::{ensure, Context, Result};
use std::{
    io::{self, IsTerminal, Write},
    path::Path,
    thread,
    time::{Duration, Instant},
};
use vbi_core::vbi_fmt::{Frame, Service, System};
use vbi_ctl::{
    device::{v4l2::VBI_CAPTURE, Card},
    files::{self, InputFile, ReadOptions},
    raw::{span, Choice, Geometry, Slicer},
};

/// One line of a frame.
struct Trace<'a> {
    /// As the ITU-R counts.
    number: u32,
    samples: &'a [u8],
    /// What libzvbi finds on it.
    service: Option<Service>,
}

/// The time of a line's sample, in microseconds after sync.
fn microseconds(geometry: &Geometry, index: usize) -> f64 {
    (geometry.converter.offset + index) as f64 * 1e6 / f64::from(geometry.converter.rate)
}

struct Oscilloscope<'a> {
    options: &'a Show,
    geometry: &'static Geometry,
    slicer: Slicer,
    redraws: bool,
}

impl<'a> Oscilloscope<'a> {
    fn new(options: &'a Show, geometry: &'static Geometry) -> Result<Self> {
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
            slicer: Slicer::new(geometry)?,
            redraws: options.follow && io::stdout().is_terminal(),
        })
    }

    fn draw(&mut self, number: u64, samples: &[u8]) -> Result<()> {
        let (geometry, only) = (self.geometry, self.options.line);
        let mut data = Frame::new();
        self.slicer.slice(samples, &mut data);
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
            files::save(path, &picture::draw(geometry, &traces)?)?;
        }
        let clear = if self.redraws { "\x1b[H\x1b[2J" } else { "" };
        let text = terminal::draw(geometry, number, &traces);
        Ok(write!(io::stdout(), "{clear}{text}")?)
    }
}

pub fn watch_card(card: &Card, options: &Show) -> Result<()> {
    ensure!(
        options.reading.geometry.is_none(),
        "--geometry goes with a file; the card is shown as it is set"
    );
    let stream = card.reserve_raw(None)?;
    let mut scope = Oscilloscope::new(options, stream.node.geometry(VBI_CAPTURE)?)?;
    let stream = stream.start().context("cannot start the capture")?;

    let mut waiting_since = Some(Instant::now());
    loop {
        let frame = stream.next_within(PATIENCE);
        let path = stream.node.path.display();
        if let Some(frame) = frame.with_context(|| format!("cannot read {path}"))? {
            scope.draw(frame.sequence.into(), &frame.bytes)?;
            if !options.follow {
                return Ok(());
            }
            waiting_since = None;
        }
        let limit = u64::from(options.timeout);
        ensure!(
            waiting_since.is_none_or(|since| since.elapsed().as_secs() < limit),
            "no frame came in {limit} s"
        );
    }
}

/// A file of sliced data is shown as the card would sample it.
pub fn watch_file(path: &Path, options: &Show) -> Result<()> {
    let choice = options.reading.geometry;
    let reading = ReadOptions {
        system: choice.and_then(Choice::system),
        samples_only: true,
        ..options.reading.clone()
    };
    let mut file = InputFile::examine(path, &reading)?;
    warn(&file.name, file.warnings.clone());
    let system = file.system.unwrap_or(System::Lines625);
    let geometry = match file.geometry {
        Some(geometry) => geometry,
        None => choice.unwrap_or(Choice::NATIVE).for_system(system)?,
    };

    let mut scope = Oscilloscope::new(options, geometry)?;
    let (mut frames, mut frame) = (file.frames()?, Frame::new());
    while let Some(number) = frames.next(&mut frame)? {
        match file.geometry {
            Some(_) => scope.draw(number, frames.samples())?,
            None => scope.draw(number, &geometry.draw(&frame))?,
        }
        if !options.follow {
            break;
        }
        if scope.redraws && !file.is_pipe() {
            thread::sleep(Duration::from_nanos(system.start_of(1)));
        }
    }
    warn(&file.name, frames.warnings());
    Ok(())
}
