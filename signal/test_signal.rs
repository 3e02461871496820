// SPDX-License-Identifier: GPL-2.0

//! The test signal: a small broadcast with every service.

mod calendar;
mod captions;
mod carousel;
mod pages;
mod programme;
mod teletext;

use self::{
    calendar::Time,
    carousel::Carousel, //
};
use crate::vbi_fmt::{
    Field,
    Frame,
    Line,
    LineSet,
    Service,
    ServiceLines,
    System, //
};

pub use self::programme::{
    Aspect,
    Label,
    Programme, //
};

/// The broadcaster.
pub(crate) struct TestSignal {
    /// The lines that the carousel runs on.
    carousel_lines: LineSet,
    /// The other usual Teletext lines.
    filler_lines: LineSet,
    carousel: Carousel,
    time: Time,
}

impl TestSignal {
    /// A broadcast whose carousel has no lines yet.
    pub(crate) fn new() -> Self {
        Self {
            carousel_lines: LineSet::EMPTY,
            filler_lines: LineSet::EMPTY,
            carousel: Carousel::new(),
            time: Time::from_unix(0),
        }
    }

    /// Moves the carousel to the lines where Teletext is captured, so that pages arrive whole.
    pub(crate) fn follow(&mut self, system: System, captured: &ServiceLines) {
        let usual = ServiceLines::usual(system).lines_of(Service::Teletext);
        let wanted = captured.one_per_line().lines_of(Service::Teletext);
        self.carousel_lines = if wanted.is_empty() { usual } else { wanted };
        self.filler_lines = usual - self.carousel_lines;
    }

    /// Starts the carousel again from the index page.
    pub(crate) fn restart(&mut self) {
        self.carousel = Carousel::new();
    }

    /// Adds frame `number` to an empty `wire`. `unix_time` is the time of day in seconds.
    pub(crate) fn broadcast(
        &mut self,
        system: System,
        number: u64,
        unix_time: u64,
        programme: &Programme,
        wire: &mut Frame,
    ) {
        if self.time.unix != unix_time {
            self.time = Time::from_unix(unix_time);
        }

        match system {
            System::Lines625 => {
                wire.set(Line::VPS, Service::Vps, &programme.vps());
                wire.set(Line::WSS, Service::Wss, &programme.wss());
                for line in self.filler_lines.iter() {
                    wire.set(line, Service::Teletext, &teletext::FILLER);
                }
                self.carousel
                    .send(&self.time, programme, self.carousel_lines, wire);
            }
            System::Lines525 => {
                for field in Field::BOTH {
                    let pair = captions::pair(field, number, &self.time);
                    wire.set(Line::caption(field), Service::Caption, &pair);
                }
            }
        }
    }
}
