// SPDX-License-Identifier: GPL-2.0

//! What the words at the start of an `.scc` file tell about all of it.

use super::pair;
use encoding_rs::{Encoding, UTF_8};
use vbi_codec::line21::FILLER;
use vbi_core::{board::coding::has_odd_parity, vbi_fmt::Field};

pub(super) struct Habits {
    /// The field whose codes most of the commands have.
    pub(super) field: Field,
    /// The text was typed as plain ASCII.
    pub(super) lacks_parity: bool,
}

impl Habits {
    pub(super) fn of(head: &[u8], encoding: Option<&'static Encoding>) -> Self {
        let (text, ..) = encoding.unwrap_or(UTF_8).decode(head);
        let pairs = text.split_whitespace().filter_map(pair);
        let pairs: Vec<_> = pairs.filter(|&pair| pair != FILLER).collect();
        let count = |field| {
            pairs
                .iter()
                .filter(|&&pair| field_of(pair) == Some(field))
                .count()
        };

        // Half of all letters need the bit, and damage does not clear it in most of them.
        let letters = pairs.iter().filter(|pair| pair[0] & 0x7f >= 0x20).flatten();
        let needy = letters.filter(|&byte| byte & 0x7f != 0 && !has_odd_parity(byte & 0x7f));
        let (bare, marked): (Vec<u8>, _) = needy.partition(|&&byte| byte < 0x80);
        let begins_well = pairs.first().copied().and_then(field_of).is_some();
        let lacks_parity = begins_well && bare.len() > 2.max(3 * marked.len());

        // Test data may hold any codes by chance.
        let bytes = pairs.as_flattened();
        let unsound = bytes.iter().filter(|&&byte| !has_odd_parity(byte)).count();
        let is_captions = lacks_parity || 10 * unsound < bytes.len();
        let is_second = is_captions && count(Field::Second) > 2 * count(Field::First);
        Self {
            field: Field::BOTH[usize::from(is_second)],
            lacks_parity,
        }
    }
}

/// The field that a code belongs to, if only one has it.
fn field_of(pair: [u8; 2]) -> Option<Field> {
    match pair.map(|byte| byte & 0x7f) {
        [0x14 | 0x1c, 0x20..=0x2f] => Some(Field::First),
        // The last is the end of an XDS packet.
        [0x15 | 0x1d, 0x20..=0x2f] | [0x0f, _] => Some(Field::Second),
        _ => None,
    }
}
