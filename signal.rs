// SPDX-License-Identifier: GPL-2.0

//! The analogue side of the card: what is on the wire, and how it gets there.

pub mod faults;
pub mod inserter;
pub mod raw;
pub mod test_signal;
mod waveform;
