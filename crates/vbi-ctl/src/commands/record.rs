// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl record`.

mod tap;
mod watch;

use self::{tap::Tap, watch::Watch};
use super::{progress, say, warn, Interruption, PATIENCE};
use anyhow::{Context, Result};
use std::{path::PathBuf, time::Duration};
use vbi_ctl::{
    device::{Card, Changes, Controls, Stream, LOOP, TEST_SIGNAL, TUNER},
    files::{
        formats::{sliced, vbi},
        is_standard_stream, FileFormat, OutputFile, WriteOptions,
    },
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

impl Record {
    fn format(&self) -> Result<&'static FileFormat> {
        let named = FileFormat::for_output(&self.file)?;
        Ok(match self.writing.geometry {
            Some(_) if is_standard_stream(&self.file) => &vbi::FORMAT,
            Some(_) => named.unwrap_or(&vbi::FORMAT),
            None => named.unwrap_or(&sliced::FORMAT),
        })
    }
}

pub fn record(find_card: impl FnOnce() -> Result<Card>, options: &Record) -> Result<()> {
    let name = options.file.display().to_string();
    let format = options.format()?;
    let card = find_card()?;
    let controls = Controls::of(&card)?;
    let tap = Tap::new(&card, &controls, format, options.writing.geometry)?;

    let interruption = Interruption::default();
    let writing = WriteOptions {
        system: Some(tap.system),
        live: true,
        interrupted: interruption.flag.clone(),
        ..options.writing.clone()
    };
    let mut out = OutputFile::create(&options.file, format, &writing)?;
    interruption.catch()?;

    let mut changes = Changes::to(&card)?;
    let stream = tap.reserve(&mut changes)?;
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
        |number, bytes| tap.store(number, bytes, &mut out),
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
