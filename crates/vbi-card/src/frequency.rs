// SPDX-License-Identifier: GPL-2.0

//! What a tuner is set to, in MHz or by the name of a broadcast channel.

use std::{fmt, ops::RangeInclusive, str::FromStr};
use vbi_core::vbi_fmt::System;

const UNITS_PER_MHZ: u32 = 16;

/// That of a picture carrier, in V4L2's units of 62.5 kHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frequency(pub u32);

/// The channels of western Europe and of North America.
struct Plan {
    letter: char,
    system: System,
    /// Some channels, the whole MHz of the first, and the MHz from each to the next.
    bands: &'static [(RangeInclusive<u32>, u32, u32)],
}

const PLANS: [Plan; 2] = [
    Plan {
        letter: 'E',
        system: System::Lines625,
        bands: &[(2..=4, 48, 7), (5..=12, 175, 7), (21..=69, 471, 8)],
    },
    Plan {
        letter: 'A',
        system: System::Lines525,
        bands: &[
            (2..=4, 55, 6),
            (5..=6, 77, 6),
            (7..=13, 175, 6),
            (14..=69, 471, 6),
        ],
    },
];

impl Plan {
    fn channels(&self) -> impl Iterator<Item = (String, Frequency)> + '_ {
        self.bands.iter().flat_map(move |(numbers, first, step)| {
            numbers.clone().zip(0..).map(move |(number, index)| {
                // Every carrier is a quarter above a whole MHz.
                let units = (first + index * *step) * UNITS_PER_MHZ + UNITS_PER_MHZ / 4;
                (format!("{}{number}", self.letter), Frequency(units))
            })
        })
    }
}

impl Frequency {
    pub fn megahertz(self) -> f64 {
        f64::from(self.0) / f64::from(UNITS_PER_MHZ)
    }

    /// Such as `E23`, if it is exactly a channel's.
    pub fn channel(self, system: System) -> Option<String> {
        let plan = PLANS.iter().find(|plan| plan.system == system)?;
        let found = plan.channels().find(|&(_, carrier)| carrier == self);
        found.map(|(name, _)| name)
    }

    /// Such as `487.25 MHz (E23)`.
    pub fn describe(self, system: System) -> String {
        match self.channel(system) {
            Some(channel) => format!("{self} ({channel})"),
            None => self.to_string(),
        }
    }
}

impl FromStr for Frequency {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_ascii_uppercase();
        let mut channels = PLANS.iter().flat_map(Plan::channels);
        if let Some((_, carrier)) = channels.find(|(name, _)| *name == text) {
            return Ok(carrier);
        }
        let number = text.strip_suffix("MHZ").unwrap_or(&text).replace(',', ".");
        let units = number.trim().parse().ok();
        let units = units.map(|megahertz: f64| (megahertz * f64::from(UNITS_PER_MHZ)).round());
        let units = units.filter(|units| (0.0..=f64::from(u32::MAX)).contains(units));
        units
            .map(|units| Self(units as u32))
            .ok_or("give MHz, such as 511.25, or a channel: E2 to E12, E21 to E69, or A2 to A69")
    }
}

impl fmt::Display for Frequency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} MHz", self.megahertz()))
    }
}
