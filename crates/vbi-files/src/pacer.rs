// SPDX-License-Identifier: GPL-2.0

//! Turning timestamps of 90 kHz into frame numbers.

use vbi_codec::{time::Clock, Warnings};
use vbi_core::vbi_fmt::System;

/// A step of more than this many ticks is an edit, not time passing.
const MAX_STEP: i64 = 5 * 90_000;

pub(super) const MISSING_FRAMES: &str = "frames missing from the recording";

/// `later - earlier`. The PTS has 33 bits, but that of ivtv and cx18 wraps at 32.
pub(super) fn ticks_between(earlier: u64, later: u64) -> i64 {
    (later.wrapping_sub(earlier) as i32).into()
}

/// How far another clock of the stream, such as the video's, has run without a jump.
#[derive(Default)]
pub(super) struct Stopwatch {
    last: Option<u64>,
    pub(super) ticks: i64,
}

impl Stopwatch {
    pub(super) fn see(&mut self, time: u64) {
        let last = self.last.replace(time);
        let step = last.map_or(0, |last| ticks_between(last, time));
        if step.abs() <= MAX_STEP {
            self.ticks += step;
        }
    }
}

pub(super) struct Pacer {
    pub(super) system: System,
    /// The lowest number that the next packet can get.
    pub(super) next_frame: u64,
    pub(super) last_pts: Option<u64>,
    /// How far the last timestamp was ahead of the frame that it went out on.
    lead: i64,
}

impl Pacer {
    pub(super) fn new(system: System) -> Self {
        Self {
            system,
            next_frame: 0,
            last_pts: None,
            lead: 0,
        }
    }

    /// The frame of the next packet. `vouched` ticks are known to have passed since the last.
    pub(super) fn place(&mut self, pts: Option<u64>, vouched: i64, warnings: &mut Warnings) -> u64 {
        let gap = self.gap_before(pts, vouched).unwrap_or_else(|| {
            let time = Clock::of_frame(self.next_frame, self.system);
            let what = "jumps in the PTS, played without a pause";
            warnings.add(what, format_args!("at {time}"));
            0
        });
        self.next_frame += gap + 1;
        self.next_frame - 1
    }

    /// [`Self::place`], for a stream that has a packet for every frame that was captured.
    pub(super) fn place_each(
        &mut self,
        pts: Option<u64>,
        vouched: i64,
        warnings: &mut Warnings,
    ) -> u64 {
        let expected = self.next_frame;
        let number = self.place(pts, vouched, warnings);
        let time = Clock::of_frame(expected, self.system);
        warnings.add_many(MISSING_FRAMES, number - expected, format_args!("at {time}"));
        number
    }

    /// The silent frames before a packet, or `None` at a jump.
    fn gap_before(&mut self, pts: Option<u64>, vouched: i64) -> Option<u64> {
        let frame_ticks = self.system.frame_ticks() as i64;
        let Some(pts) = pts else {
            self.lead -= frame_ticks;
            return Some(0);
        };
        let lead = std::mem::take(&mut self.lead);
        let Some(last) = self.last_pts.replace(pts) else {
            return Some(0);
        };
        // The packets without a timestamp vouch for their own frames.
        let step = ticks_between(last, pts);
        if !(-frame_ticks..=MAX_STEP + vouched.max(-lead).max(0)).contains(&step) {
            return None;
        }

        let frames = ((lead + step + frame_ticks / 2) / frame_ticks).max(1);
        self.lead = (lead + step - frames * frame_ticks).max(-MAX_STEP);
        Some(frames as u64 - 1)
    }
}
