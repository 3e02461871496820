// SPDX-License-Identifier: GPL-2.0

//! Which service goes on which line.

use super::{
    line::{
        Field,
        Line,
        LineSet, //
    },
    packet,
    service::Service,
    standard::System, //
};

/// For each line, a set of services: V4L2's `service_lines`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ServiceLines {
    teletext: LineSet,
    vps: LineSet,
    caption: LineSet,
    wss: LineSet,
}

impl ServiceLines {
    /// No service on any line.
    pub const NONE: Self = Self {
        teletext: LineSet::EMPTY,
        vps: LineSet::EMPTY,
        caption: LineSet::EMPTY,
        wss: LineSet::EMPTY,
    };

    /// Every service of a system, with Teletext on the given lines.
    pub const fn of_system(system: System, teletext: LineSet) -> Self {
        match system {
            System::Lines625 => Self {
                teletext,
                vps: LineSet::of(Line::VPS),
                caption: LineSet::EMPTY,
                wss: LineSet::of(Line::WSS),
            },
            System::Lines525 => Self {
                teletext: LineSet::EMPTY,
                vps: LineSet::EMPTY,
                caption: LineSet::of(Line::caption(Field::First))
                    .union(LineSet::of(Line::caption(Field::Second))),
                wss: LineSet::EMPTY,
            },
        }
    }

    /// The usual lines of the services in `service_set`, one service a line.
    pub fn expand(system: System, service_set: u16) -> Self {
        Self::of_system(system, const { LineSet::both_fields(7, 22) })
            .map(|service, lines| match service_set & service.id() {
                0 => LineSet::EMPTY,
                _ => lines,
            })
            .one_per_line()
    }

    /// Every service of a system on its usual lines.
    pub fn usual(system: System) -> Self {
        Self::expand(system, u16::MAX)
    }

    /// Reads V4L2's array, without line 0 and unknown services.
    pub fn from_array(array: &[[u16; Line::PER_FIELD]; 2]) -> Self {
        Self::default().map(|service, _| {
            LineSet::ALL
                .iter()
                .filter(|line| array.as_flattened()[line.slot()] & service.id() != 0)
                .collect()
        })
    }

    /// V4L2's array.
    pub fn to_array(&self) -> [[u16; Line::PER_FIELD]; 2] {
        let mut array = [[0; Line::PER_FIELD]; 2];
        for service in Service::ALL {
            for line in self.lines_of(service).iter() {
                array.as_flattened_mut()[line.slot()] |= service.id();
            }
        }
        array
    }

    /// The lines that may carry a service.
    #[inline]
    pub const fn lines_of(&self, service: Service) -> LineSet {
        match service {
            Service::Teletext => self.teletext,
            Service::Vps => self.vps,
            Service::Caption => self.caption,
            Service::Wss => self.wss,
        }
    }

    /// The services of a line.
    pub fn services_on(&self, line: Line) -> impl Iterator<Item = Service> + '_ {
        let is_on_line = move |&service: &Service| self.lines_of(service).contains(line);
        Service::ALL.into_iter().filter(is_on_line)
    }

    /// The lines that may carry anything.
    #[inline]
    pub fn lines(&self) -> LineSet {
        self.teletext | self.vps | self.caption | self.wss
    }

    /// The union of all lines' services.
    pub fn service_set(&self) -> u16 {
        Service::ALL
            .into_iter()
            .filter(|&service| !self.lines_of(service).is_empty())
            .fold(0, |set, service| set | service.id())
    }

    /// The bytes in a frame with a packet for every line.
    pub fn io_size(&self) -> usize {
        self.lines().len() * packet::SIZE
    }

    /// The services of both.
    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        self.map(|service, lines| lines | other.lines_of(service))
    }

    /// Leaves each line the service that has no other place to go.
    pub fn one_per_line(&self) -> Self {
        let mut taken = LineSet::EMPTY;
        self.map(|_, lines| {
            let free = lines - taken;
            taken = taken | free;
            free
        })
    }

    /// Visits the services in the order of [`Service::ALL`].
    fn map(&self, mut change: impl FnMut(Service, LineSet) -> LineSet) -> Self {
        Self {
            vps: change(Service::Vps, self.vps),
            wss: change(Service::Wss, self.wss),
            caption: change(Service::Caption, self.caption),
            teletext: change(Service::Teletext, self.teletext),
        }
    }
}

/// What a piece of hardware can do under one system.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    /// The system that the offer is for.
    pub system: System,
    /// The lines that can carry Teletext, if the system has it.
    pub teletext: LineSet,
    /// Whether a line can be set up for several services at once.
    pub shares_lines: bool,
}

impl Offer {
    /// What the card's output can insert.
    pub const fn output(system: System) -> Self {
        Self {
            system,
            teletext: const {
                LineSet::range(Field::First, 6, 23).union(LineSet::range(Field::Second, 5, 23))
            },
            shares_lines: true,
        }
    }

    /// The answer to `VIDIOC_G_SLICED_VBI_CAP`.
    pub const fn capabilities(&self) -> ServiceLines {
        ServiceLines::of_system(self.system, self.teletext)
    }

    /// The answer to `VIDIOC_TRY_FMT`, where `service_lines` counts only if `service_set` is 0.
    pub fn negotiate(&self, service_set: u16, service_lines: &ServiceLines) -> ServiceLines {
        let wanted = match service_set {
            0 => *service_lines,
            _ => ServiceLines::expand(self.system, service_set),
        };
        let possible = self.capabilities();
        let granted = wanted.map(|service, lines| lines & possible.lines_of(service));
        if self.shares_lines {
            granted
        } else {
            granted.one_per_line()
        }
    }
}
