// SPDX-License-Identifier: GPL-2.0

//! What the user asks of the times in a file that is copied.

use anyhow::{ensure, Result};
use vbi_codec::{
    adapters::Window,
    time::{Offset, Rate, Time},
    Info,
};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Timing {
    /// The part to keep, on the file's own clock.
    pub from: Option<Time>,
    pub to: Option<Time>,
    pub shift: Option<Offset>,
    /// The time that the first frame gets.
    pub start: Option<Time>,
}

impl Timing {
    pub(crate) fn cuts(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    /// In frames, for a file whose first frame is `first`.
    pub(crate) fn frames(&self, info: &Info, first: u64) -> Result<Window> {
        let system = info.system_or_625();
        let written = Rate::for_writing(self.start, info.rate);
        self.window(info, first, Some(written), |time, rate| {
            time.frame(system, rate)
        })
    }

    pub(crate) fn milliseconds(&self, info: &Info, first: u64) -> Result<Window> {
        let system = info.system_or_625();
        let first = system.start_of(first) / 1_000_000;
        self.window(info, first, None, |time, rate| {
            time.milliseconds(system, rate)
        })
    }

    fn window(
        &self,
        info: &Info,
        first: u64,
        written: Option<Rate>,
        count: impl Fn(Time, Option<Rate>) -> u64,
    ) -> Result<Window> {
        let of_file = |time| count(time, info.rate);
        let day = info.rate.map(|_| of_file(Time::Milliseconds(86_400_000)));
        let [from, to] = [self.from, self.to]
            .map(|time| time.map(|time| past_midnight(of_file(time), first, day)));
        let from = from.unwrap_or(0);
        ensure!(
            to.is_none_or(|to| from < to),
            "--to must be later than --from"
        );

        let shift = match (self.start, self.shift) {
            (Some(start), _) => count(start, written) as i64 - first.max(from) as i64,
            (_, Some(offset)) if offset.is_negative => -(of_file(offset.size) as i64),
            (_, Some(offset)) => of_file(offset.size) as i64,
            (None, None) => 0,
        };
        Ok(Window { from, to, shift })
    }
}

/// A time of day that is long before the `first` timecode of a file is on the next day.
pub(crate) fn past_midnight(time: u64, first: u64, day: Option<u64>) -> u64 {
    time + day.filter(|day| time + day * 3 / 4 < first).unwrap_or(0)
}
