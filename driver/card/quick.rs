// SPDX-License-Identifier: GPL-2.0

//! The short path: the frames that the clock's interrupt makes by itself.
//!
//! Waking the worker costs two context switches, which is much beside the cost of a sliced frame.
//! Any other frame would keep interrupts off for too long, and its renderer may sleep.

use super::{
    clock,
    engine::Engine,
    schedule::{
        Pace,
        Pacing,
        Schedule, //
    }, //
};
use crate::{
    board::Settings,
    v4l2::format::BufferType, //
};

/// With more clocks running than this, no card makes a frame in the interrupt, which they share.
const MAX_CARDS: u32 = 6;

/// Whether the frame of this tick is short enough to be made in the interrupt.
///
/// It is if it goes to one sliced node alone, with no bit errors or wear to add and no earlier
/// frame waiting. The demodulator then needs no programming either. That was done when the node
/// joined, and neither the standard nor the services can change while a sliced capture node has
/// buffers.
#[inline]
pub(super) fn fits_in_interrupt(
    engine: &Engine,
    settings: &Settings,
    pacing: &Pacing,
    schedule: &Schedule,
) -> bool {
    pacing.pace == Pace::RealTime
        && !schedule.is_behind()
        && clock::running() <= MAX_CARDS
        && settings.faults.bit_errors == 0
        && !settings.faults.wear.is_on()
        && engine.only_capture() == Some(BufferType::SLICED_CAPTURE)
}
