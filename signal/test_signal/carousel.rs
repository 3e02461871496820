// SPDX-License-Identifier: GPL-2.0

//! The order in which Teletext packets go out.

use super::{
    calendar::Time,
    pages::{
        Page,
        CAROUSEL,
        SUBTITLES, //
    },
    programme::Programme,
    teletext::{
        self,
        Clock, //
    }, //
};
use crate::vbi_fmt::{
    Frame,
    LineSet,
    Payload,
    Service, //
};

/// How long each subtitle stays.
const SUBTITLE_SECONDS: u64 = 2;

pub(super) struct Carousel {
    /// The second that was last announced, and how headers show it.
    clock: Option<(u64, Clock)>,
    /// The rows of the present page that are still to go out.
    rows: &'static [Payload],
    next_page: usize,
    /// The subtitle that went out last, counted from 1970.
    subtitle: Option<u64>,
}

impl Carousel {
    pub(super) fn new() -> Self {
        Self {
            clock: None,
            rows: &[],
            next_page: 0,
            subtitle: None,
        }
    }

    /// Fills `lines` with the next packets. Each second starts with packet 8/30.
    pub(super) fn send(
        &mut self,
        time: &Time,
        programme: &Programme,
        lines: LineSet,
        wire: &mut Frame,
    ) {
        let mut lines = lines.iter();

        let clock = match self.clock {
            Some((second, clock)) if second == time.unix => clock,
            _ => {
                let packet = teletext::service_data(programme.teletext_network, time);
                if let Some(line) = lines.next() {
                    wire.set(line, Service::Teletext, &packet);
                }
                self.clock.insert((time.unix, Clock::new(time))).1
            }
        };

        for line in lines {
            if let Some((row, rest)) = self.rows.split_first() {
                wire.set(line, Service::Teletext, row);
                self.rows = rest;
            } else {
                let page = self.turn_page(time);
                wire.set(line, Service::Teletext, &clock.stamp(&page.header));
                self.rows = page.rows;
            }
        }
    }

    /// A subtitle goes out once, at the end of a round, as extractors take each copy for a cue.
    fn turn_page(&mut self, time: &Time) -> &'static Page {
        if self.next_page == CAROUSEL.len() {
            self.next_page = 0;
            let due = time.unix / SUBTITLE_SECONDS;
            if self.subtitle.replace(due) != Some(due) {
                return &SUBTITLES[(due % SUBTITLES.len() as u64) as usize];
            }
        }
        self.next_page += 1;
        &CAROUSEL[self.next_page - 1]
    }
}
