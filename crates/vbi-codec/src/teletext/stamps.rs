// SPDX-License-Identifier: GPL-2.0

//! What a transmitter adds as a page goes out: vbit2's placeholders, and packet 8/30.

use super::{link, packet};
use chrono::{DateTime, FixedOffset, TimeDelta, Timelike};
use vbi_core::{
    board::coding::{hamming, odd_parity},
    vbi_fmt::Payload,
};

pub type Now = DateTime<FixedOffset>;

/// The placeholders of a header, each with the form that older editors write, and what it is to
/// `strftime`. The page's number is not for `strftime`.
const IN_HEADER: [(&str, &str, &str); 10] = [
    ("%%#", "mpp", ""),
    ("%%a", "DAY", "%a"),
    ("%%b", "MTH", "%b"),
    ("%d", "dd", "%d"),
    ("%e", "ee", "%e"),
    ("%m", "uu", "%m"),
    ("%y", "yy", "%y"),
    ("%H", "hh", "%H"),
    ("%M", "nn", "%M"),
    ("%S", "ss", "%S"),
];

/// Those of a row. The last two are the temperature and the address of vbit2's computer.
const IN_ROW: [(&str, &str); 4] = [
    ("%%%%%%%%%%%%timedate", "\x02%a %d %b\x03%H:%M/%S"),
    ("%%%%%V", concat!("v", env!("CARGO_PKG_VERSION"))),
    ("%%%T", "n/a"),
    ("%%%%%%%%%%%%%%n", "n/a"),
];

/// Rewrites a header that has the older placeholders. They count only as whole words.
pub fn modernise(header: &mut [u8]) {
    let translate = |mut word: &[u8]| {
        let mut new = Vec::new();
        while !word.is_empty() {
            let mut known = IN_HEADER.iter();
            let (form, old, _) = known.find(|(_, old, _)| word.starts_with(old.as_bytes()))?;
            new.extend(form.bytes());
            word = &word[old.len()..];
        }
        Some(new)
    };
    let is_gap = |byte: &u8| !byte.is_ascii_alphabetic();
    let is_sign = |word: &[u8]| word == b"mpp" || word == b"hh" || word.starts_with(b"hhnn");
    if header.split(is_gap).any(is_sign) {
        for word in header.split_mut(is_gap) {
            if let Some(new) = translate(word) {
                word.copy_from_slice(&new);
            }
        }
    }
}

/// Offers `fill` the rest of the text at each `%`. It gives what to write there, if anything.
fn substitute(text: &mut [u8], fill: impl Fn(&[u8]) -> Option<String>) {
    for at in 0..text.len() {
        if text[at] & 0x7f == b'%' {
            let rest = Vec::from_iter(text[at..].iter().map(|byte| byte & 0x7f));
            for (cell, byte) in text[at..]
                .iter_mut()
                .zip(fill(&rest).unwrap_or_default().bytes())
            {
                *cell = odd_parity(byte);
            }
        }
    }
}

pub(super) fn fill_header(text: &mut [u8], page: u16, now: &Now) {
    substitute(text, |rest| {
        let mut known = IN_HEADER.iter();
        match known.find(|(form, ..)| rest.starts_with(form.as_bytes()))? {
            (.., "") => Some(format!("{page:03X}")),
            (.., format) => Some(now.format(format).to_string()),
        }
    });
}

pub(super) fn fill_row(text: &mut [u8], now: &Now) {
    substitute(text, |rest| {
        // The time at so many half hours from UTC.
        if let [b'%', b't', b'+' | b'-', b'0'..=b'9', b'0'..=b'9', ..] = rest {
            let halves: i64 = std::str::from_utf8(&rest[2..5]).ok()?.parse().ok()?;
            let time = now.to_utc() + TimeDelta::minutes(30 * halves);
            return Some(time.format("%H:%M").to_string());
        }
        let (form, format) = (IN_ROW.iter()).find(|(form, _)| rest.starts_with(form.as_bytes()))?;
        let width = form.len();
        Some(format!("{:width$.width$}", now.format(format).to_string()))
    });
}

/// Packet 8/30, format 1 (9.8.1): the first page, the network, the date, the time and a name.
pub(super) fn service_packet(first_page: u16, name: &[u8], now: &Now) -> Payload {
    /// No broadcaster has this code. With 0, libzvbi can miss the network that VPS names.
    const NETWORK: u16 = 0xfffe;
    /// The modified Julian date of 1 January 1970.
    const EPOCH: i64 = 40_587;

    let east = now.offset().local_minus_utc();
    let zone = 0x81 | (u8::from(east < 0) << 6) | (((east.unsigned_abs() / 1800) as u8) << 1);
    let (utc, day) = (now.to_utc(), now.timestamp().div_euclid(86_400) + EPOCH);
    let (hour, minute, second) = (utc.hour(), utc.minute(), utc.second());
    let digits = format!("{day:06}{hour:02}{minute:02}{second:02}");
    // Each digit is sent plus one, and the date has only five.
    let pairs = digits.as_bytes().chunks_exact(2);
    let mut time = Vec::from_iter(pairs.map(|pair| ((pair[0] << 4) | (pair[1] & 0x0f)) + 0x11));
    time[0] &= 0x0f;

    let nibbles = [0].into_iter().chain(link(0x800, first_page));
    let bytes = (nibbles.map(hamming))
        .chain(NETWORK.reverse_bits().to_le_bytes())
        .chain([zone])
        .chain(time)
        .chain([hamming(0); 4])
        .chain(name.iter().copied().map(odd_parity));
    packet(0x800, 30, bytes)
}
