// SPDX-License-Identifier: GPL-2.0

//! What has happened to a card since it was made.

use kernel::{
    prelude::*,
    sync::atomic::{
        Atomic,
        Relaxed, //
    }, //
};

/// Something that is counted. The order is that of the controls' identifiers.
#[derive(Clone, Copy)]
pub(crate) enum Counter {
    /// Output frames that went out.
    FramesSent,
    /// Frames for which a streaming output or the decoder had nothing.
    Underruns,
    /// Output frames that failed validation.
    FramesRefused,
    /// Frames for which a streaming capture node had no buffer, once for each such node.
    FramesLost,
    /// Lines that the demodulator found damaged.
    LinesDropped,
    /// Bits that noise inverted.
    SpoiltBits,
    /// Frames that a fault dropped, emptied a field of, or inverted a bit in.
    SpoiltFrames,
    /// Buffers that a fault flagged as errors.
    SpoiltBuffers,
    /// Times that a capture node began to stream.
    CapturesStarted,
    /// Times that another input was selected, or the selected tuner went to another sender.
    InputChanges,
    /// Damaged places and damaged VBI packets in what the decoder was given.
    StreamErrors,
}

impl Counter {
    /// The counters that every model has, with the names of their controls.
    pub(crate) const COMMON: [(Self, &'static CStr); 10] = [
        (Self::FramesSent, c"Frames Sent"),
        (Self::Underruns, c"Underruns"),
        (Self::FramesRefused, c"Frames Refused"),
        (Self::FramesLost, c"Frames Lost"),
        (Self::LinesDropped, c"Lines Dropped"),
        (Self::SpoiltBits, c"Spoilt Bits"),
        (Self::SpoiltFrames, c"Spoilt Frames"),
        (Self::SpoiltBuffers, c"Spoilt Buffers"),
        (Self::CapturesStarted, c"Captures Started"),
        (Self::InputChanges, c"Input Changes"),
    ];
}

const COUNT: usize = Counter::StreamErrors as usize + 1;

/// A card's counters, which any context may add to.
pub(super) struct Counters([Atomic<u64>; COUNT]);

impl Counters {
    pub(super) const fn new() -> Self {
        Self([const { Atomic::new(0) }; COUNT])
    }

    pub(super) fn get(&self, counter: Counter) -> u64 {
        self.0[counter as usize].load(Relaxed)
    }

    pub(super) fn add(&self, counter: Counter, amount: u32) {
        if amount != 0 {
            self.0[counter as usize].add(u64::from(amount), Relaxed);
        }
    }
}
