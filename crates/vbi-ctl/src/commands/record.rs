// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl record`.

mod tap;
mod watch;

use self::{tap::Tap, watch::Watch};
use crate::{
    flags::WriteFlags,
    interruption::Interruption,
    report::{progress, say, warn},
};
use anyhow::{Error, Result};
use indicatif::ProgressBar;
use std::{path::PathBuf, time::Duration};
use vbi_card::{Capture, Card, Changes, Controls, Input, Tally};
use vbi_codec::{pump, Info, Source, Timed, Warnings};
use vbi_files::{formats, Target};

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
    input: Option<InputName>,

    #[command(flatten)]
    writing: WriteFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum InputName {
    /// The card's test signal
    Test,
    /// The card's output
    Loop,
    /// The station that the card is tuned to
    #[value(aliases = ["television", "tv"])]
    Tuner,
}

impl From<InputName> for Input {
    fn from(name: InputName) -> Self {
        match name {
            InputName::Test => Self::TestSignal,
            InputName::Loop => Self::Loop,
            InputName::Tuner => Self::Tuner,
        }
    }
}

pub fn record(find_card: impl FnOnce() -> Result<Card>, options: &Record) -> Result<()> {
    let name = options.file.display().to_string();
    let writing = options.writing.options();
    let format = formats::for_recording(&options.file, &writing)?;
    let card = find_card()?;
    let controls = Controls::of(&card)?;
    let tap = Tap::new(&card, &controls, format, writing.geometry)?;

    let interruption = Interruption::default();
    let target = Target {
        path: &options.file,
        format,
        options: &writing,
        source: tap.info,
        is_live: true,
        stop: interruption.stop.clone(),
    };
    let mut out = target.create()?;
    interruption.catch()?;

    let mut changes = Changes::to(&card)?;
    let stream = tap.reserve(&mut changes)?;
    // Last, since another recorder would feel it even if it were taken back.
    if let Some(input) = options.input {
        changes.set_input(input.into())?;
    }
    let mut watch = Watch::new(&name, &controls)?;
    let mut take = Take {
        capture: Capture::start(stream, Duration::MAX, &interruption.stop)?,
        length: options.frames,
        watch: &mut watch,
        bar: progress(name.clone(), options.frames, "{pos} frames")?,
        failure: None,
    };
    pump(
        &mut writing.shift(&mut take),
        &mut *out,
        &mut Warnings::default(),
    )?;
    let (
        Tally {
            captured,
            lost,
            flagged,
        },
        failure,
    ) = take.end();

    // The file is finished even if the card was unplugged on the way.
    let written = out.finish().map_err(|error| watch.explain(error));
    if let Ok(written) = &written {
        say(format_args!(
            "{name}: {captured} frames recorded, {lost} lost"
        ));
        warn(&name, written.warnings.iter().cloned());
        warn(
            &name,
            (flagged != 0).then(|| format!("frames flagged as errors: {flagged}")),
        );
    }
    failure
        .map_or_else(|| watch.conclude(captured), Err)
        .and(written)?;
    changes.keep();
    Ok(())
}

/// The frames of one recording. If the card fails, they end, so that the file can be finished.
struct Take<'a, 'b> {
    capture: Capture,
    length: Option<u64>,
    watch: &'a mut Watch<'b>,
    bar: ProgressBar,
    failure: Option<Error>,
}

impl Take<'_, '_> {
    fn end(self) -> (Tally, Option<Error>) {
        (self.capture.tally(), self.failure)
    }
}

impl Source for &mut Take<'_, '_> {
    fn info(&self) -> Info {
        self.capture.info()
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        const FRAMES_A_LOOK: u64 = 32;

        let captured = self.capture.tally().captured;
        if self.length == Some(captured) {
            return Ok(None);
        }
        if captured % FRAMES_A_LOOK == 0 && captured != 0 {
            // If the card is gone, the next frame tells.
            let _ = self.bar.suspend(|| self.watch.look(captured));
        }
        if captured % 4 == 0 {
            self.bar.set_position(captured);
        }
        Ok(self.capture.next(warnings).unwrap_or_else(|error| {
            self.failure = Some(error);
            None
        }))
    }
}
