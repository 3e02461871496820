// SPDX-License-Identifier: GPL-2.0

//! Messages and progress, on standard error.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::{
    fmt::Display,
    io::{self, Write},
};
use vbi_card::{Card, Controls};
use vbi_codec::{text::printable, Info, Source, Timed, Warnings};
use vbi_files::{InputFile, Progress};

/// Prints a line on standard error. Every message goes this way, since any may quote a file.
pub fn say(message: impl Display) {
    // One call writes the line, so that another program's cannot come into the middle of it.
    let line = format!("{}\n", printable(&message.to_string()));
    // With nowhere to complain, the work goes on.
    let _ = io::stderr().write_all(line.as_bytes());
}

pub fn warn(name: &str, warnings: impl IntoIterator<Item = String>) {
    for warning in warnings {
        say(format_args!("vbi-ctl: warning: {name}: {warning}"));
    }
}

/// Says what the reading of a file has shown since its examination.
pub fn sum_up(file: &InputFile, warnings: &Warnings) {
    warn(&file.name, file.untold(warnings));
    if let Some(conclusion) = warnings.conclusion() {
        say(format_args!("{}: {conclusion}", file.name));
    }
}

/// Tells at once if the card was left held or in lockstep. A player does that on purpose.
pub fn obstacle(card: &Card) {
    let obstacle = Controls::of(card).and_then(|controls| controls.obstacle());
    let obstacle = obstacle.ok().flatten().filter(|_| !card.is_claimed());
    warn(&card.sliced.display().to_string(), obstacle);
}

/// A bar if `length` is known, and a counter otherwise. It shows only on a terminal.
pub fn progress(name: String, length: Option<u64>, counter: &str) -> Result<ProgressBar> {
    let (bar, template) = match length {
        Some(length) => (
            ProgressBar::new(length),
            "{msg} {wide_bar} {percent:>3}% {elapsed_precise}".into(),
        ),
        None => (
            ProgressBar::no_length(),
            format!("{{msg}} {counter} {{elapsed_precise}}"),
        ),
    };
    let bar = bar.with_style(ProgressStyle::with_template(&template)?);
    Ok(bar
        .with_message(printable(&name))
        .with_finish(ProgressFinish::AndClear))
}

/// A file's frames, which move a bar as they are read.
pub struct Metered {
    source: Box<dyn Source>,
    progress: Progress,
    bar: ProgressBar,
}

impl Metered {
    pub fn bar_for(file: &InputFile) -> Result<ProgressBar> {
        progress(file.name.clone(), file.size(), "{bytes}")
    }

    pub fn open(file: &mut InputFile, bar: ProgressBar) -> Result<Self> {
        Ok(Self {
            source: file.open()?,
            progress: file.progress.clone(),
            bar,
        })
    }
}

impl Source for Metered {
    fn info(&self) -> Info {
        self.source.info()
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let frame = self.source.next(warnings)?;
        // Moving the bar reads the clock, which costs much beside a frame.
        if frame.as_ref().is_some_and(|frame| frame.number % 8 == 0) && !self.bar.is_hidden() {
            self.bar.set_position(self.progress.bytes());
        }
        Ok(frame)
    }
}
