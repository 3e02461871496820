// SPDX-License-Identifier: GPL-2.0

//! What the nodes that play have in common.

use crate::{
    driver::card::{
        Card,
        Counter, //
    },
    v4l2::node::Log, //
};
use core::{
    fmt::Display,
    mem, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// An output node's hold on its card.
pub(super) struct Player {
    pub(super) card: Arc<Card>,
    /// Whether the node has streamed since it was opened.
    has_played: bool,
}

impl Player {
    pub(super) fn new(card: Arc<Card>) -> Self {
        Self {
            card,
            has_played: false,
        }
    }

    /// Passes on the result of starting a stream.
    pub(super) fn started<T>(&mut self, result: Result<T>) -> Result<T> {
        self.has_played |= result.is_ok();
        result
    }

    /// Logs and counts a frame that fails a check.
    pub(super) fn refuse(&self, log: &Log<'_>, reason: impl Display) -> Error {
        log.debug(format_args!("frame refused: {reason}"));
        self.card.count(Counter::FramesRefused);
        EINVAL
    }

    /// A program that is killed while it plays must not leave the card held.
    pub(super) fn last_close(&mut self) {
        if mem::take(&mut self.has_played) {
            self.card.change_pacing(|pacing| pacing.hold = None);
        }
    }
}
