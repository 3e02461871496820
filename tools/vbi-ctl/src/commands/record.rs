// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl record`.

use super::{progress, say, warn, Interruption, PATIENCE};
use anyhow::{Context, Result};
use memchr::memmem;
use std::{path::PathBuf, time::Duration};
use vbi_core::vbi_fmt::packet::Packet;
use vbi_ctl::{
    device::{v4l2, Card, Changes, Controls, Node, Stream, LOOP, TEST_SIGNAL, TUNER},
    files::{
        formats::{sliced, vbi},
        is_standard_stream, FileFormat, Native, OutputFile, WriteOptions,
    },
    raw::Geometry,
};

#[derive(clap::Args)]
pub struct Record {
    /// A file in any format that can be written, - for .t42 to a pipe, or a name with no known
    /// extension for sliced frames
    file: PathBuf,

    /// Stop after this many frames [default: when interrupted]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,

    /// Select this input first [default: the present one]
    #[arg(long, ignore_case = true)]
    input: Option<Input>,

    #[command(flatten)]
    writing: WriteOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
#[repr(u32)]
enum Input {
    /// The card's test signal
    Test = TEST_SIGNAL,
    /// The card's output
    Loop = LOOP,
    /// The station that the card is tuned to
    #[value(aliases = ["television", "tv"])]
    Tuner = TUNER,
}

pub fn record(find_card: impl FnOnce() -> Result<Card>, options: &Record) -> Result<()> {
    let name = options.file.display().to_string();
    let format = match (
        FileFormat::for_output(&options.file)?,
        options.writing.geometry,
    ) {
        (_, Some(_)) if is_standard_stream(&options.file) => &vbi::FORMAT,
        (Some(named), _) => named,
        (None, Some(_)) => &vbi::FORMAT,
        (None, None) => &sliced::FORMAT,
    };
    let card = find_card()?;
    let controls = Controls::of(&card)?;
    let present = controls.node.standard()?;
    let geometry = match (format.native, options.writing.geometry) {
        (Some(Native::Raw), Some(choice)) => Some(choice.on_card(present)?),
        (Some(Native::Raw), None) => Some(Node::open(&card.capture)?.geometry(v4l2::VBI_CAPTURE)?),
        _ => None,
    };
    let system = format.system().or(geometry.map(Geometry::system));
    let system = system.unwrap_or(present.system());

    let interruption = Interruption::default();
    let writing = WriteOptions {
        system: Some(system),
        live: true,
        interrupted: interruption.flag.clone(),
        ..options.writing.clone()
    };
    let mut out = OutputFile::create(&options.file, format, &writing)?;
    interruption.catch()?;

    let mut changes = Changes::to(&card)?;
    match geometry {
        Some(geometry) => changes.require_standard_of(geometry)?,
        None => changes.require_system(system)?,
    }
    let held = format
        .holds
        .iter()
        .filter(|service| service.system() == system);
    if let ([&only], None) = (&held.collect::<Vec<_>>()[..], geometry) {
        controls.node.require_capture_of(only)?;
    }
    let stream = match (format.native, geometry) {
        (_, Some(geometry)) => card.reserve_raw(Some((geometry, &mut changes)))?,
        (Some(Native::Mpeg), _) => card.reserve_mpeg(&mut changes, &controls)?,
        _ => card.reserve_capture()?,
    };
    // Last, since another recorder would feel it even if it were taken back.
    if let Some(input) = options.input {
        changes.set_input(input as u32)?;
    }
    let mut watch = Watch::new(&name, &controls)?;
    let stream = stream.start().context("cannot start the capture")?;

    let mut tally = Tally::default();
    let captured = tally.capture(
        &stream,
        options,
        &interruption,
        &mut watch,
        |number, bytes| match (format.native, geometry) {
            (_, Some(geometry)) => {
                // The file is what `read()` gives, and a mapped buffer lacks bttv's counter.
                geometry.set_counter(bytes, number as u32);
                out.write_native(bytes, geometry.has_signal(bytes))
            }
            (Some(Native::Mpeg), _) => out.write_native(bytes, embeds_data(bytes)),
            (Some(_), _) => out.write_native(bytes, Packet::all(bytes).any(|p| p.id != 0)),
            (None, _) => out.write(number, &sliced::to_frame(bytes)),
        },
    )?;
    drop(stream);

    // The file is finished even if the card was unplugged on the way.
    let written = out.finish().map_err(|error| watch.explain(error));
    if let Ok(written) = &written {
        let Tally {
            recorded,
            lost,
            flagged,
        } = tally;
        say(format_args!(
            "{name}: {recorded} frames recorded, {lost} lost"
        ));
        warn(&name, written.warnings.iter().cloned());
        warn(
            &name,
            (flagged != 0).then(|| format!("frames flagged as errors: {flagged}")),
        );
    }
    captured
        .and_then(|()| watch.conclude(tally.recorded))
        .and(written)?;
    changes.keep();
    Ok(())
}

/// Whether a frame of the MPEG node has any line in its VBI packet.
fn embeds_data(bytes: &[u8]) -> bool {
    let is_whole = memmem::rfind(bytes, b"ITV0").is_some();
    let masks = memmem::rfind(bytes, b"itv0").and_then(|at| bytes.get(at + 4..at + 12));
    is_whole || masks.is_some_and(|masks| masks != [0; 8])
}

#[derive(Clone, Copy, Default)]
struct Tally {
    recorded: u64,
    lost: u64,
    flagged: u64,
}

impl Tally {
    /// Passes each frame to `store` with its number, in which lost frames leave a gap. The outer
    /// error is the file's and the inner one the card's.
    fn capture(
        &mut self,
        stream: &Stream,
        options: &Record,
        interruption: &Interruption,
        watch: &mut Watch,
        mut store: impl FnMut(u64, &mut [u8]) -> Result<()>,
    ) -> Result<Result<()>> {
        const FRAMES_A_LOOK: u64 = 32;

        let progress = progress(watch.name.into(), options.frames, "{pos} frames")?;
        // After a signal, the frames that have already arrived are still stored.
        let mut stragglers = stream.mappings.len();
        while options.frames != Some(self.recorded) && stragglers != 0 {
            let is_stopping = interruption.has_come();
            stragglers -= usize::from(is_stopping);
            let mut frame = match stream.next_within(if is_stopping {
                Duration::ZERO
            } else {
                PATIENCE
            }) {
                Ok(Some(frame)) => frame,
                Ok(None) if is_stopping => break,
                Ok(None) => continue,
                Err(error) => {
                    let node = stream.node.path.display();
                    return Ok(Err(error).with_context(|| format!("cannot read {node}")));
                }
            };

            let expected = self.recorded + self.lost;
            self.lost += u64::from(frame.sequence.wrapping_sub(expected as u32));
            store(self.recorded + self.lost, &mut frame.bytes)?;
            self.recorded += 1;
            self.flagged += u64::from(frame.error);
            if self.recorded % FRAMES_A_LOOK == 0 {
                // If the card is gone, the next frame tells.
                let _ = progress.suspend(|| watch.look(self.recorded));
            }
            if self.recorded % 4 == 0 {
                progress.set_position(self.recorded);
            }
        }
        Ok(Ok(()))
    }
}

/// What makes a recording differ from the signal that was meant.
struct Watch<'a> {
    name: &'a str,
    controls: &'a Controls,
    input_changes: i64,
    spoilt: Vec<i64>,
}

