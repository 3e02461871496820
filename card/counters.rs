// SPDX-License-Identifier: GPL-2.0

//! What has happened to a card's frames since it was made.

use kernel::prelude::*;

#[derive(Clone, Copy)]
pub(crate) enum Counter {
    /// Output frames that went out.
    FramesSent,
    /// Ticks at which the streaming output had no frame.
    Underruns,
    /// Output frames that failed validation.
    FramesRefused,
    /// Frames for which a streaming capture node had no buffer, once for each such node.
    FramesLost,
    /// Lines that the demodulator found damaged.
    LinesDropped,
}

impl Counter {
    pub(crate) const ALL: [Self; 5] = [
        Self::FramesSent,
        Self::Underruns,
        Self::FramesRefused,
        Self::FramesLost,
        Self::LinesDropped,
    ];

    pub(crate) const fn name(self) -> &'static CStr {
        match self {
            Self::FramesSent => c"Frames Sent",
            Self::Underruns => c"Underruns",
            Self::FramesRefused => c"Frames Refused",
            Self::FramesLost => c"Frames Lost",
            Self::LinesDropped => c"Lines Dropped",
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Counters([u64; Counter::ALL.len()]);

impl Counters {
    pub(crate) fn get(&self, counter: Counter) -> u64 {
        self.0[counter as usize]
    }

    pub(super) fn add(&mut self, counter: Counter, amount: u32) {
        self.0[counter as usize] = self.get(counter).saturating_add(amount.into());
    }
}
