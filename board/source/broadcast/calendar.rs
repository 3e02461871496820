// SPDX-License-Identifier: GPL-2.0

//! The date and time in UTC.

/// A second, in the forms that the services need.
#[derive(Clone, Copy)]
pub(super) struct Time {
    pub(super) unix: u64,
    pub(super) year: u32,
    /// From 1.
    pub(super) month: u8,
    /// From 1.
    pub(super) day: u8,
    /// From 0, for Sunday.
    pub(super) weekday: u8,
    pub(super) hour: u8,
    pub(super) minute: u8,
    pub(super) second: u8,
}

const DAY: u64 = 24 * 60 * 60;

impl Time {
    pub(super) const EPOCH: Self = Self {
        unix: 0,
        year: 1970,
        month: 1,
        day: 1,
        weekday: 4,
        hour: 0,
        minute: 0,
        second: 0,
    };

    pub(super) fn from_unix(unix: u64) -> Self {
        // Years are counted from 1 March 1600 here, so that a leap day is the last of its period.
        const DAYS_TO_1970: u64 = 135_080;
        const PERIODS: [(u64, u64, u64); 4] = [
            (400, 146_097, u64::MAX),
            (100, 36_524, 3),
            (4, 1461, 24),
            (1, 365, 3),
        ];

        let (mut year, mut days) = (1600, unix / DAY + DAYS_TO_1970);
        for (years, length, most) in PERIODS {
            // No length is 0, but `/` would link a panic that objtool does not know.
            let count = days.checked_div(length).unwrap_or(0).min(most);
            year += count * years;
            days -= count * length;
        }
        // From March on, every five months have 153 days.
        let months = (5 * days + 2) / 153;

        Self {
            unix,
            year: (year + months / 10) as u32,
            month: ((months + 2) % 12 + 1) as u8,
            day: (days - (153 * months + 2) / 5 + 1) as u8,
            weekday: ((unix / DAY + 4) % 7) as u8,
            hour: (unix / 3600 % 24) as u8,
            minute: (unix / 60 % 60) as u8,
            second: (unix % 60) as u8,
        }
    }

    pub(super) fn modified_julian_date(&self) -> u64 {
        self.unix / DAY + 40_587
    }
}
