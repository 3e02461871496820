// SPDX-License-Identifier: GPL-2.0

//! Where the signal comes from: one interface, a file for each source, and the input selector.

pub mod broadcast;
pub mod inserter;

use self::{
    broadcast::{
        stations::Station,
        Broadcast, //
    },
    inserter::Inserter, //
};
use super::Settings;
use crate::vbi_fmt::{
    Frame,
    Line,
    LineSet,
    Service, //
};

/// The connector that the card listens to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// The card's own broadcast.
    TestSignal,
    /// The card's output.
    Loop,
    /// The tuner.
    Television,
}

impl Input {
    /// Every input, by its V4L2 index.
    pub const ALL: [Self; 3] = [Self::TestSignal, Self::Loop, Self::Television];
    /// Their names.
    pub const NAMES: [&'static str; 3] = ["Test signal", "Loop", "Television"];
}

/// Who is heard on an input.
#[derive(Clone, Copy, PartialEq)]
pub enum Sender {
    /// A station, of which the test signal is one.
    Station(&'static Station),
    /// The card's output.
    Output,
}

impl Sender {
    /// Its name.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Station(station) => station.name,
            Self::Output => "Loop",
        }
    }
}

/// Which frame is being made, and when.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// Counted from the board's first frame.
    pub number: u64,
    /// The time of day, in seconds since 1970.
    pub unix_time: u64,
}

/// All that a source may go by.
pub struct Cue<'a> {
    /// The board's settings.
    pub settings: &'a Settings,
    /// The frame, with the time that broadcasts are to show.
    pub moment: Moment,
    /// The packets that the card's output has for this frame.
    pub output: &'a [u8],
}

/// Something that puts frames on the wire.
pub trait Source {
    /// Sends a frame, while the source is selected.
    fn send(&mut self, cue: &Cue<'_>, wire: &mut Wire<'_>);

    /// Lets a frame pass, while another source is.
    fn idle(&mut self, _cue: &Cue<'_>) {}
}

/// A frame in the making. What is put on a line that a fault has cut is never copied.
pub struct Wire<'a> {
    frame: &'a mut Frame,
    open: LineSet,
}

impl<'a> Wire<'a> {
    /// Empties `frame`, which will take data on the `open` lines.
    pub fn new(frame: &'a mut Frame, open: LineSet) -> Self {
        frame.clear();
        Self { frame, open }
    }

    /// Puts a service on a line.
    #[inline]
    pub fn put(&mut self, line: Line, service: Service, data: &[u8]) {
        if self.open.contains(line) {
            self.frame.set(line, service, data);
        }
    }
}

/// Every source of a board.
pub(super) struct Sources {
    broadcast: Broadcast,
    inserter: Inserter,
    /// The value of [`Settings::clock`] that was last seen, and the frame that first saw it.
    clock_set: (Option<u64>, u64),
}

impl Sources {
    pub(super) const fn new() -> Self {
        Self {
            broadcast: Broadcast::new(),
            inserter: Inserter::new(),
            clock_set: (None, 0),
        }
    }

    pub(super) fn send(
        &mut self,
        settings: &Settings,
        moment: Moment,
        output: &[u8],
        wire: &mut Wire<'_>,
    ) {
        let cue = Cue {
            settings,
            moment: self.by_broadcast_clock(settings, moment),
            output,
        };
        let sender = settings.sender_on(settings.input);
        if sender != Some(Sender::Output) {
            self.inserter.idle(&cue);
        }
        let source: &mut dyn Source = match sender {
            Some(Sender::Station(station)) => self.broadcast.of(station),
            Some(Sender::Output) => &mut self.inserter,
            None => return,
        };
        source.send(&cue, wire);
    }

    /// A clock that is set shows that time in the next frame, and then runs by frames.
    fn by_broadcast_clock(&mut self, settings: &Settings, moment: Moment) -> Moment {
        if self.clock_set.0 != settings.clock {
            self.clock_set = (settings.clock, moment.number);
        }
        let (Some(start), first_frame) = self.clock_set else {
            return moment;
        };
        let frames = moment.number.saturating_sub(first_frame);
        Moment {
            unix_time: start + settings.system().start_of(frames) / 1_000_000_000,
            ..moment
        }
    }

    pub(super) fn stop_output(&mut self) {
        self.inserter = Inserter::new();
    }
}
