// SPDX-License-Identifier: GPL-2.0

//! One field's pairs of bytes as caption codes: without damage, second copies and XDS.

use super::{FILLER, XDS_END};
use cea608_types::tables::Code;
use vbi_core::{
    board::coding::{has_odd_parity, odd_parity},
    vbi_fmt::Field,
};

/// The frames of filler that a change of frame rate may put between two copies of a command.
const STRAY_FILLER: u8 = 2;

/// The character that a code stands for.
pub(super) fn character(code: Code) -> Option<char> {
    match code {
        // The tables draw it curled, but it is the one that every caption uses for U+0027.
        Code::Apostrophe => Some('\''),
        _ => code.char(),
    }
}

/// The code of a byte of text, whatever its parity.
pub(super) fn basic(byte: u8) -> Code {
    Code::from_data([FILLER[0], odd_parity(byte & 0x7f)]).map_or(Code::NUL, |[_, code]| code)
}

fn is_command([first, _]: [u8; 2]) -> bool {
    (0x10..0x20).contains(&(first & 0x7f))
}

/// Whether `damaged` is the sound command, but for a byte with bad parity.
fn is_damaged_copy(damaged: [u8; 2], command: [u8; 2]) -> bool {
    let is_sound = is_command(command) && command.into_iter().all(has_odd_parity);
    is_sound && damaged[1] == command[1] && !has_odd_parity(damaged[0])
}

pub(super) struct Codes {
    field: Field,
    /// The command whose second copy may come, and the frames of filler since.
    last_command: Option<([u8; 2], u8)>,
    /// A pair whose first byte is damaged. Only the next tells whether it was a command.
    doubtful: Option<[u8; 2]>,
    in_xds: bool,
}

impl Codes {
    pub(super) fn new(field: Field) -> Self {
        Self {
            field,
            last_command: None,
            doubtful: None,
            in_xds: false,
        }
    }

    /// Whether the next letters would belong to an XDS packet.
    pub(super) fn is_in_xds(&self) -> bool {
        self.in_xds
    }

    /// Takes a frame's pair, and hands on the codes that are to be obeyed.
    pub(super) fn receive(&mut self, pair: [u8; 2], mut obey: impl FnMut(Code)) {
        let doubtful = self.doubtful.take();
        if let Some(text) = doubtful.filter(|&earlier| !is_damaged_copy(earlier, pair)) {
            self.text(text, &mut obey);
        }

        let last = self.last_command.take();
        let is_copy = |(command, _)| pair == command || is_damaged_copy(pair, command);
        let [first, second] = pair.map(|byte| byte & 0x7f);
        let is_first_sound = has_odd_parity(pair[0]);
        // The type of an XDS packet is no character, so it gives a damaged start away.
        let is_xds_code = (0x01..=XDS_END).contains(&first)
            && self.field == Field::Second
            && (is_first_sound || self.in_xds || (0x01..0x20).contains(&second));

        if [first, second] == [0, 0] {
            // Other commands mean something when they come twice, but this would undo itself.
            let is_flip = |[first, second]: [u8; 2]| [first & 0x76, second & 0x7f] == [0x14, 0x2f];
            self.last_command = last
                .filter(|&(command, filler)| is_flip(command) && filler < STRAY_FILLER)
                .map(|(command, filler)| (command, filler + 1));
        } else if last.is_some_and(is_copy) {
            // A command comes twice, so that one error cannot lose it.
        } else if is_xds_code {
            self.in_xds = first != XDS_END;
        } else if is_command(pair) {
            if let Ok([code, _]) = Code::from_data(pair) {
                self.in_xds = false;
                self.last_command = Some((pair, 0));
                obey(code);
            } else if !is_first_sound {
                self.doubtful = Some(pair);
            }
        } else if is_first_sound {
            self.text(pair, &mut obey);
        } else {
            self.doubtful = Some(pair);
        }
    }

    /// A byte with bad parity shows as a block, unless it seems to have been filler.
    fn text(&self, pair: [u8; 2], obey: &mut impl FnMut(Code)) {
        let is_damaged_filler = (u16::from_be_bytes(pair) ^ 0x8080).is_power_of_two();
        if self.in_xds || is_damaged_filler {
            return;
        }
        for byte in pair.into_iter().filter(|byte| byte & 0x7f != 0) {
            obey(match has_odd_parity(byte) {
                true => basic(byte),
                false => Code::SolidBlock,
            });
        }
    }
}
