// SPDX-License-Identifier: GPL-2.0

//! Showing a file or a pipe.

use super::{
    deadline::{Awaited, Deadline, Display},
    raw::Oscilloscope,
    television::Television,
    Show, INTERRUPTED,
};
use crate::{
    interruption::Interruption,
    report::{sum_up, warn},
};
use anyhow::{anyhow, bail, ensure, Result};
use std::{path::Path, time::Duration};
use vbi_codec::{
    adapters::Sample, pump, raw::Choice, teletext::carousel::Pace, viewer::Patience, Form, Source,
    Stop, Warnings,
};
use vbi_core::vbi_fmt::Service;
use vbi_files::{is_standard_stream, Demand, Flag, InputFile};

pub fn watch(path: &Path, mut set: Television<'_>) -> Result<()> {
    let options = set.options;
    let demand = Demand {
        system: set.needs().next().map(Service::system),
        pace: if options.redraws() {
            Pace::Once
        } else {
            Pace::Hurried
        },
        wants_unsent: true,
        obeys: &[Flag::Language],
        ..Demand::default()
    };
    let mut reading = Reading::begin(path, options, demand)?;
    let file = &mut reading.file;
    let system = file.request.system();
    set.require(system, &format!("{} is for", file.name))?;
    set.pause = pause(file, options);
    let patience = match file.is_pipe() {
        true => Patience::LIVE,
        false => Patience::FILE,
    };
    set.viewer.tune(file.info.languages, patience);

    let mut source = file.open()?;
    let when = reading.feed(&mut source, &mut set)?;
    match set.conclude(system, &when)? {
        Some(lack) => bail!("{}: {lack}", reading.file.name),
        None => Ok(()),
    }
}

/// A file of sliced data is shown as the card would sample it.
pub fn trace(path: &Path, options: &Show) -> Result<()> {
    let choice = options.reading.options().geometry;
    let demand = Demand {
        system: choice.and_then(Choice::system),
        form: Form::Raw,
        obeys: &[Flag::Geometry],
        ..Demand::default()
    };
    let mut reading = Reading::begin(path, options, demand)?;
    let file = &mut reading.file;
    let choice = file
        .info
        .geometry
        .map(Choice::from)
        .or(choice)
        .unwrap_or(Choice::NATIVE);
    let geometry = choice.for_system(file.info.system_or_625())?;
    let mut scope = Oscilloscope::new(options, geometry, pause(file, options))?;

    let mut source = Sample::new(file.open()?, geometry);
    let when = reading.feed(&mut source, &mut scope)?;
    ensure!(
        scope.has_drawn(),
        "{}: no frame came {when}",
        reading.file.name
    );
    Ok(())
}

/// The wait after each frame of a file that is drawn, so that it can be watched.
fn pause(file: &InputFile, options: &Show) -> Duration {
    let is_watched = options.redraws() && !file.is_pipe();
    Duration::from_nanos(file.info.system_or_625().start_of(is_watched.into()))
}

/// A file that has been examined.
struct Reading {
    file: InputFile,
    deadline: Deadline,
    stop: Stop,
}

impl Reading {
    /// From now on the time runs, and Ctrl-C ends the reading rather than the program.
    fn begin(path: &Path, options: &Show, demand: Demand) -> Result<Self> {
        let interruption = Interruption::default();
        let stop = interruption.stop.clone();
        let will_end = !is_standard_stream(path) && (path.is_file() || path.is_dir());
        let limit = (options.timeout.is_some() || !will_end).then(|| options.patience());
        let deadline = Deadline::new(limit, &stop);

        let file = InputFile::examine(path, &options.reading.options(), demand, &stop);
        let file = file.map_err(|error| match deadline.missed() {
            Some(when) => anyhow!("{}: nothing came {when}", path.display()),
            None => error,
        })?;
        warn(&file.name, file.warnings.clone());
        if !options.follow {
            interruption.catch()?;
        }
        Ok(Self {
            file,
            deadline,
            stop,
        })
    }

    /// Feeds the display, and returns why it ended, such as "in the whole file".
    fn feed(&mut self, source: &mut dyn Source, display: &mut dyn Display) -> Result<String> {
        let mut warnings = Warnings::default();
        let fed = pump(
            source,
            &mut Awaited(display, &mut self.deadline),
            &mut warnings,
        );
        sum_up(&self.file, &warnings);
        match self.deadline.missed() {
            Some(when) => Ok(when),
            None if self.stop.has_come() => Ok(INTERRUPTED.into()),
            None => fed.map(|_| "in the whole file".into()),
        }
    }
}
