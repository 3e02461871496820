// SPDX-License-Identifier: GPL-2.0

//! Running other programs.

use crate::Scratch;
use std::{
    fs,
    process::{Child, Command, Output, Stdio},
    thread,
    time::{Duration, Instant},
};

/// A command from words with no spaces in them.
pub fn command(line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    command
        .args(words)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

#[derive(Debug)]
pub struct Finished {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        Self {
            succeeded: output.status.success(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

pub fn attempt(line: &str) -> Finished {
    command(line).output().unwrap().into()
}

#[track_caller]
pub fn run(line: &str) -> Finished {
    let finished = attempt(line);
    assert!(
        finished.succeeded,
        "{line}:\n{}{}",
        finished.stdout, finished.stderr
    );
    finished
}

/// Runs a script in a folder, and stops at the first command that fails.
pub fn shell(folder: &Scratch, script: &str) -> Command {
    let mut shell = command("bash -eu -o pipefail -c");
    shell.arg(script).current_dir(folder.path(""));
    shell
}

pub fn attempt_in(folder: &Scratch, script: &str) -> Finished {
    shell(folder, script).output().unwrap().into()
}

#[track_caller]
pub fn run_in(folder: &Scratch, script: &str) -> Finished {
    let finished = attempt_in(folder, script);
    assert!(
        finished.succeeded,
        "{script}:\n{}{}",
        finished.stdout, finished.stderr
    );
    finished
}

#[track_caller]
pub fn refuse_in(folder: &Scratch, script: &str, message: &str) {
    let finished = attempt_in(folder, script);
    assert!(!finished.succeeded, "{script} succeeded");
    assert_contains(&finished.stderr, message);
}

/// Runs a command that must fail with this message.
#[track_caller]
pub fn refuse(line: &str, message: &str) {
    let finished = attempt(line);
    assert!(!finished.succeeded, "{line} succeeded");
    assert_contains(&finished.stderr, message);
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

/// A program in the background, which is killed if the test ends first.
pub struct Background(Option<Child>);

impl Background {
    pub fn start(line: &str) -> Self {
        Self::spawn(&mut command(line))
    }

    pub fn spawn(command: &mut Command) -> Self {
        Self(Some(command.spawn().unwrap()))
    }

    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    pub fn wait(mut self) -> Finished {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }

    pub fn signal(mut self, signal: i32) -> Finished {
        crate::ffi::signal(self.child(), signal);
        self.wait()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

/// The limit only turns a hang into a failure.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(
            start.elapsed() < Duration::from_secs(120),
            "waited in vain until {what}"
        );
        thread::sleep(Duration::from_millis(5));
    }
}

/// The KiB that the kernel has allocated, once caches are dropped and deferred frees are done.
pub fn kernel_memory() -> i64 {
    thread::sleep(Duration::from_secs(5));
    fs::write("/proc/sys/vm/drop_caches", "2").unwrap();
    thread::sleep(Duration::from_secs(5));

    let text = fs::read_to_string("/proc/meminfo").unwrap();
    let figure = |name| {
        let mut words = text.split_whitespace().skip_while(|&word| word != name);
        words.nth(1).unwrap().parse::<i64>().unwrap()
    };
    ["Slab:", "VmallocUsed:", "Percpu:"]
        .map(figure)
        .iter()
        .sum()
}
