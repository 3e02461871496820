// SPDX-License-Identifier: GPL-2.0

//! Timed text: turning it into captions or a Teletext page, and back.

mod encoder;
mod layout;
mod page;
mod page_reader;
pub mod passage;
pub mod playout;
mod pop_on;
mod timeline;
pub mod transcript;

use vbi_core::vbi_fmt::System;

/// In milliseconds.
pub const HOUR: u64 = 3_600_000;
const TICKS_PER_MILLISECOND: u64 = 90;

/// The frame that starts nearest to a time.
fn frame_at(milliseconds: u64, system: System) -> u64 {
    (milliseconds * TICKS_PER_MILLISECOND + system.frame_ticks() / 2) / system.frame_ticks()
}

fn milliseconds_at(frame: u64, system: System) -> u64 {
    (frame * system.frame_ticks() + TICKS_PER_MILLISECOND / 2) / TICKS_PER_MILLISECOND
}
