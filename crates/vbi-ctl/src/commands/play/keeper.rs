// SPDX-License-Identifier: GPL-2.0

//! A second process that outlives a killed player, ends its command and puts the card back.
//!
//! It reads a line with the command's process id, and an empty line if the player has tidied up
//! itself. Its standard output is the player's claim, so the next player waits for it.

use super::family::Family;
use anyhow::{ensure, Context, Result};
use rustix::process::Signal;
use std::{
    fs::File,
    io::{self, Read, Write},
    os::unix::process::CommandExt,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};
use vbi_card::{Card, Changes};

/// How long an orphaned command gets to finish its files.
const GRACE: Duration = Duration::from_secs(1);

/// Dropping this says that the card needs no tidying.
pub struct Keeper(Child);

impl Keeper {
    /// Returns once it has noted how the card is set.
    pub fn start(card: &Card, claim: File) -> Result<Self> {
        // Under another name and in another group, it escapes `pkill vbi-ctl` and `timeout`.
        let mut keeper = Command::new("/proc/self/exe")
            .arg0("vbi-keeper")
            .args(["keep", "--device"])
            .arg(&card.sliced)
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(claim)
            .stderr(Stdio::piped())
            .spawn()
            .context("cannot start the process that guards the card")?;

        let mut complaint = String::new();
        keeper
            .stderr
            .take()
            .map(|mut pipe| pipe.read_to_string(&mut complaint))
            .transpose()?;
        let keeper = Self(keeper);
        ensure!(
            complaint.is_empty(),
            "{}",
            complaint.trim().trim_start_matches("vbi-ctl: ")
        );
        Ok(keeper)
    }

    pub fn watch(&self, command: u32) {
        self.tell(&format!("{command}\n"));
    }

    fn tell(&self, line: &str) {
        // If it was killed, the player still tidies up in every other case.
        let _ = self
            .0
            .stdin
            .as_ref()
            .map(|mut pipe| pipe.write_all(line.as_bytes()));
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.tell("\n");
        let _ = self.0.wait();
    }
}

/// The keeper's own work.
pub fn keep(card: &Card) -> Result<()> {
    let (mut controls, mut rest) = (
        Changes::guarding_controls(card)?,
        Changes::guarding_the_rest(card)?,
    );
    rustix::stdio::dup2_stderr(File::options().write(true).open("/dev/null")?)?;

    let mut command = None;
    for line in io::stdin().lines().map_while(Result::ok) {
        command = line.parse().ok();
        if command.is_none() {
            controls.keep_all();
            rest.keep_all();
        }
    }

    let family = command.map(Family::of);
    family.iter().for_each(|family| family.signal(Signal::INT));
    // At once, since a card in lockstep fills a disk quickly.
    drop(controls);
    if let Some(family) = family {
        let has_ended = || {
            let start = Instant::now();
            while family.is_alive() && start.elapsed() < GRACE {
                thread::sleep(Duration::from_millis(10));
            }
            !family.is_alive()
        };
        if !has_ended() {
            command
                .map(Family::of)
                .iter()
                .for_each(|late| late.signal(Signal::KILL));
            family.signal(Signal::KILL);
            has_ended();
        }
    }
    // The standard and the formats can go back only when the command's buffers are gone.
    drop(rest);
    Ok(())
}
