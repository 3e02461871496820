// SPDX-License-Identifier: GPL-2.0

//! The command that a file is played to.

use super::family::Family;
use anyhow::{Context, Result};
use rustix::process::Signal;
use std::{
    ffi::OsString,
    io,
    os::unix::process::ExitStatusExt,
    path::Path,
    process::{self, Command, ExitCode, ExitStatus, Stdio},
    thread,
    time::{Duration, Instant},
};

pub struct Child {
    pub name: String,
    process: process::Child,
    /// What we have sent it.
    signals: Vec<Signal>,
}

impl Child {
    pub fn start(words: &[OsString], stdin: Stdio) -> Result<Self> {
        let name = Path::new(&words[0]).display().to_string();
        let process = Command::new(&words[0])
            .args(&words[1..])
            .stdin(stdin)
            .spawn();
        Ok(Self {
            process: process.with_context(|| format!("cannot run {name}"))?,
            name,
            signals: Vec::new(),
        })
    }

    /// Its status once it has ended. Ending by a signal of ours counts as success.
    pub fn status(&mut self) -> io::Result<Option<ExitCode>> {
        Ok(self.process.try_wait()?.map(|status| {
            let code = exit_code(status);
            let is_our_doing = |signal: &Signal| code == killed_by(signal.as_raw());
            match self.signals.iter().any(is_our_doing) {
                true => ExitCode::SUCCESS,
                false => code,
            }
        }))
    }

    /// Its status, if it ends within `limit`.
    pub fn wait(&mut self, limit: Duration) -> io::Result<Option<ExitCode>> {
        let start = Instant::now();
        while self.status()?.is_none() && start.elapsed() < limit {
            thread::sleep(Duration::from_millis(20));
        }
        self.status()
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// Signals some of its family, unless it has ended.
    pub fn signal(&mut self, family: &Family, signal: Signal) {
        if matches!(self.process.try_wait(), Ok(None)) {
            self.signals.push(signal);
            family.signal(signal);
        }
    }
}

fn killed_by(signal: i32) -> ExitCode {
    ExitCode::from(128 + signal as u8)
}

/// What a shell would make of a status.
pub fn exit_code(status: ExitStatus) -> ExitCode {
    match status.signal() {
        Some(signal) => killed_by(signal),
        None => ExitCode::from(status.code().unwrap_or(1) as u8),
    }
}
