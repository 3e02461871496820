// SPDX-License-Identifier: GPL-2.0

//! MPEG program streams with ivtv's VBI packets.

use super::{
    counted,
    program_stream::{Demuxer, Pes},
    Source,
};
use anyhow::Result;
use std::io::{self, Read};
use vbi_core::{
    ivtv_embed::{self, ReadError},
    mpeg::program_stream::Stream,
    vbi_fmt::{Frame, System},
};

/// A step in the PTS of more than this many 90 kHz ticks is an edit, not time passing.
const MAX_STEP: i64 = 5 * 90_000;

/// `later - earlier` on the 33-bit clock.
fn ticks_between(earlier: u64, later: u64) -> i64 {
    ((later.wrapping_sub(earlier) << 31) as i64) >> 31
}

/// Turns timestamps into frames to wait.
struct Pacer {
    frame_ticks: i64,
    last_pts: Option<u64>,
    /// How far the last timestamp was ahead of the frame that it went out on.
    lead: i64,
    last_video_pts: Option<u64>,
    /// The video's own progress since the last VBI packet, which can vouch for a long gap.
    video_ticks: i64,
    jumps: u64,
}

impl Pacer {
    fn see_video(&mut self, pts: u64) {
        let step = self
            .last_video_pts
            .replace(pts)
            .map_or(0, |last| ticks_between(last, pts));
        if step.abs() <= MAX_STEP {
            self.video_ticks += step;
        }
    }

    /// The silent frames before a VBI packet.
    fn gap_before(&mut self, pts: Option<u64>) -> u64 {
        let allowed = -self.frame_ticks..=MAX_STEP + std::mem::take(&mut self.video_ticks).max(0);
        let Some(pts) = pts else {
            self.lead -= self.frame_ticks;
            return 0;
        };
        let Some(step) = self
            .last_pts
            .replace(pts)
            .map(|last| ticks_between(last, pts))
        else {
            self.lead = 0;
            return 0;
        };
        if !allowed.contains(&step) {
            self.jumps += 1;
            self.lead = 0;
            return 0;
        }

        let frames = ((self.lead + step + self.frame_ticks / 2) / self.frame_ticks).max(1);
        self.lead = (self.lead + step - frames * self.frame_ticks).max(-MAX_STEP);
        frames as u64 - 1
    }
}

pub struct Reader<R> {
    demuxer: Demuxer<R>,
    pacer: Pacer,
    next: Frame,
    /// The silent frames before `next`, while that is waiting.
    gap: Option<u64>,
    damaged_packets: u64,
}

impl<R: Read> Reader<R> {
    /// `system` gives the frame rate.
    pub fn new(reader: R, system: System) -> Self {
        Self {
            demuxer: Demuxer::new(reader),
            pacer: Pacer {
                frame_ticks: system.frame_ticks() as i64,
                last_pts: None,
                lead: 0,
                last_video_pts: None,
                video_ticks: 0,
                jumps: 0,
            },
            next: Frame::new(),
            gap: None,
            damaged_packets: 0,
        }
    }

    /// Reads a packet into `next`, and returns the gap before it.
    fn next_packet(&mut self) -> io::Result<Option<u64>> {
        self.demuxer.find_map(|pes: Pes<'_>| {
            if let (true, Some(pts)) = (pes.stream_id == Stream::Video as u8, pes.pts) {
                self.pacer.see_video(pts);
            }
            if pes.stream_id != Stream::Private1 as u8 {
                return None;
            }

            let result = ivtv_embed::read(pes.payload, &mut self.next);
            self.damaged_packets +=
                u64::from(result.is_err_and(|error| error != ReadError::NotVbi));
            let usable = result.is_ok() || (result == Err(ReadError::UnknownType) && !pes.suspect);
            usable.then(|| self.pacer.gap_before(pes.pts))
        })
    }
}

impl<R: Read> Source for Reader<R> {
    fn next_frame(&mut self, frame: &mut Frame) -> Result<bool> {
        if self.gap.is_none() {
            self.gap = self.next_packet()?;
        }
        match self.gap {
            None => return Ok(false),
            Some(0) => frame.copy_from(&self.next),
            Some(_) => frame.clear(),
        }
        self.gap = self.gap.and_then(|gap| gap.checked_sub(1));
        Ok(true)
    }

    fn warnings(&self) -> Vec<String> {
        counted([
            ("damaged places skipped", self.demuxer.damaged_places),
            (
                "damaged VBI packets, skipped in whole or in part",
                self.damaged_packets,
            ),
            ("jumps in the PTS, played without a pause", self.pacer.jumps),
        ])
    }
}
