// SPDX-License-Identifier: GPL-2.0

//! The lock that a player holds on a card, until all that it changed is back in place.

use crate::{card::Card, node::Node};
use anyhow::{ensure, Result};
use rustix::fs::{flock, FlockOperation};
use std::{
    fs::File,
    thread,
    time::{Duration, Instant},
};

/// The time that a player which was just stopped or killed gets to tidy up.
const PATIENCE: Duration = Duration::from_secs(3);

impl Card {
    /// The claim lasts until the file is closed by every process that has it.
    pub fn claim(&self) -> Result<File> {
        let (output, start) = (Node::open(&self.output)?, Instant::now());
        while flock(&output.file, FlockOperation::NonBlockingLockExclusive).is_err() {
            ensure!(
                start.elapsed() < PATIENCE,
                "cannot use {}: another program is playing",
                self.output.display()
            );
            thread::sleep(Duration::from_millis(20));
        }
        Ok(output.file)
    }

    pub fn is_claimed(&self) -> bool {
        let is_locked =
            |output: Node| flock(&output.file, FlockOperation::NonBlockingLockShared).is_err();
        Node::open(&self.output).is_ok_and(is_locked)
    }
}
