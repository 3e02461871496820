// SPDX-License-Identifier: GPL-2.0

//! Which frame is due, and what its number and its time are.
//!
//! A slot is a frame period on the clock's grid. It gives a frame its timestamp.

use crate::{
    board::Settings,
    v4l2::buffers::Stamp,
    vbi_fmt::System, //
};

/// What triggers a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Pace {
    /// A tick of the clock.
    #[default]
    RealTime,
    /// Every streaming node being ready for it.
    Lockstep,
}

/// What is set about when frames are made.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pacing {
    pub(crate) pace: Pace,
    /// No frame is made from this number on.
    pub(crate) hold: Option<u64>,
}

/// A frame that is to be made now.
#[derive(Clone, Copy)]
pub(super) struct Due {
    /// Counted from 0 since the first node began to stream.
    pub(super) number: u64,
    /// On `CLOCK_MONOTONIC`, in nanoseconds.
    pub(super) time: u64,
}

impl Due {
    /// What a buffer of this frame says.
    pub(super) fn stamp(self, sequence: u64, error: bool) -> Stamp {
        Stamp {
            // V4L2's sequence numbers wrap.
            sequence: sequence as u32,
            time: self.time,
            error,
        }
    }
}

/// A node's own numbering of frames, from the card's number for the first that it saw.
#[derive(Default)]
pub(super) struct Sequence(Option<u64>);

impl Sequence {
    pub(super) fn of(&mut self, due: Due) -> u64 {
        due.number - *self.0.get_or_insert(due.number)
    }
}

/// A card's place in time.
#[derive(Default)]
pub(super) struct Schedule {
    next_frame: u64,
    /// The slot of the last frame.
    slot: u64,
    /// Whether that frame had a tick, and the card has wanted every tick since.
    follows_clock: bool,
    /// The slot of the clock's last tick.
    last_tick: u64,
    /// The ticks that wait for their frames: bit N is the one N slots before `last_tick`.
    waiting: u64,
}

impl Schedule {
    /// A schedule whose frame 0 comes after `slot`.
    pub(super) fn after(slot: u64) -> Self {
        Self {
            slot,
            ..Self::default()
        }
    }

    pub(super) fn next_frame(&self) -> u64 {
        self.next_frame
    }

    /// The frame that would follow the last one without a gap.
    pub(super) fn following(&self, system: System) -> Due {
        Due {
            number: self.next_frame,
            time: system.start_of(self.slot + 1),
        }
    }

    /// Notes a tick of the clock. One that has waited for 64 slots is forgotten.
    pub(super) fn tick(&mut self, slot: u64) {
        let step = slot.saturating_sub(self.last_tick);
        self.waiting = if step < 64 { self.waiting << step } else { 0 } | 1;
        self.last_tick = slot;
    }

    /// Whether a tick before the last still waits.
    pub(super) fn is_behind(&self) -> bool {
        self.waiting > 1
    }

    /// Whether no frame can be due before the next tick.
    pub(super) fn is_up_to_date(&self) -> bool {
        self.follows_clock && self.waiting == 0
    }

    /// Takes the next frame, if it is due. `is_ready` tells whether the nodes are.
    pub(super) fn claim(
        &mut self,
        pacing: &Pacing,
        settings: &Settings,
        is_ready: impl FnOnce() -> bool,
    ) -> Option<Due> {
        let is_held = pacing.hold.is_some_and(|hold| self.next_frame >= hold);
        if is_held || pacing.pace == Pace::Lockstep {
            (self.waiting, self.follows_clock) = (0, false);
            if is_held || !is_ready() {
                return None;
            }
            self.slot += 1;
        } else {
            let age = self.waiting.checked_ilog2()?;
            self.waiting -= 1 << age;
            let slot = self.last_tick - u64::from(age);
            // Frames whose ticks were missed are gone, unless someone goes by their numbers.
            if self.follows_clock && pacing.hold.is_none() && settings.clock.is_none() {
                self.next_frame += slot.saturating_sub(self.slot + 1);
            }
            (self.slot, self.follows_clock) = (slot, true);
        }

        self.next_frame += 1;
        Some(Due {
            number: self.next_frame - 1,
            time: settings.system().start_of(self.slot),
        })
    }
}
