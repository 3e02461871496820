// SPDX-License-Identifier: GPL-2.0

//! When the packets of one program are due.
//!
//! Times are ticks of 90 kHz from the program's first frame. The video and the VBI are timed
//! apart, since a card takes their timestamps from different places, and either may be wrong.

use crate::{
    board::mpeg::demuxer::{
        ticks_between,
        Packet, //
    },
    vbi_fmt::System, //
};
use core::ops::RangeInclusive;

const SECOND: i64 = 90_000;

/// How far the video may be multiplexed ahead of a frame's VBI packet.
const VIDEO_LEAD: i64 = SECOND;

/// The steps between timestamps that are time passing. Pictures out of order go back a little.
/// Any other step is an edit, and is played with no pause.
const STEPS: RangeInclusive<i64> = -SECOND / 6..=5 * SECOND;

/// The timing of one elementary stream.
struct Track {
    /// Its last timestamp, and the time of that.
    anchor: Option<(u64, i64)>,
    /// The time of its last packet.
    start: i64,
    /// When the frames of that packet are over.
    end: i64,
}

impl Track {
    const NEW: Self = Self {
        anchor: None,
        start: 0,
        end: 0,
    };

    fn time_of(&self, pts: u64, steps: RangeInclusive<i64>) -> Option<i64> {
        let (last, time) = self.anchor?;
        let step = ticks_between(last, pts);
        steps.contains(&step).then_some(time + step)
    }

    /// Adds a packet. Where its own timestamps tell nothing, it keeps in step with the `other`.
    fn add(&mut self, pts: Option<u64>, length: i64, other: &Self) {
        self.start = pts.map_or(self.end, |pts| {
            self.time_of(pts, STEPS).unwrap_or_else(|| {
                let beside = other.time_of(pts, -*STEPS.end()..=*STEPS.end());
                beside.unwrap_or(other.start).max(self.end)
            })
        });
        self.anchor = pts.map(|pts| (pts, self.start)).or(self.anchor);
        self.end = self.start + length;
    }

    fn pts_at(&self, now: i64) -> Option<u64> {
        let (pts, time) = self.anchor?;
        Some(pts.wrapping_add_signed(now - time) % (1 << 33))
    }
}

pub(super) struct Timeline {
    /// The time of the next frame.
    now: i64,
    video: Track,
    /// How long after it is decoded the first picture is presented.
    reordering: Option<u64>,
    vbi: Track,
    /// Whether the last VBI packet is yet to be presented.
    has_vbi: bool,
    has_begun: bool,
    is_closed: bool,
}

fn frame_ticks(system: System) -> i64 {
    system.frame_ticks() as i64
}

impl Timeline {
    pub(super) const fn new() -> Self {
        Self {
            now: 0,
            video: Track::NEW,
            reordering: None,
            vbi: Track::NEW,
            has_vbi: false,
            has_begun: false,
            is_closed: false,
        }
    }

    pub(super) fn add_video(&mut self, system: System, packet: &Packet<'_>) {
        // Pictures are stored in the order of their DTS.
        let time = packet.pts.map(|pts| {
            let dts = packet.dts.unwrap_or(pts);
            dts.wrapping_add(*self.reordering.get_or_insert(pts.wrapping_sub(dts)))
        });
        // Only the first picture of a packet has a timestamp.
        let payload = packet.payload;
        let starts = (0..payload.len()).filter(|&at| matches!(payload[at..], [0, 0, 1, 0, ..]));
        let pictures = starts.count().max(time.is_some().into()) as i64;

        self.video
            .add(time, pictures * frame_ticks(system), &self.vbi);
        self.has_begun = true;
    }

    pub(super) fn add_vbi(&mut self, system: System, pts: Option<u64>) {
        // cx18 writes a PTS of 0 where it has none.
        let pts = pts.filter(|&pts| pts != 0 || !self.has_begun);
        self.vbi.add(pts, frame_ticks(system), &self.video);
        (self.has_vbi, self.has_begun) = (true, true);
    }

    /// Says that the program has no more packets.
    pub(super) fn close(&mut self) {
        self.is_closed = self.has_begun;
    }

    pub(super) fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub(super) fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// Whether there is a next frame, which no later packet can change.
    pub(super) fn is_ready(&self, system: System) -> bool {
        self.has_vbi
            || self.video.start >= self.now + VIDEO_LEAD
            || (self.is_closed && self.video.end > self.now + frame_ticks(system) / 2)
    }

    /// Moves on by a frame. Returns its PTS, and whether the waiting VBI packet is its own.
    ///
    /// A packet that is late goes out in the next frame, so none is lost.
    pub(super) fn advance(&mut self, system: System) -> (Option<u64>, bool) {
        let is_due = self.has_vbi && self.vbi.start <= self.now + frame_ticks(system) / 2;
        self.has_vbi &= !is_due;
        let pts = self.video.pts_at(self.now).or(self.vbi.pts_at(self.now));
        self.now += frame_ticks(system);
        (pts, is_due)
    }
}
