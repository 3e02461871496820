// SPDX-License-Identifier: GPL-2.0

//! The data services.

use super::standard::System;

/// A data service. The discriminant is its `V4L2_SLICED_*` bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
pub enum Service {
    /// Teletext system B (ETS 300 706).
    Teletext = 0x0001,
    /// The Video Programme System (ETS 300 231).
    Vps = 0x0400,
    /// Line 21 closed captions (CEA-608).
    Caption = 0x1000,
    /// Wide screen signalling (EN 300 294).
    Wss = 0x4000,
}

impl Service {
    /// Every service. Teletext comes last, as it yields a line that another needs.
    pub const ALL: [Self; 4] = [Self::Vps, Self::Wss, Self::Caption, Self::Teletext];

    /// The service whose bit is the only one in `id`.
    pub fn from_id(id: u32) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|service| u32::from(service.id()) == id)
    }

    /// The `V4L2_SLICED_*` bit.
    pub const fn id(self) -> u16 {
        self as u16
    }

    /// The bytes that one line carries.
    pub const fn size(self) -> usize {
        match self {
            Self::Teletext => 42,
            Self::Vps => 13,
            Self::Caption | Self::Wss => 2,
        }
    }

    /// The system that has this service.
    pub const fn system(self) -> System {
        match self {
            Self::Caption => System::Lines525,
            Self::Teletext | Self::Vps | Self::Wss => System::Lines625,
        }
    }

    /// The name, for people.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Teletext => "Teletext",
            Self::Vps => "VPS",
            Self::Caption => "captions",
            Self::Wss => "WSS",
        }
    }
}
