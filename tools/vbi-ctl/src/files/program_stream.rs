// SPDX-License-Identifier: GPL-2.0

//! Splitting an MPEG program stream into PES packets, through any damage.

use super::read_up_to;
use memchr::memmem;
use std::io::{self, Read};
use vbi_core::mpeg::program_stream::PACK;

const PACK_START: [u8; 4] = [0, 0, 1, PACK];
const PROGRAM_END: u8 = 0xb9;

/// The largest packet, and the start code after it.
const LOOK_AHEAD: usize = 6 + u16::MAX as usize + PACK_START.len();
const BUFFER_SIZE: usize = 4 * LOOK_AHEAD;

pub(super) fn has_pack(bytes: &[u8]) -> bool {
    memmem::find(bytes, &PACK_START).is_some()
}

pub(super) struct Pes<'a> {
    pub(super) stream_id: u8,
    pub(super) pts: Option<u64>,
    pub(super) payload: &'a [u8],
    /// No start code follows, so its end may be something else's.
    pub(super) suspect: bool,
}

impl<'a> Pes<'a> {
    /// `None` for what is not an MPEG-2 PES packet, such as padding.
    fn parse(unit: &'a [u8], suspect: bool) -> Option<Self> {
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

pub(super) struct Demuxer<R> {
    reader: R,
    buffer: Vec<u8>,
    /// The unread part of `buffer`.
    start: usize,
    end: usize,
    at_end: bool,
    in_damage: bool,
    pub(super) damaged_places: u64,
}

impl<R: Read> Demuxer<R> {
    pub(super) fn new(reader: R) -> Self {
        Self {
            reader,
            buffer: vec![0; BUFFER_SIZE],
            start: 0,
            end: 0,
            at_end: false,
            in_damage: false,
            damaged_places: 0,
        }
    }

    fn fill(&mut self) -> io::Result<()> {
        if self.end - self.start < LOOK_AHEAD && !self.at_end {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            self.end += read_up_to(&mut self.reader, &mut self.buffer[self.end..])?;
            self.at_end = self.end < self.buffer.len();
        }
        Ok(())
    }

    /// Moves towards the next pack header.
    fn skip_damage(&mut self) {
        self.damaged_places += u64::from(!self.in_damage);
        self.in_damage = true;

        let rest = &self.buffer[self.start + 1..self.end];
        // The end of the buffer may hold the beginning of a start code.
        let unsearched = if self.at_end { 0 } else { PACK_START.len() };
        self.start += 1 + memmem::find(rest, &PACK_START).unwrap_or(rest.len() - unsearched);
    }

    /// Calls `visit` on each PES packet until it returns something.
    pub(super) fn find_map<T>(
        &mut self,
        mut visit: impl FnMut(Pes<'_>) -> Option<T>,
    ) -> io::Result<Option<T>> {
        loop {
            self.fill()?;
            let bytes = &self.buffer[self.start..self.end];
            if bytes.is_empty() {
                return Ok(None);
            }
            // Zeros may fill the space between packs.
            let zeros = leading_zeros(bytes);
            if zeros > 2 {
                self.start += zeros
                    - if zeros == bytes.len() && self.at_end {
                        0
                    } else {
                        2
                    };
                continue;
            }

            let in_step = !self.in_damage || bytes.starts_with(&PACK_START);
            let split = unit_size(bytes).and_then(|size| bytes.split_at_checked(size));
            let Some((unit, rest)) = split.filter(|_| in_step) else {
                self.skip_damage();
                continue;
            };
            let suspect = !leads_to_unit(rest)
                || (ends_in_pack_header(unit) && !rest.starts_with(&PACK_START));
            // A packet that lost bytes reaches into the next pack.
            if suspect && has_pack(&bytes[1..(unit.len() + PACK_START.len() - 1).min(bytes.len())])
            {
                self.skip_damage();
                continue;
            }

            self.in_damage = false;
            self.start += unit.len();
            if let Some(found) = Pes::parse(unit, suspect).and_then(&mut visit) {
                return Ok(Some(found));
            }
        }
    }
}
