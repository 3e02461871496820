// SPDX-License-Identifier: GPL-2.0

//! Ending a command after the last frame, so that nothing it has captured is lost.

use super::{child::Child, family::Family};
use crate::report::{say, warn};
use anyhow::{bail, Result};
use rustix::process::Signal;
use std::{process::ExitCode, time::Duration};
use vbi_card::{Card, Controls};
use vbi_codec::Stop;

/// How long a program gets to start a second node, to finish a frame, or to act on a signal.
pub const MOMENT: Duration = Duration::from_millis(250);
pub const PATIENCE: Duration = Duration::from_secs(5);

pub struct Dismissal<'a> {
    pub card: &'a Card,
    pub controls: &'a Controls,
    /// The captures that are not the command's.
    pub others: i64,
    /// Whether the playing went wrong, so that nothing is worth waiting for.
    pub has_failed: bool,
    pub stop: &'a Stop,
}

impl Dismissal<'_> {
    /// Returns the command's status. `release` lets the card run on.
    pub fn run(&self, mut child: Child, release: impl FnOnce()) -> Result<ExitCode> {
        if let Some(family) = self.addressees(&child) {
            child.signal(&family, Signal::INT);
        }
        if let Some(status) = child.wait(2 * MOMENT)? {
            return Ok(status);
        }

        // It may notice the signal only when its next frame comes.
        release();
        let (mut has_had_term, mut has_said) = (false, false);
        loop {
            if let Some(status) = child.wait(PATIENCE)? {
                return Ok(status);
            }
            match self
                .addressees(&child)
                .filter(|_| self.is_capturing() || self.is_urgent())
            {
                // One that has left the card may take its time over its results.
                None if std::mem::replace(&mut has_said, true) => {}
                None => say(format_args!("vbi-ctl: waiting for {} to end", child.name)),
                Some(family) if !std::mem::replace(&mut has_had_term, true) => {
                    warn(&child.name, ["it did not stop, so it gets SIGTERM".into()]);
                    child.signal(&family, Signal::TERM);
                }
                Some(_) => {
                    child.signal(&Family::of(child.id()), Signal::KILL);
                    child.wait(PATIENCE)?;
                    bail!("{}: it hung, and had to be ended with SIGKILL", child.name);
                }
            }
        }
    }

    /// The processes that capture. The rest of a pipeline ends when it has drained.
    fn addressees(&self, child: &Child) -> Option<Family> {
        let family = Family::of(child.id());
        if self.is_urgent() {
            return Some(family);
        }
        // If a server such as zvbid captures for it, there is no telling which is the client.
        family
            .on(self.card)
            .or(self.is_capturing().then_some(family))
    }

    fn is_urgent(&self) -> bool {
        self.has_failed || self.stop.has_come()
    }

    fn is_capturing(&self) -> bool {
        self.controls
            .get("captures")
            .is_ok_and(|captures| captures > self.others)
    }
}
