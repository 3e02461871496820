// SPDX-License-Identifier: GPL-2.0

//! One file for each command, and what they share.

mod extract;
mod interruption;
mod play;
mod record;
mod reset;
mod scan;
mod show;
mod status;
mod tune;

use self::interruption::Interruption;
use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::{
    fmt::Display,
    io::{self, Write},
    sync::{atomic::AtomicBool, Arc},
    time::Duration,
};
use vbi_ctl::terminal::printable;

pub use self::{
    extract::{extract, Extract},
    play::{play, Play},
    record::{record, Record},
    reset::reset,
    scan::{scan, Scan},
    show::{show, Show},
    status::{status, Status},
    tune::{tune, Tune},
};

/// How long a capture waits for a frame before it looks for a signal or a time-out.
const PATIENCE: Duration = Duration::from_millis(250);

/// Prints a line on standard error. Every message goes this way, since any may quote a file.
pub fn say(message: impl Display) {
    // With nowhere to complain, the work goes on.
    let _ = writeln!(io::stderr(), "{}", printable(&message.to_string()));
}

fn warn(name: &str, warnings: impl IntoIterator<Item = String>) {
    for warning in warnings {
        say(format_args!("vbi-ctl: warning: {name}: {warning}"));
    }
}

/// A bar if `length` is known, and a counter otherwise. It shows only on a terminal.
fn progress(name: String, length: Option<u64>, counter: &str) -> Result<ProgressBar> {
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

/// From now on, a request to stop sets the flag instead of ending the program.
fn catch_interruption() -> io::Result<Arc<AtomicBool>> {
    let interruption = Interruption::default();
    interruption.catch()?;
    Ok(interruption.flag)
}
