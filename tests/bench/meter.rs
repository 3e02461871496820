// SPDX-License-Identifier: GPL-2.0

//! Counting instructions with the clock, in a guest where each takes the same time.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    thread,
    time::Duration,
};
use vbi_tests::ffi::{self, monotonic};

/// Must match the guest's `ICOUNT` of 3.
const NS_PER_INSTRUCTION: f64 = 8.0;

pub fn instructions(time: Duration) -> f64 {
    time.as_nanos() as f64 / NS_PER_INSTRUCTION
}

/// A process that counts whenever nothing else wants the CPU. What it loses is what the rest
/// costs, interrupts and kernel threads included.
pub struct Meter {
    turns: &'static AtomicU64,
    turns_per_instruction: f64,
    _counter: ffi::Counter,
}

impl Meter {
    pub fn start() -> Self {
        let counter = ffi::Counter::fork();
        let turns = counter.turns;
        thread::sleep(Duration::from_secs(1));
        let (time, count) = (monotonic(), turns.load(Relaxed));
        thread::sleep(Duration::from_secs(4));
        let turns_per_instruction =
            (turns.load(Relaxed) - count) as f64 / instructions(monotonic() - time);
        Self {
            turns,
            turns_per_instruction,
            _counter: counter,
        }
    }

    pub fn cost(&self, work: impl FnOnce()) -> f64 {
        let (time, count) = (monotonic(), self.turns.load(Relaxed));
        work();
        instructions(monotonic() - time)
            - (self.turns.load(Relaxed) - count) as f64 / self.turns_per_instruction
    }
}

/// The longest that interrupts keep the CPU from a real-time thread, in instructions.
pub fn longest_interruption(duration: Duration) -> f64 {
    ffi::set_scheduler(libc::SCHED_FIFO, 1);
    let start = monotonic();
    let (mut last, mut longest) = (start, Duration::ZERO);
    while last - start < duration {
        let now = monotonic();
        longest = longest.max(now - last);
        last = now;
    }
    ffi::set_scheduler(libc::SCHED_OTHER, 0);
    instructions(longest)
}
