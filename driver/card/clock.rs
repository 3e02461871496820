// SPDX-License-Identifier: GPL-2.0

//! The frame clock.
//!
//! Its ticks lie on a grid that starts at time 0 of `CLOCK_MONOTONIC`, not with a stream. So there
//! is no drift, and the timers of all cards with one system expire in the same interrupt.

use super::{
    worker,
    Card, //
};
use kernel::{
    impl_has_hr_timer,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc,
        ArcBorrow, //
    },
    time::{
        hrtimer::{
            AbsoluteMode,
            ArcHrTimerHandle,
            HrTimerCallback,
            HrTimerCallbackContext,
            HrTimerExpires,
            HrTimerPointer,
            HrTimerRestart, //
        },
        ClockSource,
        Delta,
        Instant,
        Monotonic,
        RealTime,
        NSEC_PER_SEC, //
    }, //
};

/// The clocks that run, of all cards.
static RUNNING: Atomic<u32> = Atomic::new(0);

/// A card's clock while it ticks. Dropping it stops the clock, and waits for a tick under way.
pub(super) struct RunningClock {
    _handle: ArcHrTimerHandle<Card>,
}

impl RunningClock {
    /// Starts ticking at the next frame of the card's system.
    pub(super) fn start(card: &Arc<Card>) -> Self {
        let system = card.settings().system();
        let now = Instant::now();
        let first = system.start_of(system.frame_at(nanoseconds(now)) + 1);
        RUNNING.add(1, Relaxed);
        Self {
            _handle: card.clone().start(now + until(now, first)),
        }
    }

    /// How many there are.
    pub(super) fn count() -> u32 {
        RUNNING.load(Relaxed)
    }
}

impl Drop for RunningClock {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, Relaxed);
    }
}

impl_has_hr_timer! {
    impl HasHrTimer<Self> for Card {
        mode: AbsoluteMode<Monotonic>,
        field: self.timer,
    }
}

impl HrTimerCallback for Card {
    type Pointer<'a> = Arc<Self>;

    fn run(
        card: ArcBorrow<'_, Self>,
        mut timer: HrTimerCallbackContext<'_, Self>,
    ) -> HrTimerRestart {
        let next = card.tick(now(), || worker::wake(card.into()));

        // Forwarding from the old expiry itself adds the interval exactly once.
        let expiry = card.timer.expires();
        timer.forward(expiry, until(expiry, next));
        HrTimerRestart::Restart
    }
}

fn nanoseconds<C: ClockSource>(instant: Instant<C>) -> u64 {
    HrTimerExpires::as_nanos(&instant) as u64
}

fn until(from: Instant<Monotonic>, time: u64) -> Delta {
    Delta::from_nanos(time as i64 - nanoseconds(from) as i64)
}

/// The time on `CLOCK_MONOTONIC`, in nanoseconds.
pub(super) fn now() -> u64 {
    nanoseconds(Instant::<Monotonic>::now())
}

/// The seconds since 1970 at a time on `CLOCK_MONOTONIC`, which in lockstep may be far from now.
pub(super) fn unix_time_at(time: u64) -> u64 {
    let time_of_day = nanoseconds(Instant::<RealTime>::now());
    time_of_day.saturating_add(time).saturating_sub(now()) / NSEC_PER_SEC as u64
}
