// SPDX-License-Identifier: GPL-2.0

//! Turning timestamps of 90 kHz into frame numbers.

use crate::options::Demand;
use vbi_codec::{time::Clock, Warnings};
use vbi_core::{board::mpeg::demuxer::ticks_between, vbi_fmt::System};

/// A longer step is a dropout or an edit, not time passing.
const MAX_STEP: i64 = 5 * 90_000;
/// A longer step is always an edit.
const MAX_DROPOUT: i64 = 3600 * 90_000;
/// A PTS that is further than this from the stream's clock is wrong.
const MAX_DEVIATION: i64 = 135_000;
/// A clock that stands still for so many packets has stopped.
const MAX_STANDING: u32 = 50;

pub(super) const MISSING_FRAMES: &str = "frames missing from the recording";

/// The longest jump that keeps its length. A viewer is not kept waiting through a dropout.
fn longest_jump(demand: &Demand) -> i64 {
    match demand.is_waiting() {
        true => MAX_STEP,
        false => MAX_DROPOUT,
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Reading {
    pub(super) ticks: i64,
    /// The part of them that passed in dropouts.
    lost: i64,
}

/// How far another clock of the stream, such as the PCR, has run.
pub(super) struct Stopwatch {
    longest_jump: i64,
    last: Option<u64>,
    /// A time after a jump, which counts only if the next one agrees.
    doubted: Option<u64>,
    pub(super) reading: Reading,
}

impl Stopwatch {
    pub(super) fn new(demand: &Demand) -> Self {
        Self {
            longest_jump: longest_jump(demand),
            last: None,
            doubted: None,
            reading: Reading::default(),
        }
    }

    /// The next time is on another clock.
    pub(super) fn restart(&mut self) {
        (self.last, self.doubted) = (None, None);
    }

    pub(super) fn see(&mut self, time: u64) {
        // Video frames are stored out of order, so their times go back a little.
        let step_from = |before| {
            Some(ticks_between(before, time))
                .filter(|step| (-MAX_STEP / 10..=MAX_STEP).contains(step))
        };
        let last = *self.last.get_or_insert(time);
        match (step_from(last), self.doubted.take()) {
            (Some(step), _) => self.reading.ticks += step,
            (None, Some(doubted))
                if (0..=self.longest_jump).contains(&ticks_between(doubted, time)) =>
            {
                let jump = ticks_between(last, doubted);
                let lost = jump * i64::from((0..=self.longest_jump).contains(&jump));
                self.reading.lost += lost;
                self.reading.ticks += lost;
                self.last = Some(doubted);
                return self.see(time);
            }
            (None, _) => return self.doubted = Some(time),
        }
        self.last = Some(time);
    }
}

/// What tells the time of a packet.
#[derive(Clone, Copy, Default)]
pub(super) struct Stamp {
    pub(super) pts: Option<u64>,
    /// The stream's clock when the packet came, which stands in for a PTS that cannot be right.
    pub(super) clock: Option<Reading>,
    /// These ticks may have passed since the last packet, with nothing lost.
    pub(super) pause: i64,
}

pub(super) struct Pacer {
    system: System,
    longest_jump: i64,
    /// The lowest number that the next packet can get.
    pub(super) next_frame: u64,
    /// The last PTS that was believed, and its ticks from frame 0.
    pub(super) anchor: Option<(u64, i64)>,
    last_pts: Option<u64>,
    /// The clock at the last packet, and the packets for which it has stood there.
    clock: (Reading, u32),
    /// The ticks from frame 0 at which the clock read 0.
    skew: i64,
}

impl Pacer {
    pub(super) fn new(system: System, demand: &Demand) -> Self {
        Self {
            system,
            longest_jump: longest_jump(demand),
            next_frame: 0,
            anchor: None,
            last_pts: None,
            clock: Default::default(),
            skew: 0,
        }
    }

    pub(super) fn set_system(&mut self, system: System) {
        if std::mem::replace(&mut self.system, system) != system {
            let time = self.now() - self.frame_ticks();
            self.anchor = self.anchor.map(|(pts, _)| (pts, time));
        }
    }

    /// The frame of a packet, which `next` follows.
    pub(super) fn place(&mut self, stamp: Stamp, next: Stamp, warnings: &mut Warnings) -> u64 {
        let (number, lost) = self.advance(stamp, next, warnings);
        self.report(number, lost, warnings)
    }

    /// [`Self::place`], for a stream that has a packet for every frame that was captured.
    pub(super) fn place_each(&mut self, stamp: Stamp, next: Stamp, warnings: &mut Warnings) -> u64 {
        let expected = self.next_frame;
        let (number, _) = self.advance(stamp, next, warnings);
        self.report(number, number - expected, warnings)
    }

    fn report(&self, number: u64, lost: u64, warnings: &mut Warnings) -> u64 {
        let time = Clock::of_frame(number.saturating_sub(lost), self.system);
        warnings.add_many(MISSING_FRAMES, lost, format_args!("at {time}"));
        number
    }

    fn frame_ticks(&self) -> i64 {
        self.system.frame_ticks() as i64
    }

    fn now(&self) -> i64 {
        self.next_frame as i64 * self.frame_ticks()
    }

    /// The packet's frame, and the frames of a dropout before it.
    fn advance(&mut self, stamp: Stamp, next: Stamp, warnings: &mut Warnings) -> (u64, u64) {
        let (now, frame_ticks) = (self.now(), self.frame_ticks());
        let place = Clock::of_frame(self.next_frame, self.system);
        let mut warn = |what| warnings.add(what, format_args!("at {place}"));

        let is_constant =
            stamp.pts.is_some() && std::mem::replace(&mut self.last_pts, stamp.pts) == stamp.pts;
        let mut pts = stamp.pts.filter(|_| !is_constant);
        if pts.take_if(|pts| self.is_stray(*pts, next.pts)).is_some() {
            warn("stray timestamps, ignored");
        }
        let by_pts = pts
            .zip(self.anchor)
            .map(|(pts, (last, time))| time + ticks_between(last, pts));
        let mut lost = stamp
            .clock
            .map_or(0, |clock| clock.lost - self.clock.0.lost);
        let clock = stamp.clock.filter(|&clock| self.is_running(clock));

        let time = match (by_pts, clock) {
            (None, None) => now,
            (None, Some(clock)) => clock.ticks + self.skew,
            (Some(time), Some(clock)) => {
                // The first packet after a dropout may come before the clock has shown it.
                let unseen = next.clock.map_or(0, |next| next.lost - clock.lost);
                let by_clock = clock.ticks + self.skew;
                if [0, unseen]
                    .iter()
                    .any(|lost| (time - by_clock - lost).abs() <= MAX_DEVIATION)
                {
                    time
                } else {
                    warn("jumps in the PTS, played without a pause");
                    self.skew += (now - by_clock).max(0);
                    by_clock.max(now)
                }
            }
            (Some(time), None) => {
                let is_forward = self
                    .anchor
                    .is_some_and(|(_, last)| time >= last - frame_ticks);
                let unexplained = time - now - stamp.pause;
                if is_forward && unexplained <= self.longest_jump {
                    lost = (time - now) * i64::from(unexplained > MAX_STEP);
                    time
                } else {
                    warn("jumps in the PTS, played without a pause");
                    now
                }
            }
        };

        if let Some(pts) = pts {
            self.anchor = Some((pts, time.max(now - MAX_STEP)));
        }
        let number = ((time.max(now) + frame_ticks / 2) / frame_ticks) as u64;
        self.next_frame = number + 1;
        (number, (lost / frame_ticks) as u64)
    }

    /// Whether the timestamps before and after this one agree with each other, and not with it.
    fn is_stray(&self, pts: u64, next: Option<u64>) -> bool {
        self.anchor.zip(next).is_some_and(|((last, _), next)| {
            let (span, slack) = (ticks_between(last, next), self.frame_ticks());
            (1..=MAX_DROPOUT).contains(&span)
                && !(-slack..=span + slack).contains(&ticks_between(last, pts))
        })
    }

    fn is_running(&mut self, clock: Reading) -> bool {
        let (last, standing) = self.clock;
        self.clock = (clock, standing.saturating_add(1) * u32::from(clock == last));
        self.clock.1 < MAX_STANDING
    }
}
