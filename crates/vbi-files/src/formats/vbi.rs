// SPDX-License-Identifier: GPL-2.0

//! `.vbi`: raw frames as `read()` delivers them, with no header.

mod counter;
mod likeness;
mod recognition;
mod rhythm;

use self::{counter::Counter, likeness::is_waveform, recognition::Evidence};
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
    raw::{Choice, Geometry, Wearing},
    teletext::carousel::Pace,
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
    let geometries = Geometry::all().filter(|geometry| !geometry.is_tbc());
    geometries
        .map(Geometry::frame_size)
        .min()
        .unwrap_or_default()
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
        [] => bail!("that --geometry is of a .tbc file; give --format tbc if this is one"),
        [only] if choice.is_some() || evidence.fits(only) => Ok(only),
        [only] => bail!(
            "the size and the content of these raw frames fit no geometry; \
             --geometry {} reads them as the nearest, and may lose lines",
            only.name
        ),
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
        keeps_gaps: request.demand.pace == Pace::Hurried && request.demand.form != Form::Raw,
        counter: Counter::default(),
        next_frame: 0,
    }))
}

struct Reader {
    input: Input,
    geometry: &'static Geometry,
    /// Whether missing frames take their time. Nobody waits for them, and a raw copy is exact.
    keeps_gaps: bool,
    counter: Counter,
    next_frame: u64,
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info::raw(self.geometry)
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let size = self.geometry.frame_size();
        let place = format!("frame {}", self.next_frame);
        let bytes = self.input.peek(size)?;
        let Some(samples) = bytes.get(..size).map(Vec::from) else {
            let (what, rest) = ("the last frame is cut short; bytes ignored", bytes.len());
            warnings.add_many(what, rest as u64, place);
            self.input.consume(rest);
            return Ok(None);
        };
        self.input.consume(size);

        let missing = self.counter.missing_before(self.geometry, &samples);
        warnings.add_many(MISSING_FRAMES, missing, place);
        self.next_frame += missing * u64::from(self.keeps_gaps);
        self.next_frame += 1;
        let content = Content::Raw(self.geometry, samples);
        Ok(Some(Timed::new(self.next_frame - 1, content)))
    }

    fn lack(&self) -> String {
        let (name, size) = (self.geometry.name, self.geometry.frame_size());
        format!("the file is shorter than one frame, which has {size} bytes in {name}")
    }
}

fn create(target: &Target<'_>) -> Result<Box<dyn Sink>> {
    let (source, given) = (target.source.geometry, target.options.geometry);
    let choice = match source {
        Some(source) if source.is_tbc() => given.filter(|given| !given.is_tbc()),
        Some(source) => Some(source.into()),
        None => given,
    };
    let choice = choice.unwrap_or(Choice::BTTV);
    let name = target.name();
    ensure!(
        !choice.is_tbc(),
        "{name}: {} cannot be written",
        choice.name()
    );
    let geometry = choice
        .for_system(target.source.system_or_625())
        .context(name)?;
    let mut out = target.open("lines")?;
    out.lack = "every line is blank".into();
    Ok(Box::new(Writer {
        geometry,
        wearing: target.options.wearing,
        sequence: 0,
        out,
    }))
}

struct Writer {
    geometry: &'static Geometry,
    wearing: Wearing,
    sequence: u32,
    out: Output,
}

impl Writer {
    fn put(&mut self, samples: &[u8]) -> Result<()> {
        let worn = self
            .wearing
            .apply(self.geometry, self.sequence.into(), samples);
        self.sequence = self.sequence.wrapping_add(1);
        self.out.put(&worn)
    }

    fn put_counted(&mut self, mut samples: Vec<u8>) -> Result<()> {
        self.geometry.set_counter(&mut samples, self.sequence);
        self.put(&samples)
    }

    /// Writes what the card's capture node would deliver.
    fn draw(&mut self, data: &Frame) -> Result<()> {
        let geometry = self.geometry;
        self.put_counted(geometry.draw(data))?;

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
            Content::Raw(geometry, samples) if *geometry != self.geometry => {
                let name = self.geometry.name;
                self.out
                    .warnings
                    .note(format!("the lines that {name} has are resampled to it"));
                self.put_counted(self.geometry.convert(geometry, samples))?;
                self.out.count(geometry.has_signal(samples).into())
            }
            // Slicing and drawing them would lose what they were kept for.
            Content::Raw(geometry, samples) => {
                self.put(samples)?;
                self.out.count(geometry.has_signal(samples).into())
            }
        }
    }

    fn finish(&mut self) -> Result<Summary> {
        self.out.finish()
    }
}
