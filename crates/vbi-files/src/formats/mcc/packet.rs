// SPDX-License-Identifier: GPL-2.0

//! The ancillary data packets of SMPTE 334, and how `.mcc` spells them.

use cdp_types::Framerate;

/// The data identifier of captions, and the secondary ones of its two kinds of packet.
pub(super) const CAPTIONS: u8 = 0x61;
pub(super) const CDP: u8 = 1;
pub(super) const CEA_608: u8 = 2;

/// The letters that stand for bytes, and how often each repeats them.
const LETTERS: [(char, &[u8], usize); 16] = {
    const PADDING: &[u8] = &[0xfa, 0, 0];
    [
        ('O', PADDING, 9),
        ('N', PADDING, 8),
        ('M', PADDING, 7),
        ('L', PADDING, 6),
        ('K', PADDING, 5),
        ('J', PADDING, 4),
        ('I', PADDING, 3),
        ('H', PADDING, 2),
        ('G', PADDING, 1),
        ('P', &[0xfb, 0x80, 0x80], 1),
        ('Q', &[0xfc, 0x80, 0x80], 1),
        ('R', &[0xfd, 0x80, 0x80], 1),
        ('S', &[0x96, 0x69], 1),
        ('T', &[CAPTIONS, CDP], 1),
        ('U', &[0xe1, 0, 0, 0], 1),
        ('Z', &[0], 1),
    ]
};

pub(super) fn expand(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut characters = text.chars().filter(|c| !c.is_whitespace());
    while let Some(first) = characters.next() {
        let letter = LETTERS
            .iter()
            .find(|row| row.0.eq_ignore_ascii_case(&first));
        match letter {
            Some(&(_, meaning, times)) => (0..times).for_each(|_| bytes.extend(meaning)),
            None => bytes.push((first.to_digit(16)? * 16 + characters.next()?.to_digit(16)?) as u8),
        }
    }
    Some(bytes)
}

pub(super) fn abbreviate(mut bytes: &[u8]) -> String {
    let mut text = String::new();
    while !bytes.is_empty() {
        let letter = LETTERS.iter().find_map(|&(letter, meaning, times)| {
            let rest = (0..times).try_fold(bytes, |rest, _| rest.strip_prefix(meaning))?;
            Some((letter.to_string(), rest))
        });
        let (part, rest) = letter.unwrap_or_else(|| (hex::encode_upper(&bytes[..1]), &bytes[1..]));
        text += &part;
        bytes = rest;
    }
    text
}

/// A caption distribution packet.
///
/// `CDPParser` would refuse Premiere's packets, for a reserved bit in their list of services.
pub(super) struct Cdp {
    pub(super) rate: Framerate,
    /// The captions, as ATSC's `cc_data`.
    pub(super) cc_data: Vec<u8>,
    /// It has more captions than it counts.
    pub(super) is_miscounted: bool,
    /// Some programs end the footer before the checksum.
    pub(super) has_checksum: bool,
}

impl Cdp {
    pub(super) fn parse(packet: &[u8]) -> Option<Self> {
        const TIMECODE: u8 = 0x71;
        const CC_DATA: u8 = 0x72;
        const FOOTER: u8 = 0x74;
        const MAX_COUNT: u8 = 0x1f;
        /// Each triple of captions begins with these bits, and no section does.
        const MARKER: u8 = 0xf8;

        let [0x96, 0x69, _, rate, _, high, low, ref sections @ ..] = *packet else {
            return None;
        };
        let (cc_data, is_miscounted) = match *sections {
            [TIMECODE, _, _, _, _, CC_DATA, count, ref rest @ ..]
            | [CC_DATA, count, ref rest @ ..] => {
                let stated = usize::from(count & MAX_COUNT);
                let after = rest.get(3 * stated..)?.chunks_exact(3);
                let more = after.take_while(|triple| triple[0] >= MARKER);
                let is_miscounted = more.clone().any(|triple| triple[0] & 4 != 0);
                let all = (stated + more.count()).min(MAX_COUNT.into());
                let header = [(count & !MAX_COUNT) | all as u8, 0xff];
                ([&header, &rest[..3 * all]].concat(), is_miscounted)
            }
            _ => (Vec::new(), false),
        };
        let has_checksum = sum(packet) == 0;
        (has_checksum || sections.ends_with(&[FOOTER, high, low])).then_some(Self {
            rate: Framerate::from_id(rate >> 4)?,
            cc_data,
            is_miscounted,
            has_checksum,
        })
    }
}

pub(super) fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| byte.wrapping_add(sum))
}
