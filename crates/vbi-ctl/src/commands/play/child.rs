// SPDX-License-Identifier: GPL-2.0

//! The command that a file is played to.

use anyhow::{Context, Result};
use rustix::process::{kill_process, Pid, Signal};
use std::{
    ffi::OsString,
    fs, io,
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

    /// Signals it and all that it has started, as Ctrl-C would. A process group of its own would
    /// do that too, but would cut it off from the terminal.
    pub fn signal(&mut self, signal: Signal) {
        if !matches!(self.process.try_wait(), Ok(None)) {
            return;
        }
        self.signals.push(signal);
        for id in family(self.process.id() as i32)
            .into_iter()
            .filter_map(Pid::from_raw)
        {
            // It may have ended since it was listed.
            let _ = kill_process(id, signal);
        }
    }
}

/// A process and its descendants.
fn family(id: i32) -> Vec<i32> {
    let with_parent = |entry: fs::DirEntry| {
        let id: i32 = entry.file_name().to_str()?.parse().ok()?;
        let status = fs::read(entry.path().join("status")).ok()?;
        let status = String::from_utf8_lossy(&status);
        let parent = status.lines().find_map(|line| line.strip_prefix("PPid:"))?;
        Some((id, parent.trim().parse().ok()?))
    };
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let mut others: Vec<(i32, i32)> = entries.filter_map(with_parent).collect();

    let mut family = vec![id];
    while let Some(at) = others
        .iter()
        .position(|(_, parent)| family.contains(parent))
    {
        family.push(others.swap_remove(at).0);
    }
    family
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
