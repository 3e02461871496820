// SPDX-License-Identifier: GPL-2.0

//! Splitting an MPEG program stream into PES packets, through any damage.

use crate::input::Input;
use memchr::memmem;
use std::io::{self, BufRead};
use vbi_codec::Warnings;
use vbi_core::board::mpeg::program_stream::PACK;

const PACK_START: [u8; 4] = [0, 0, 1, PACK];
const PROGRAM_END: u8 = 0xb9;

/// The largest packet, and the start code after it.
const LOOK_AHEAD: usize = 6 + u16::MAX as usize + PACK_START.len();

/// Whether a pack header leads to a packet. A transport stream or noise may hold its start code.
pub(super) fn recognise(head: &[u8]) -> bool {
    memmem::find_iter(head, &PACK_START).any(|start| {
        let rest = unit_size(&head[start..]).and_then(|size| head.get(start + size..));
        rest.and_then(unit_size).is_some()
    })
}

fn has_pack(bytes: &[u8]) -> bool {
    memmem::find(bytes, &PACK_START).is_some()
}

pub(super) struct Pes<'a> {
    pub(super) stream_id: u8,
    pub(super) pts: Option<u64>,
    pub(super) payload: &'a [u8],
    /// No start code follows, so its end may be something else's.
    pub(super) suspect: bool,
    pub(super) position: u64,
}

impl<'a> Pes<'a> {
    /// `None` for what is not an MPEG-2 PES packet, such as padding.
    fn parse(unit: &'a [u8], suspect: bool, position: u64) -> Option<Self> {
        let [_, _, _, stream_id @ 0xbd..=0xff, _, _, 0x80..=0xbf, flags, size, ref rest @ ..] =
            *unit
        else {
            return None;
        };
        let (optional, payload) = rest.split_at_checked(size.into())?;
        let pts = optional
            .first_chunk()
            .filter(|_| flags & 0x80 != 0)
            .map(|bytes: &[u8; 5]| {
                let [a, b, c, d, e] = bytes.map(u64::from);
                (((a >> 1) & 7) << 30) | (b << 22) | ((c >> 1) << 15) | (d << 7) | (e >> 1)
            });
        Some(Self {
            stream_id,
            pts,
            payload,
            suspect,
            position,
        })
    }
}

/// The size of the header or packet that `bytes` starts with.
fn unit_size(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [0, 0, 1, PROGRAM_END, ..] => Some(4),
        [0, 0, 1, PACK, 0x40..=0x7f, ..] => Some(14 + usize::from(bytes.get(13)? & 7)),
        [0, 0, 1, PACK, 0x20..=0x2f, ..] => Some(12),
        [0, 0, 1, 0xbb..=0xff, high, low, ..] => {
            Some(6 + usize::from(u16::from_be_bytes([high, low])))
        }
        _ => None,
    }
}

fn leading_zeros(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| byte == 0).count()
}

/// Whether a header or packet comes next, after any zeros, or else nothing.
fn leads_to_unit(bytes: &[u8]) -> bool {
    let zeros = leading_zeros(bytes);
    matches!(
        (zeros, &bytes[zeros..]),
        (_, []) | (2.., [1] | [1, PROGRAM_END..=0xff, ..])
    )
}

/// Whether a packet seems to have lost exactly as many bytes as the next pack's header has.
fn ends_in_pack_header(unit: &[u8]) -> bool {
    let is_header =
        |tail: &[u8]| tail.starts_with(&PACK_START) && unit_size(tail) == Some(tail.len());
    (14..unit.len().min(22)).any(|size| is_header(&unit[unit.len() - size..]))
}

pub(super) struct Demuxer {
    input: Input,
    in_damage: bool,
}

impl Demuxer {
    pub(super) fn new(input: Input) -> Self {
        Self {
            input,
            in_damage: false,
        }
    }

    /// Moves towards the next pack header.
    fn skip_damage(&mut self, warnings: &mut Warnings) -> io::Result<()> {
        if !std::mem::replace(&mut self.in_damage, true) {
            let position = self.input.position();
            warnings.add("damaged places skipped", format_args!("byte {position}"));
        }

        let bytes = self.input.peek(LOOK_AHEAD)?;
        // The end of the buffer may hold the beginning of a start code.
        let unsearched = if bytes.len() < LOOK_AHEAD {
            0
        } else {
            PACK_START.len()
        };
        let rest = &bytes[1..];
        let size = 1 + memmem::find(rest, &PACK_START).unwrap_or(rest.len() - unsearched);
        self.input.consume(size);
        Ok(())
    }

    /// Calls `visit` on each PES packet until it returns something.
    pub(super) fn find_map<T>(
        &mut self,
        warnings: &mut Warnings,
        mut visit: impl FnMut(Pes<'_>, &mut Warnings) -> Option<T>,
    ) -> io::Result<Option<T>> {
        loop {
            let position = self.input.position();
            let bytes = self.input.peek(LOOK_AHEAD)?;
            if bytes.is_empty() {
                return Ok(None);
            }
            // Zeros may fill the space between packs.
            let zeros = leading_zeros(bytes);
            if zeros > 2 {
                let is_last = zeros == bytes.len() && zeros < LOOK_AHEAD;
                self.input.consume(if is_last { zeros } else { zeros - 2 });
                continue;
            }

            let in_step = !self.in_damage || bytes.starts_with(&PACK_START);
            let split = unit_size(bytes).and_then(|size| bytes.split_at_checked(size));
            let Some((unit, rest)) = split.filter(|_| in_step) else {
                self.skip_damage(warnings)?;
                continue;
            };
            let suspect = !leads_to_unit(rest)
                || (ends_in_pack_header(unit) && !rest.starts_with(&PACK_START));
            // A packet that lost bytes reaches into the next pack.
            if suspect && has_pack(&bytes[1..(unit.len() + PACK_START.len() - 1).min(bytes.len())])
            {
                self.skip_damage(warnings)?;
                continue;
            }

            self.in_damage = false;
            let size = unit.len();
            let found = Pes::parse(unit, suspect, position).and_then(|pes| visit(pes, warnings));
            self.input.consume(size);
            if found.is_some() {
                return Ok(found);
            }
        }
    }
}
