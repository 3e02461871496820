// SPDX-License-Identifier: GPL-2.0

//! The frame clock, and the timer glue that it needs.
//!
//! Frames are counted from time 0 of `CLOCK_MONOTONIC`, not from the start of a stream. So there
//! is no drift, and the timers of all cards with one system expire in the same interrupt.

use crate::vbi_fmt::System;
use kernel::{
    bindings,
    impl_has_hr_timer,
    prelude::*,
    sync::{
        Arc,
        ArcBorrow, //
    },
    time::{
        hrtimer::{
            AbsoluteMode,
            ArcHrTimerHandle,
            HrTimer,
            HrTimerCallback,
            HrTimerCallbackContext,
            HrTimerExpires,
            HrTimerPointer,
            HrTimerRestart, //
        },
        Delta,
        Instant,
        Monotonic,
        RealTime,
        NSEC_PER_SEC, //
    },
    workqueue::Work, //
};

/// Something that a frame clock drives.
pub(crate) trait Clocked: Send + Sync + 'static {
    /// Called in interrupt context. `number` counts from 0, and skips when the clock is late.
    /// `time` is the frame's exact time in nanoseconds.
    fn tick(&self, number: u64, time: u64);
}

/// A running clock. Dropping it stops the clock, and waits for a tick that is under way.
pub(crate) struct FrameClock<T: Clocked> {
    _handle: ArcHrTimerHandle<Timer<T>>,
}

impl<T: Clocked> FrameClock<T> {
    /// Starts ticking at the next frame of `system`.
    pub(crate) fn start(target: Arc<T>, system: System) -> Result<Self> {
        let now = Instant::<Monotonic>::now();
        let first = system.frame_at(nanoseconds(now)) + 1;
        let timer = pin_init!(Timer {
            timer <- HrTimer::new(),
            target,
            system,
            first,
        });
        let timer: Arc<Timer<T>> = Arc::pin_init(timer, GFP_KERNEL)?;
        Ok(Self {
            _handle: timer.start(now + until(now, system.start_of(first))),
        })
    }
}

#[pin_data]
struct Timer<T: Clocked> {
    #[pin]
    timer: HrTimer<Self>,
    target: Arc<T>,
    system: System,
    first: u64,
}

impl_has_hr_timer! {
    impl{T: Clocked} HasHrTimer<Self> for Timer<T> {
        mode: AbsoluteMode<Monotonic>,
        field: self.timer,
    }
}

impl<T: Clocked> HrTimerCallback for Timer<T> {
    type Pointer<'a> = Arc<Self>;

    fn run(
        this: ArcBorrow<'_, Self>,
        mut timer: HrTimerCallbackContext<'_, Self>,
    ) -> HrTimerRestart {
        let system = this.system;
        let frame = system.frame_at(nanoseconds(Instant::now()));
        this.target
            .tick(frame.saturating_sub(this.first), system.start_of(frame));

        // Forwarding from the old expiry itself adds the interval exactly once.
        let expiry = this.timer.expires();
        timer.forward(expiry, until(expiry, system.start_of(frame + 1)));
        HrTimerRestart::Restart
    }
}

fn nanoseconds(instant: Instant<Monotonic>) -> u64 {
    HrTimerExpires::as_nanos(&instant) as u64
}

fn until(from: Instant<Monotonic>, time: u64) -> Delta {
    Delta::from_nanos(time as i64 - nanoseconds(from) as i64)
}

/// The seconds since 1970.
pub(crate) fn unix_time() -> u64 {
    HrTimerExpires::as_nanos(&Instant::<RealTime>::now()) as u64 / NSEC_PER_SEC as u64
}

/// Waits for work that a tick has queued, which could otherwise outlive the module.
#[expect(unsafe_code, reason = "the `kernel` crate cannot flush work yet")]
pub(crate) fn flush<T>(work: &Work<T>) {
    // SAFETY: A `Work` is always initialised, and the reference keeps it alive during the call.
    unsafe { bindings::flush_work(Work::raw_get(work)) };
}
