// SPDX-License-Identifier: GPL-2.0

//! The clock's interrupt.

use super::{
    clock,
    worker,
    Card, //
};
use kernel::{
    impl_has_hr_timer,
    sync::{
        Arc,
        ArcBorrow, //
    },
    time::{
        hrtimer::{
            AbsoluteMode,
            HrTimerCallback,
            HrTimerCallbackContext,
            HrTimerRestart, //
        },
        Monotonic, //
    }, //
};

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
        let next = card.tick(clock::now(), || worker::wake(card.into()));

        // Forwarding from the old expiry itself adds the interval exactly once.
        let expiry = card.timer.expires();
        timer.forward(expiry, clock::until(expiry, next));
        HrTimerRestart::Restart
    }
}
