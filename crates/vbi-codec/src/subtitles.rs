// SPDX-License-Identifier: GPL-2.0

//! Timed text: turning it into captions or a Teletext page, and back.

mod encoder;
mod layout;
mod page;
mod page_reader;
pub mod playout;
mod pop_on;
mod timeline;
pub mod transcript;

use std::ops::Range;
use vbi_core::vbi_fmt::System;

/// Text, and the milliseconds in which it shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cue {
    pub time: Range<u64>,
    pub rows: Vec<String>,
}

const TICKS_PER_MILLISECOND: u64 = 90;

/// The frame that starts nearest to a time.
fn frame_at(milliseconds: u64, system: System) -> u64 {
    (milliseconds * TICKS_PER_MILLISECOND + system.frame_ticks() / 2) / system.frame_ticks()
}

fn milliseconds_at(frame: u64, system: System) -> u64 {
    (frame * system.frame_ticks() + TICKS_PER_MILLISECOND / 2) / TICKS_PER_MILLISECOND
}
