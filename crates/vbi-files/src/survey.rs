// SPDX-License-Identifier: GPL-2.0

//! What a first look at a file's frames shows.

use anyhow::Result;
use vbi_codec::{time::Clock, Sink, Timed};
use vbi_core::vbi_fmt::System;

/// A longer silence, in nanoseconds, is pointed out.
const LONG_PAUSE: u64 = 3600 * 1_000_000_000;

#[derive(Default)]
pub(crate) struct Survey {
    /// Otherwise it is satisfied once it knows the first frame and the system.
    pub(crate) reads_all: bool,
    pub(crate) system: Option<System>,
    pub(crate) first: Option<u64>,
    pub(crate) last: Option<u64>,
    pub(crate) notes: Vec<String>,
}

impl Sink for Survey {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let number = frame.number;
        if let (Some(last), Some(system)) = (self.last.replace(number), self.system) {
            if number - last > system.frame_at(LONG_PAUSE) {
                let [from, to] = [last, number].map(|frame| Clock::of_frame(frame, system));
                self.notes.push(format!(
                    "nothing comes from {from} to {to}; is a time mistyped?"
                ));
            }
        }
        self.first.get_or_insert(number);
        if self.system.is_none() {
            let first_line = frame.lines()?.iter().next();
            self.system = first_line.map(|(_, service, _)| service.system());
        }
        Ok(())
    }

    fn is_satisfied(&self) -> bool {
        !self.reads_all && self.first.is_some() && self.system.is_some()
    }
}
