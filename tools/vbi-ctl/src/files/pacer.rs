// SPDX-License-Identifier: GPL-2.0

//! Turning MPEG's timestamps into frame numbers.

use super::{time::Clock, Warnings};
use vbi_core::vbi_fmt::System;

/// A step in the PTS of more than this many 90 kHz ticks is an edit, not time passing.
const MAX_STEP: i64 = 5 * 90_000;

/// `later - earlier`. The PTS has 33 bits, but that of ivtv and cx18 wraps at 32.
fn ticks_between(earlier: u64, later: u64) -> i64 {
    (later.wrapping_sub(earlier) as i32).into()
}

pub(super) struct Pacer {
    pub(super) system: System,
    next_frame: u64,
    last_pts: Option<u64>,
    /// How far the last timestamp was ahead of the frame that it went out on.
    lead: i64,
    last_clock: Option<u64>,
    /// The stream's own progress since the last VBI packet, which can vouch for a long gap.
    clock_ticks: i64,
}

impl Pacer {
    pub(super) fn new(system: System) -> Self {
        Self {
            system,
            next_frame: 0,
            last_pts: None,
            lead: 0,
            last_clock: None,
            clock_ticks: 0,
        }
    }

    /// The lowest number that the next packet can get.
    pub(super) fn next_frame(&self) -> u64 {
        self.next_frame
    }

    /// Takes note of another clock of the stream, such as the video's.
    pub(super) fn see_clock(&mut self, time: u64) {
        let last = self.last_clock.replace(time);
        let step = last.map_or(0, |last| ticks_between(last, time));
        if step.abs() <= MAX_STEP {
            self.clock_ticks += step;
        }
    }

    /// The next timestamp follows on the last frame, whatever it is.
    pub(super) fn forget(&mut self) {
        self.last_pts = None;
    }

    /// The frame of the next VBI packet.
    pub(super) fn place(&mut self, pts: Option<u64>, warnings: &mut Warnings) -> u64 {
        let gap = self.gap_before(pts).unwrap_or_else(|| {
            let time = Clock::of_frame(self.next_frame, self.system);
            let what = "jumps in the PTS, played without a pause";
            warnings.add(what, format_args!("at {time}"));
            0
        });
        self.next_frame += gap + 1;
        self.next_frame - 1
    }

    /// The silent frames before a packet, or `None` at a jump.
    fn gap_before(&mut self, pts: Option<u64>) -> Option<u64> {
        let frame_ticks = self.system.frame_ticks() as i64;
        let Some(pts) = pts else {
            self.lead -= frame_ticks;
            return Some(0);
        };
        let lead = std::mem::take(&mut self.lead);
        let vouched = std::mem::take(&mut self.clock_ticks).max(-lead).max(0);
        let Some(last) = self.last_pts.replace(pts) else {
            return Some(0);
        };
        let step = ticks_between(last, pts);
        if !(-frame_ticks..=MAX_STEP + vouched).contains(&step) {
            return None;
        }

        let frames = ((lead + step + frame_ticks / 2) / frame_ticks).max(1);
        self.lead = (lead + step - frames * frame_ticks).max(-MAX_STEP);
        Some(frames as u64 - 1)
    }
}
