// SPDX-License-Identifier: GPL-2.0

//! A small broadcast with every service: the test signal, or a station on the air.

mod calendar;
mod captions;
mod carousel;
mod pages;
pub mod stations;
mod teletext;

use self::{
    calendar::Time,
    captions::Captioner,
    carousel::Carousel,
    stations::Station, //
};
use super::interface::{
    Cue,
    Source,
    Wire, //
};
use crate::vbi_fmt::{
    Field,
    Line,
    LineSet,
    Service,
    ServiceLines,
    System, //
};

pub use super::programme::{
    Aspect,
    Label,
    Programme, //
};

/// Left empty unless a program picks it. Some take no more than 32 lines, VPS and WSS included.
const SPARE: LineSet = LineSet::range(Field::Second, 22, 22);

/// The broadcaster. One is enough, since a card hears one station at a time.
pub(super) struct Broadcast {
    station: Option<&'static Station>,
    carousel: Carousel,
    captioner: Captioner,
    time: Time,
}

impl Broadcast {
    /// A broadcaster that has yet to be given a station.
    pub(super) const fn new() -> Self {
        Self {
            station: None,
            carousel: Carousel::new(),
            captioner: Captioner::new(),
            time: Time::EPOCH,
        }
    }

    /// Becomes `station`. If it was another, it leaves that one's page unfinished.
    #[inline]
    pub(super) fn of(&mut self, station: &'static Station) -> &mut Self {
        if self.station.replace(station) != Some(station) {
            self.carousel = Carousel::new();
        }
        self
    }

    fn send_625(&mut self, station: &Station, cue: &Cue<'_>, wire: &mut Wire<'_>) {
        let programme = station.programme.as_ref();
        let programme = programme.unwrap_or(cue.programme);
        wire.put(Line::VPS, Service::Vps, &programme.vps());
        wire.put(Line::WSS, Service::Wss, &programme.wss());

        // The carousel runs where Teletext is captured, so that pages arrive whole.
        let usual = ServiceLines::usual(System::Lines625).lines_of(Service::Teletext);
        let captured = cue.captured.one_per_line();
        let wanted = captured.lines_of(Service::Teletext);
        let is_usual = wanted.is_empty() || wanted == usual;
        let usual = usual - SPARE;
        let lines = if is_usual { usual } else { wanted };
        for line in (usual - lines).iter() {
            wire.put(line, Service::Teletext, &teletext::FILLER);
        }
        let number = cue.moment.number;
        self.carousel
            .send(&station.pages, programme, number, &self.time, lines, wire);
    }

    fn send_525(&mut self, station: &Station, cue: &Cue<'_>, wire: &mut Wire<'_>) {
        let (script, number) = (&station.captions, cue.moment.number);
        let [first, second] = self.captioner.pairs(script, number, &self.time);
        wire.put(Line::caption(Field::First), Service::Caption, &first);
        wire.put(Line::caption(Field::Second), Service::Caption, &second);
    }
}

impl Source for Broadcast {
    fn send(&mut self, cue: &Cue<'_>, wire: &mut Wire<'_>) {
        let Some(station) = self.station else { return };
        if self.time.unix != cue.moment.unix_time {
            self.time = Time::from_unix(cue.moment.unix_time);
        }
        match cue.system {
            System::Lines625 => self.send_625(station, cue, wire),
            System::Lines525 => self.send_525(station, cue, wire),
        }
    }
}
