// SPDX-License-Identifier: GPL-2.0

//! Running other programs.

use crate::Scratch;
use assert_cmd::{assert::OutputAssertExt, cargo::cargo_bin};
use rustix::process::{kill_process, Pid, Signal};
use std::{
    env, fs,
    io::Write,
    process::{Child, Command, Output, Stdio},
    thread,
    time::{Duration, Instant},
};

/// Lets a command whose `text` names `vbi-ctl` find the one that cargo has built.
fn find_tool(command: &mut Command, text: &str) {
    if text.contains("vbi-ctl") {
        let (tool, path) = (cargo_bin("vbi-ctl"), env::var("PATH").unwrap());
        command.env(
            "PATH",
            format!("{}:{path}", tool.parent().unwrap().display()),
        );
    }
}

/// A command from words with no spaces in them.
pub fn command(line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    command
        .args(words)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    find_tool(&mut command, line);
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
    succeed(&mut command(line))
}

#[track_caller]
fn succeed(command: &mut Command) -> Finished {
    command.assert().success().get_output().clone().into()
}

#[track_caller]
fn fail(command: &mut Command, message: &str) {
    let finished = Finished::from(command.assert().failure().get_output().clone());
    assert_contains(&finished.stderr, message);
}

/// Runs a script in a folder, and stops at the first command that fails.
pub fn shell(folder: &Scratch, script: &str) -> Command {
    let mut shell = command("bash -eu -o pipefail -c");
    shell.arg(script).current_dir(folder.path(""));
    find_tool(&mut shell, script);
    shell
}

pub fn attempt_in(folder: &Scratch, script: &str) -> Finished {
    shell(folder, script).output().unwrap().into()
}

#[track_caller]
pub fn run_in(folder: &Scratch, script: &str) -> Finished {
    succeed(&mut shell(folder, script))
}

#[track_caller]
pub fn refuse_in(folder: &Scratch, script: &str, message: &str) {
    fail(&mut shell(folder, script), message);
}

/// Runs a command that must fail with this message.
#[track_caller]
pub fn refuse(line: &str, message: &str) {
    fail(&mut command(line), message);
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
        send_signal(self.child(), signal);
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

pub fn send_signal(child: &Child, signal: i32) {
    kill_process(
        Pid::from_child(child),
        Signal::from_named_raw(signal).unwrap(),
    )
    .unwrap();
}

/// Runs a command on a pipe that gives the bytes after `pause_at` only once the command has waited
/// for them in vain, and has gone back to waiting.
pub fn run_on_slow_pipe(line: &str, bytes: &[u8], pause_at: usize) -> Finished {
    let mut program = Background::spawn(command(line).stdin(Stdio::piped()));
    let mut pipe = program.child().stdin.take().unwrap();
    pipe.write_all(&bytes[..pause_at]).unwrap();
    wait_until("the pipe is empty", || {
        rustix::io::ioctl_fionread(&pipe) == Ok(0)
    });

    let status = format!("/proc/{}/status", program.child().id());
    let waits = || -> u64 {
        let status = fs::read_to_string(&status).unwrap();
        let count = status
            .lines()
            .find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
        count.unwrap().trim().parse().unwrap()
    };
    let before = waits();
    wait_until("it waits again, or ends", || {
        waits() >= before + 3 || program.child().try_wait().unwrap().is_some()
    });

    // If it has ended, its message tells more than the broken pipe.
    let _ = pipe.write_all(&bytes[pause_at..]);
    drop(pipe);
    program.wait()
}
