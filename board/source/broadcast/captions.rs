// SPDX-License-Identifier: GPL-2.0

//! Line 21 (CEA-608): roll-up captions on CC1 and CC3, and the time, the network and the
//! programme in XDS.

use super::calendar::Time;
use crate::{
    board::coding::odd_parity,
    vbi_fmt::Field, //
};

/// Two bytes, before parity.
type Pair = [u8; 2];

const NULL: Pair = [0, 0];

/// Each caption has this many frames, about two seconds. XDS takes the end of the second field's.
const ROUND: usize = 60;
const TIME_FRAME: usize = 30;
const RATING_FRAME: usize = 35;
const NAME_FRAME: usize = 38;
const PROGRAMME_FRAME: usize = 46;
const FREE_FRAME: usize = 53;
/// With no captions in that field, the name comes this often. libzvbi believes it the second time,
/// and scantv can crash unless that is within 39 frames of tuning.
const NAME_PERIOD: usize = 15;

/// What a station says on line 21. libzvbi shows a word once a space follows it.
pub(super) struct Script {
    /// The network's name.
    pub(super) name: &'static [u8],
    /// The captions of CC1 and of CC3, one for each round.
    pub(super) channels: [&'static [&'static [u8]]; 2],
}

/// The source of both fields' pairs.
pub(super) struct Captioner {
    /// The body of the time packet. It stands still while the packet and its checksum go out.
    time_of_day: [u8; 6],
}

impl Captioner {
    pub(super) const fn new() -> Self {
        Self {
            time_of_day: [0; 6],
        }
    }

    /// The two bytes that each field of frame `number` carries.
    pub(super) fn pairs(&mut self, script: &Script, number: u64, time: &Time) -> [Pair; 2] {
        const TIME_OF_DAY: Pair = [0x07, 0x01];
        const NETWORK_NAME: Pair = [0x05, 0x01];
        const PROGRAMME_NAME: Pair = [0x01, 0x03];
        const RATING: Pair = [0x01, 0x05];
        const TV_G: Pair = [0x48, 0x43];

        let round = (number / ROUND as u64) as usize;
        let frame = (number % ROUND as u64) as usize;
        if frame == TIME_FRAME {
            self.time_of_day = time_of_day(time);
        }
        let caption = |field: Field| {
            let captions = script.channels[field as usize];
            let text = captions[round.checked_rem(captions.len())?];
            Some(roll_up(field, text, frame))
        };
        let first = caption(Field::First).unwrap_or(NULL);
        let second = match (caption(Field::Second), frame) {
            (Some(pair), ..TIME_FRAME) => pair,
            (None, ..TIME_FRAME | FREE_FRAME..) => {
                let index = (frame + ROUND - NAME_FRAME) % NAME_PERIOD;
                xds(NETWORK_NAME, script.name, index)
            }
            (_, ..RATING_FRAME) => xds(TIME_OF_DAY, &self.time_of_day, frame - TIME_FRAME),
            (_, ..NAME_FRAME) => xds(RATING, &TV_G, frame - RATING_FRAME),
            (_, ..PROGRAMME_FRAME) => xds(NETWORK_NAME, script.name, frame - NAME_FRAME),
            _ => xds(PROGRAMME_NAME, b"Test card", frame - PROGRAMME_FRAME),
        };
        [first.map(odd_parity), second.map(odd_parity)]
    }
}

fn text_pair(text: &[u8], index: usize) -> Option<Pair> {
    let first = *text.get(2 * index)?;
    Some([first, text.get(2 * index + 1).copied().unwrap_or(0)])
}

fn roll_up(field: Field, text: &[u8], frame: usize) -> Pair {
    const TWO_ROWS: u8 = 0x25;
    const CARRIAGE_RETURN: u8 = 0x2d;
    const BOTTOM_ROW: Pair = [0x14, 0x70];

    let command = 0x14 + field as u8;
    match frame {
        // Commands are sent twice in the first field only: in the second, libzvbi obeys both.
        1 | 3 | 5 if field == Field::Second => NULL,
        0 | 1 => [command, TWO_ROWS],
        2 | 3 => [command, CARRIAGE_RETURN],
        4 | 5 => BOTTOM_ROW,
        _ => text_pair(text, frame - 6).unwrap_or(NULL),
    }
}

/// Pair `index` of an XDS packet.
fn xds(start: Pair, body: &[u8], index: usize) -> Pair {
    const END: u8 = 0x0f;

    match index.checked_sub(1) {
        None => start,
        Some(index) if index == body.len().div_ceil(2) => {
            let sum = start
                .iter()
                .chain(body)
                .fold(END, |sum, &byte| sum.wrapping_add(byte));
            [END, sum.wrapping_neg() & 0x7f]
        }
        Some(index) => text_pair(body, index).unwrap_or(NULL),
    }
}

fn time_of_day(time: &Time) -> [u8; 6] {
    let year = (time.year.saturating_sub(1990) % 64) as u8;
    // Bit 6 keeps the values apart from control codes.
    [
        time.minute,
        time.hour,
        time.day,
        time.month,
        time.weekday + 1,
        year,
    ]
    .map(|value| value | 0x40)
}