impl<'a> Watch<'a> {
    const SPOILT: [&'static str; 3] = ["bits", "frames", "buffers"];

    fn new(name: &'a str, controls: &'a Controls) -> Result<Self> {
        let faults = controls.faults()?;
        if !faults.is_empty() {
            warn(
                name,
                [format!("faults are switched on: {}", faults.join(", "))],
            );
        }
        Ok(Self {
            name,
            controls,
            input_changes: controls.get("input_changes")?,
            spoilt: Self::spoilt(controls)?,
        })
    }

    fn spoilt(controls: &Controls) -> Result<Vec<i64>> {
        let count = |what| controls.get(&format!("spoilt_{what}"));
        Self::SPOILT.into_iter().map(count).collect()
    }

    fn input(&self) -> Result<String> {
        let node = &self.controls.node;
        let index = node.input()?;
        let input = node.inputs().nth(index as usize);
        let name = v4l2::text(&input.context("the input has no name")?.name);
        Ok(match index {
            TUNER => format!("{name} at {}", node.frequency()?),
            _ => name,
        })
    }

    fn look(&mut self, recorded: u64) -> Result<()> {
        let changes = self.controls.get("input_changes")?;
        if std::mem::replace(&mut self.input_changes, changes) != changes {
            let changed = format!(
                "another program changed the input near frame {recorded}; it is now {}",
                self.input()?
            );
            warn(self.name, [changed]);
        }
        Ok(())
    }

    fn conclude(&mut self, recorded: u64) -> Result<()> {
        self.look(recorded)?;
        let counts = Self::spoilt(self.controls)?.into_iter().zip(&self.spoilt);
        let spoilt: Vec<String> = counts
            .zip(Self::SPOILT)
            .filter(|((now, before), _)| now != *before)
            .map(|((now, before), what)| format!("{} {what}", now - before))
            .collect();
        if !spoilt.is_empty() {
            warn(self.name, [format!("faults spoilt {}", spoilt.join(", "))]);
        }
        Ok(())
    }

    /// Adds where the card was listening to an error that may come of that.
    fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        match self.input() {
            Ok(input) if error.downcast_ref::<std::io::Error>().is_none() => {
                anyhow::anyhow!("{error:#} (the input is {input})")
            }
            _ => error,
        }
    }
}
