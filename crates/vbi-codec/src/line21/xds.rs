// SPDX-License-Identifier: GPL-2.0

//! The extended data service of the second field's line 21 (CEA-608), in words.
//!
//! libzvbi's demultiplexer is not used: version 0.2.44 writes outside its buffers for some types.

use super::{
    codes::{basic, character},
    pair, XDS_END as END,
};
use crate::zvbi::{programme_type, rating, Rater};
use std::collections::BTreeMap;
use vbi_core::{
    board::coding::has_odd_parity,
    vbi_fmt::{Field, Frame},
};

const MAX_BODY: usize = 32;

/// The code that starts a packet of a class, and the packet's type.
type Kind = (u8, u8);

const CURRENT: u8 = 0x01;
const FUTURE: u8 = 0x03;
const CHANNEL: u8 = 0x05;
const MISCELLANEOUS: u8 = 0x07;

#[derive(Default)]
pub(crate) struct Xds {
    /// Packets may interrupt each other, and go on later.
    unfinished: BTreeMap<Kind, Vec<u8>>,
    present: Option<Kind>,
    latest: BTreeMap<Kind, Vec<u8>>,
    frames_without_news: u64,
}

impl Xds {
    pub(crate) fn receive(&mut self, frame: &Frame) {
        self.frames_without_news += 1;
        let Some(pair) = pair(frame, Field::Second) else {
            return;
        };
        if !pair.into_iter().all(has_odd_parity) {
            self.take_present();
            return;
        }
        match pair.map(|byte| byte & 0x7f) {
            [0, _] => {}
            [END, checksum] => self.end(checksum),
            [code @ ..END, number] if code % 2 == 1 => {
                self.unfinished.insert((code, number), Vec::new());
                self.present = Some((code, number));
            }
            [code @ ..END, number] => self.present = Some((code - 1, number)),
            [..0x20, _] => self.present = None,
            bytes => match self.present.and_then(|kind| self.unfinished.get_mut(&kind)) {
                Some(body) if body.len() < MAX_BODY => body.extend(bytes),
                _ => drop(self.take_present()),
            },
        }
    }

    fn take_present(&mut self) -> Option<(Kind, Vec<u8>)> {
        self.unfinished.remove_entry(&self.present.take()?)
    }

    fn end(&mut self, checksum: u8) {
        let Some((kind, body)) = self.take_present() else {
            return;
        };
        let bytes = [kind.0, kind.1, END].into_iter().chain(body.clone());
        let is_valid = bytes.fold(checksum, u8::wrapping_add) & 0x7f == 0;
        if is_valid && self.latest.insert(kind, body).is_none() {
            self.frames_without_news = 0;
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.latest.is_empty()
    }

    /// The network's name, or else the station's call letters.
    pub(crate) fn network(&self) -> Option<String> {
        let mut kinds = [(CHANNEL, 0x01), (CHANNEL, 0x02)].iter();
        kinds.find_map(|kind| Some(text(self.latest.get(kind)?)))
    }

    /// Since a kind of packet came for the first time.
    pub(crate) fn frames_without_news(&self) -> u64 {
        self.frames_without_news
    }

    /// A line for the latest packet of each kind.
    pub(crate) fn describe(&self) -> String {
        let line = |(&(class, number), body): (&Kind, &Vec<u8>)| {
            let bytes = || format!("class {class:02x}, type {number:02x}: {body:02x?}");
            let words = match class {
                CURRENT => programme(number, body).map(|words| format!("programme {words}")),
                FUTURE => programme(number, body).map(|words| format!("next programme {words}")),
                _ => station((class, number), body),
            };
            String::from("XDS ") + &words.unwrap_or_else(bytes) + "\n"
        };
        self.latest.iter().map(line).collect()
    }
}

fn text(body: &[u8]) -> String {
    let characters = body.iter().filter_map(|&byte| character(basic(byte)));
    String::from_iter(characters).trim().into()
}

/// The minute, hour, day and month, whose other bits are flags.
fn date([minute, hour, day, month]: [u8; 4]) -> String {
    let [minute, hour, day, month] = [minute & 63, hour & 31, day & 31, month & 15];
    format!("{month:02}-{day:02} {hour:02}:{minute:02} UTC")
}

fn programme(number: u8, body: &[u8]) -> Option<String> {
    Some(match (number, body) {
        (0x01, _) => format!("start: {}", date(*body.first_chunk()?)),
        (0x02, [minutes, hours, ..]) => format!("length: {}:{:02}", hours & 63, minutes & 63),
        (0x03, _) => format!("name: {}", text(body)),
        (0x04, _) => {
            let types = body.iter().filter_map(|&code| programme_type(code));
            format!("type: {}", Vec::from_iter(types).join(", "))
        }
        (0x05, &[first, second]) => format!("rating: {}", content_advisory(first, second)?),
        (0x10..=0x17, _) => format!("description: {}", text(body)),
        _ => return None,
    })
}

fn content_advisory(first: u8, second: u8) -> Option<String> {
    match (first >> 3) & 7 {
        1 | 5 => {
            let flags = [(first & 0x20, " D"), (second & 0x08, " L")].into_iter();
            let flags = flags.chain([(second & 0x10, " S"), (second & 0x20, " V")]);
            let flags = flags.filter_map(|(bit, letter)| (bit != 0).then_some(letter));
            Some(rating(Rater::UnitedStates, second & 7)? + &String::from_iter(flags))
        }
        3 => rating(Rater::EnglishCanada, second & 7),
        7 => rating(Rater::FrenchCanada, second & 7),
        _ => rating(Rater::Film, first & 7),
    }
}

fn station(kind: Kind, body: &[u8]) -> Option<String> {
    Some(match (kind, body) {
        ((CHANNEL, 0x01), _) => format!("network: {}", text(body)),
        ((CHANNEL, 0x02), _) => format!("call letters: {}", text(body)),
        ((MISCELLANEOUS, 0x01), &[minute, hour, day, month, _, year]) => {
            let year = 1990 + u16::from(year & 63);
            format!("time: {year}-{}", date([minute, hour, day, month]))
        }
        ((MISCELLANEOUS, 0x04), [zone, _]) => format!("time zone: {} h west of UTC", zone & 31),
        _ => return None,
    })
}
