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

/// When the next 625-line frame starts.
pub fn next_tick() -> Duration {
    Duration::from_millis((monotonic().as_millis() as u64 / 40 + 1) * 40)
}

pub fn sleep_until(time: Duration) {
    thread::sleep(time.saturating_sub(monotonic()));
}

/// The instructions of a 625-line frame that run with interrupts off, in any context.
///
/// A real-time thread asks to be woken at a later point of each frame, and wakes late if that falls
/// in such a stretch. Stretches without preemption count too. `feed` is called between frames.
pub fn time_with_interrupts_off(mut feed: impl FnMut()) -> f64 {
    /// In instructions: the distance between two points, and how much later than usual is late.
    const STEP: u32 = 200;
    const POINTS: u32 = 1500;

    ffi::set_scheduler(libc::SCHED_FIFO, 1);
    let probe = |point| {
        let start = next_tick();
        let time = start + Duration::from_nanos(NS_PER_INSTRUCTION as u64) * STEP * point;
        sleep_until(time);
        let delay = instructions(monotonic() - time);
        sleep_until(start + Duration::from_millis(20));
        feed();
        delay
    };
    // The first frames of a run are like no other.
    let mut delays: Vec<_> = [0; 3].into_iter().chain(0..POINTS).map(probe).collect();
    ffi::set_scheduler(libc::SCHED_OTHER, 0);

    delays.drain(..3);
    delays.sort_by(f64::total_cmp);
    // Waking takes longer from some states of the CPU than from others. This is the slowest usual
    // one, and it caps the result at a tenth of the points: twice the target.
    let usual = delays[delays.len() * 9 / 10];
    let late = delays
        .iter()
        .filter(|&&delay| delay > usual + f64::from(STEP));
    late.count() as f64 * f64::from(STEP)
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
