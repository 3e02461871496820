// SPDX-License-Identifier: GPL-2.0

//! `--background`: the program runs itself again, and waits only for word that it plays.

use super::child::exit_code;
use anyhow::{Context, Result};
use std::{
    env,
    fs::{self, File},
    io::{self, IsTerminal, Read, Write},
    os::unix::process::CommandExt,
    process::{Command, ExitCode, Stdio},
};

const MARK: &str = "VBI_CTL_DETACHED";

pub fn is_detached() -> bool {
    env::var_os(MARK).is_some()
}

pub fn detach() -> Result<ExitCode> {
    let mut player = Command::new(env::current_exe()?)
        .args(env::args_os().skip(1))
        .env(MARK, "1")
        .process_group(0)
        .stdout(Stdio::piped())
        .spawn()
        .context("cannot start the player")?;

    let mut word = player.stdout.take().context("the player has no output")?;
    if word.read(&mut [0])? == 0 {
        return Ok(exit_code(player.wait()?));
    }
    writeln!(io::stdout(), "{}", player.id())?;
    Ok(ExitCode::SUCCESS)
}

/// Lets [`detach`] return. Fails if that was interrupted, so that nothing plays on unasked.
pub fn announce() -> Result<()> {
    io::stdout().write_all(b"\n")?;
    // Whoever reads our messages from a pipe would wait for as long as we held it open.
    let is_file = fs::metadata("/proc/self/fd/2").is_ok_and(|stderr| stderr.is_file());
    if !is_file && !io::stderr().is_terminal() {
        rustix::stdio::dup2_stderr(File::options().write(true).open("/dev/null")?)?;
    }
    Ok(())
}
