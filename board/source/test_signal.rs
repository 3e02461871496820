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
    captions::Captioner,
    carousel::Carousel, //
};
use super::{
    Cue,
    Source,
    Wire, //
};
use crate::{
    board::Side,
    vbi_fmt::{
        Field,
        Line,
        Service,
        ServiceLines,
        System, //
    }, //
};

pub use self::programme::{
    Aspect,
    Label,
    Programme, //
};

/// The broadcaster.
pub(crate) struct TestSignal {
    carousel: Carousel,
    captioner: Captioner,
    time: Time,
}

impl TestSignal {
    /// A broadcast that starts with its index page.
    pub(crate) const fn new() -> Self {
        Self {
            carousel: Carousel::new(),
            captioner: Captioner::new(),
            time: Time::EPOCH,
        }
    }

    fn send_625(&mut self, cue: &Cue<'_>, wire: &mut Wire<'_>) {
        let programme = &cue.settings.programme;
        wire.put(Line::VPS, Service::Vps, &programme.vps());
        wire.put(Line::WSS, Service::Wss, &programme.wss());

        // The carousel runs where Teletext is captured, so that pages arrive whole.
        let usual = ServiceLines::usual(System::Lines625).lines_of(Service::Teletext);
        let captured = cue.settings.format(Side::Capture).one_per_line();
        let wanted = captured.lines_of(Service::Teletext);
        let lines = if wanted.is_empty() { usual } else { wanted };
        for line in (usual - lines).iter() {
            wire.put(line, Service::Teletext, &teletext::FILLER);
        }
        self.carousel
            .send(cue.moment.number, &self.time, programme, lines, wire);
    }

    fn send_525(&mut self, cue: &Cue<'_>, wire: &mut Wire<'_>) {
        for field in Field::BOTH {
            let pair = self.captioner.pair(field, cue.moment.number, &self.time);
            wire.put(Line::caption(field), Service::Caption, &pair);
        }
    }
}

impl Source for TestSignal {
    fn send(&mut self, cue: &Cue<'_>, wire: &mut Wire<'_>) {
        if self.time.unix != cue.moment.unix_time {
            self.time = Time::from_unix(cue.moment.unix_time);
        }
        match cue.settings.system() {
            System::Lines625 => self.send_625(cue, wire),
            System::Lines525 => self.send_525(cue, wire),
        }
    }
}
