// SPDX-License-Identifier: GPL-2.0

//! `.vbi`: raw frames as `read()` delivers them, with no header.

mod likeness;
mod recognition;

use self::{likeness::is_waveform, recognition::Evidence};
use crate::{
    flag::Flag,
    format::{Format, Likeness, Target, Writable},
    input::Input,
    options::Request,
    output::Output,
    pacer::MISSING_FRAMES,
};
use anyhow::{bail, ensure, Context, Result};
use std::io::BufRead;
use vbi_codec::{
    raw::{Choice, Geometry},
    text::either,
    Content, Form, Holds, Info, Sink, Source, Summary, Timed, Warnings,
};
use vbi_core::vbi_fmt::Frame;

pub static FORMAT: Format = Format {
    name: "raw frames",
    extensions: &["vbi"],
    probe,
    open,
    obeys: &[Flag::Geometry],
    create: Some(WRITABLE),
};

pub const WRITABLE: Writable = Writable {
    holds: Holds::ALL,
    form: Form::Raw,
    obeys: &[Flag::Geometry],
    sink: create,
};

fn smallest_frame() -> usize {
    let sizes = Geometry::all().map(Geometry::frame_size);
    sizes.min().unwrap_or_default()
}

fn probe(head: &[u8]) -> Likeness {
    let is_settled = || Evidence::of_head(head).candidates(None).len() == 1;
    match is_waveform(head) {
        true if head.len() >= smallest_frame() && is_settled() => Likeness::Plain,
        true => Likeness::Possible,
        false => Likeness::None,
    }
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

fn open(mut input: Input, request: &Request) -> Result<Box<dyn Source>> {
    let file = input.file()?;
    let size = file.as_ref().map(|file| file.metadata()).transpose()?;
    let evidence = Evidence {
        head: input.head()?,
        file: file.as_ref().zip(size.map(|size| size.len())),
    };
    let geometry = settle(evidence, request.options.geometry)?;
    Ok(Box::new(Reader {
        input,
        geometry,
        counter: None,
        next_frame: 0,
    }))
}

struct Reader {
    input: Input,
    geometry: &'static Geometry,
    /// That of the last frame.
    counter: Option<u32>,
    next_frame: u64,
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info::raw(self.geometry)
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let (number, size) = (self.next_frame, self.geometry.frame_size());
        let place = format!("frame {number}");
        let bytes = self.input.peek(size)?;
        let Some(samples) = bytes.get(..size).map(Vec::from) else {
            let (what, rest) = ("the last frame is cut short; bytes ignored", bytes.len());
            warnings.add_many(what, rest as u64, place);
            self.input.consume(rest);
            return Ok(None);
        };
        self.input.consume(size);

        let counter = self.geometry.counter(&samples);
        if let (Some(last), Some(present)) =
            (std::mem::replace(&mut self.counter, counter), counter)
        {
            let step = Geometry::frames_between(last, present).unwrap_or(1);
            warnings.add_many(MISSING_FRAMES, u64::from(step - 1), place);
        }
        self.next_frame += 1;
        Ok(Some(Timed::new(
            number,
            Content::Raw(self.geometry, samples),
        )))
    }

    fn lack(&self) -> String {
        let (name, size) = (self.geometry.name, self.geometry.frame_size());
        format!("the file is shorter than one frame, which has {size} bytes in {name}")
    }
}

fn create(target: &Target<'_>) -> Result<Box<dyn Sink>> {
    let choice = target
        .source
        .geometry
        .map(Choice::from)
        .or(target.options.geometry);
    let geometry = choice
        .unwrap_or(Choice::BTTV)
        .for_system(target.source.system_or_625());
    let geometry = geometry.context(target.name())?;
    let mut out = target.open("lines")?;
    out.lack = "every line is blank".into();
    Ok(Box::new(Writer {
        geometry,
        sequence: 0,
        out,
    }))
}

struct Writer {
    geometry: &'static Geometry,
    sequence: u32,
    out: Output,
}

impl Writer {
    /// Writes what the card's capture node would deliver.
    fn draw(&mut self, data: &Frame) -> Result<()> {
        let geometry = self.geometry;
        let mut samples = geometry.draw(data);
        geometry.set_counter(&mut samples, self.sequence);
        self.sequence = self.sequence.wrapping_add(1);
        self.out.put(&samples)?;

        for (line, service, _) in data.iter_within(data.lines() - geometry.lines()) {
            self.out.warnings.note(format!(
                "{} has no line {}, so its {} is left out",
                geometry.name,
                line.in_frame(geometry.system()),
                service.name()
            ));
        }
        self.out.count((data.lines() & geometry.lines()).len())
    }
}

impl Sink for Writer {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        match &frame.content {
            Content::Sliced(data) => self.draw(data),
            // Slicing and drawing them would lose what they were kept for.
            Content::Raw(geometry, samples) => {
                self.out.put(samples)?;
                self.out.count(geometry.has_signal(samples).into())
            }
        }
    }

    fn finish(&mut self) -> Result<Summary> {
        self.out.finish()
    }
}
