// SPDX-License-Identifier: GPL-2.0

//! The four caption channels and the four text channels of line 21 (CEA-608).

use super::{pair, FILLER, XDS_END};
use crate::{
    screen::Screen,
    zvbi::{caption_character, Decoder},
};
use anyhow::Result;
use vbi_core::{
    board::coding::{has_odd_parity, odd_parity},
    vbi_fmt::{Field, Frame, Service},
};

/// The bit in a command's first byte that chooses the field's second channel.
const SECOND_CHANNEL: u8 = 0x08;
/// What stands in for an extended character. The 64 codes after it tell which.
const MARK: u8 = b'!';

pub struct Channel {
    /// From 1 to 4 for captions, and from 5 to 8 for text.
    pub number: u8,
    pub screen: Screen,
    /// The rows that have text.
    pub words: Vec<String>,
    /// 0 in the frame in which the words change.
    pub still_frames: u64,
    /// Whether they last changed all at once, and not as they were typed.
    pub popped_on: bool,
    pub was_used: bool,
}

impl Channel {
    pub fn has_text(&self) -> bool {
        !self.words.is_empty()
    }
}

/// One field, which libzvbi gets as if it were the first and the only one. It would mix up the
/// channels of two fields, and obey both copies of a command in the second.
struct FieldDecoder {
    /// libzvbi drops extended characters. So this one gets [`MARK`] for each...
    main: Decoder,
    /// ...and this one a code for which it is. The screens differ in just those cells.
    shadow: Decoder,
    in_xds: bool,
}

impl FieldDecoder {
    fn new() -> Result<Self> {
        Ok(Self {
            main: Decoder::new()?,
            shadow: Decoder::new()?,
            in_xds: false,
        })
    }

    /// Returns whether a screen may have changed.
    fn receive(&mut self, pair: [u8; 2], field: Field) -> bool {
        let [first, second] = pair.map(|byte| byte & 0x7f);
        let is_valid = pair.into_iter().all(has_odd_parity);
        let is_command = is_valid && (0x10..0x20).contains(&first);
        let is_xds_code = is_valid && (0x01..0x10).contains(&first) && field == Field::Second;
        let is_xds = is_xds_code || (self.in_xds && !is_command);
        self.in_xds = is_xds && !(is_xds_code && first == XDS_END);

        let pairs = match (is_command, first & !SECOND_CHANNEL, second) {
            _ if is_xds => [vec![FILLER], vec![FILLER]],
            (true, 0x12 | 0x13, 0x20..0x40) => {
                let backspace = [0x14 | (first & SECOND_CHANNEL), 0x21].map(odd_parity);
                let code = MARK + 1 + (((first & 1) << 5) | (second & 0x1f));
                [MARK, code].map(|byte| vec![backspace, [byte, 0].map(odd_parity)])
            }
            // The command may turn to another channel, which would leave the last word unshown.
            (true, 0x14 | 0x15, 0x20 | 0x25..0x30) => [(); 2].map(|()| vec![FILLER, FILLER, pair]),
            _ => [vec![pair], vec![pair]],
        };
        self.shadow.feed(Service::Caption, &pairs[1]);
        // libzvbi does not report every erasure.
        !self.main.feed(Service::Caption, &pairs[0]).is_empty() || is_command
    }

    fn screen(&self, channel: u8) -> Option<Screen> {
        let mut screen = Screen::new(&self.main.captions(channel)?, true);
        let shadow = self.shadow.captions(channel)?;
        for (glyph, cell) in (screen.rows.iter_mut().flatten()).zip(shadow.rows().flatten()) {
            if glyph.character == MARK.into() && cell.unicode != MARK.into() {
                let shown = char::from_u32(cell.unicode.into());
                let is_code = |index: &u16| caption_character(u16::from(MARK) + 1 + index) == shown;
                let index = (0..64).find(is_code)?;
                let code = 0x1220 + ((index >> 5) << 8) + (index & 0x1f);
                glyph.character = match caption_character(code)? {
                    // CEA-608 calls it an em dash.
                    '─' => '—',
                    character => character,
                };
            }
        }
        Some(screen)
    }
}

pub struct Captions {
    fields: [FieldDecoder; 2],
    channels: [Channel; 8],
}

impl Captions {
    pub fn new() -> Result<Self> {
        Ok(Self {
            fields: [FieldDecoder::new()?, FieldDecoder::new()?],
            channels: std::array::from_fn(|index| Channel {
                number: index as u8 + 1,
                screen: Screen::default(),
                words: Vec::new(),
                still_frames: 0,
                popped_on: false,
                was_used: false,
            }),
        })
    }

    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    pub fn receive(&mut self, frame: &Frame) {
        for channel in &mut self.channels {
            channel.still_frames += 1;
        }
        for field in Field::BOTH {
            self.receive_pair(pair(frame, field).unwrap_or(FILLER), field);
        }
    }

    /// libzvbi shows the last word of a row only after two null pairs.
    pub fn finish(&mut self) {
        for field in [Field::BOTH; 2].concat() {
            self.receive_pair(FILLER, field);
        }
    }

    fn receive_pair(&mut self, pair: [u8; 2], field: Field) {
        const END_OF_CAPTION: [u8; 2] = [0x14, 0x2f];

        let decoder = &mut self.fields[field as usize];
        if !decoder.receive(pair, field) {
            return;
        }
        // The first field has CC1, CC2, T1 and T2.
        for number in [1, 2, 5, 6] {
            let channel = &mut self.channels[usize::from(number) - 1 + 2 * field as usize];
            channel.screen = decoder.screen(number).unwrap_or_default();
            let words = channel.screen.words(0);
            if words != channel.words {
                channel.words = words;
                channel.still_frames = 0;
                // In any channel of either field.
                channel.popped_on = [pair[0] & 0x76, pair[1] & 0x7f] == END_OF_CAPTION;
                channel.was_used = true;
            }
        }
    }
}
