// SPDX-License-Identifier: GPL-2.0

//! Finding the clocks on a page, whose ticking makes no new version of it.

use super::Header;
use std::ops::Range;
use vbi_core::vbi_fmt::Payload;

/// Where a header's packet has its clock.
pub(super) const IN_HEADER: Range<usize> = 34..42;

pub(super) fn is_digit(byte: u8) -> bool {
    (byte & 0x7f).is_ascii_digit()
}

/// The hours and the minutes of a header's clock, as the four digits of a subcode.
pub(super) fn of_header(header: &Header) -> Option<u16> {
    let clock = header.text[header.text.len() - IN_HEADER.len()..].iter();
    let digits = Vec::from_iter(clock.filter(|&&byte| is_digit(byte)));
    let add = |time, &&digit| (time << 4) | u16::from(digit & 0x0f);
    Some(digits.get(..4)?.iter().fold(0, add))
}

fn number(row: &Payload, at: usize) -> Option<u16> {
    let digits = row.get(at..at + 2)?;
    let value = u16::from((digits[0] & 0x0f) * 10 + (digits[1] & 0x0f));
    digits.iter().all(|&byte| is_digit(byte)).then_some(value)
}

/// The minute of the day, if `hh:mm` begins here.
fn minute(row: &Payload, at: usize) -> Option<u16> {
    let (hours, minutes) = (number(row, at)?, number(row, at + 3)?);
    (row[at + 2] & 0x7f == b':' && hours < 24 && minutes < 60).then_some(hours * 60 + minutes)
}

/// A bit for each cell of a row that belongs to a clock. A time without seconds is one only if it
/// has moved on by a minute or two, or agrees with the header in some time zone.
pub(super) fn in_row(old: &Payload, new: &Payload, header: &Header) -> u64 {
    const DAY: u16 = 24 * 60;

    let has_seconds = |row: &Payload, at| {
        [0, 3, 6]
            .iter()
            .all(|pair| number(row, at + pair).is_some())
            && row[at + 2] & 0x7f == b':'
            && b":./".contains(&(row[at + 5] & 0x7f))
    };
    let ticks = |old: u16, new: u16| {
        let minutes = of_header(header).map(|time| ((time >> 4) & 0x0f) * 10 + (time & 0x0f));
        (new + DAY - old) % DAY <= 2 || (minutes == Some(new % 60) && old % 15 != new % 15)
    };
    let cells = |at| match minute(old, at).zip(minute(new, at)) {
        _ if has_seconds(old, at) || has_seconds(new, at) => 0xff << at,
        Some((old, new)) if ticks(old, new) => 0x1f << at,
        _ => 0,
    };
    (2..new.len()).map(cells).fold(0, |all, one| all | one)
}
