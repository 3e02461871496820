// SPDX-License-Identifier: GPL-2.0

//! Splitting a program stream into PES packets, through any damage.
//!
//! The bytes are not trusted. The demuxer stores none of them, and looks at no more than
//! [`LOOK_AHEAD`] to take a step. The work of a step is in proportion to the bytes that it takes.

use super::program_stream::{
    END,
    PACK, //
};
use crate::ivtv_embed::ReadError;
use core::mem;

const PACK_START: [u8; 4] = [0, 0, 1, PACK];
const PROGRAM_END: u8 = END[3];

/// More zeros than this after a packet are filling, since no VBI payload has so many in a row.
const MAX_ZEROS: usize = 64;

/// With this many bytes there is always a step: the largest packet, and what tells its sequel.
pub const LOOK_AHEAD: usize = 6 + u16::MAX as usize + MAX_ZEROS + PACK_START.len();

/// A PES packet of MPEG-1 or MPEG-2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet<'a> {
    /// Its `stream_id`.
    pub stream: u8,
    /// When its content is presented, in 90 kHz ticks.
    pub pts: Option<u64>,
    /// When its content is decoded, if that is earlier.
    pub dts: Option<u64>,
    /// What follows its header.
    pub payload: &'a [u8],
    /// No start code follows, so its end may be something else's.
    is_suspect: bool,
}

impl<'a> Packet<'a> {
    /// `None` for what is no such packet, such as padding.
    fn parse(unit: &'a [u8], is_suspect: bool) -> Option<Self> {
        let [_, _, _, stream @ (0xbd | 0xc0..=0xef), _, _, ref rest @ ..] = *unit else {
            return None;
        };
        let (times, payload) = match *rest {
            [0x80..=0xbf, flags, size, ref rest @ ..] => {
                let (optional, payload) = rest.split_at_checked(size.into())?;
                (optional.get(..size_of_times(flags >> 6))?, payload)
            }
            _ => split_mpeg1_header(rest)?,
        };
        let mut times = times.chunks(5).filter_map(<[u8]>::first_chunk).map(ticks);
        Some(Self {
            stream,
            pts: times.next(),
            dts: times.next(),
            payload,
            is_suspect,
        })
    }

    /// Whether the lines that were `read` from its payload can be used. One of an unknown type
    /// spoils no other, unless the packet's end is in doubt too.
    pub fn is_usable(&self, read: Result<(), ReadError>) -> bool {
        read.is_ok() || (read == Err(ReadError::UnknownType) && !self.is_suspect)
    }

    /// Whether it belongs to any video stream.
    pub const fn is_video(&self) -> bool {
        self.stream >= 0xe0
    }
}

/// The bytes that the PTS and the DTS take, by the two bits that announce them.
const fn size_of_times(flags: u8) -> usize {
    match flags {
        0b10 => 5,
        0b11 => 10,
        _ => 0,
    }
}

/// The timestamps and the payload of a packet as in ISO/IEC 11172-1, ffmpeg's default for `.mpg`.
fn split_mpeg1_header(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let stuffing = bytes.iter().take_while(|&&byte| byte == 0xff).count();
    let bytes = match bytes.get(stuffing..)? {
        // The size of the decoder's buffer.
        [0x40..=0x7f, _, rest @ ..] => rest,
        rest => rest,
    };
    match *bytes {
        [0x0f, ref payload @ ..] => Some((&[], payload)),
        [first @ 0x20..=0x3f, ..] => bytes.split_at_checked(size_of_times(first >> 4)),
        _ => None,
    }
}

fn ticks(bytes: &[u8; 5]) -> u64 {
    let [a, b, c, d, e] = bytes.map(u64::from);
    (((a >> 1) & 7) << 30) | (b << 22) | ((c >> 1) << 15) | (d << 7) | (e >> 1)
}

/// `later - earlier`. A timestamp has 33 bits, but those of ivtv and cx18 wrap at 32.
pub const fn ticks_between(earlier: u64, later: u64) -> i64 {
    later.wrapping_sub(earlier) as i32 as i64
}

/// What some bytes of a stream turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit<'a> {
    /// Part of an elementary stream.
    Packet(Packet<'a>),
    /// The code that ends a program. Another may follow.
    End,
    /// The start of a damaged place, which reaches up to the next pack.
    Damage,
    /// A header, padding, or more of a damaged place.
    Other,
}

/// Where in a stream a reader is.
#[derive(Default)]
pub struct Demuxer {
    is_in_damage: bool,
}

impl Demuxer {
    /// At the start of a stream.
    pub const fn new() -> Self {
        Self {
            is_in_damage: false,
        }
    }

    /// What `bytes` start with, and its size, which is never 0. The caller drops that many.
    ///
    /// Returns `None` if there are no bytes, or if more are needed and `is_end` does not deny them.
    pub fn step<'a>(&mut self, bytes: &'a [u8], is_end: bool) -> Option<(Unit<'a>, usize)> {
        // Zeros may fill the space between packs.
        match leading_zeros(bytes, LOOK_AHEAD) {
            0 if bytes.is_empty() => return None,
            zeros if is_end && zeros == bytes.len() => return Some((Unit::Other, zeros)),
            zeros @ 3.. => return Some((Unit::Other, zeros - 2)),
            _ => {}
        }
        if self.is_in_damage && !bytes.starts_with(&PACK_START) {
            return self.skip_damage(bytes, is_end);
        }

        let size = unit_size(bytes);
        let Some((unit, rest)) = size.and_then(|size| bytes.split_at_checked(size)) else {
            let may_grow = !is_end && (size.is_some() || bytes.len() < 6);
            return (!may_grow).then(|| self.skip_damage(bytes, is_end))?;
        };

        // A packet that has lost bytes reaches into the next pack.
        let holds_pack = || {
            let reach = bytes.len().min(unit.len() + PACK_START.len() - 1);
            find_pack(&bytes[1..reach]).is_some()
        };
        let is_suspect = match leads_to_unit(rest) {
            Some(true) => ends_in_pack_header(unit) && !rest.starts_with(&PACK_START),
            Some(false) => true,
            None if is_end => ends_in_pack_header(unit),
            // A writer that stops after a packet must not have to send more for it to be played.
            None if rest.is_empty() && !holds_pack() => false,
            None => return None,
        };
        if is_suspect && holds_pack() {
            return self.skip_damage(bytes, is_end);
        }

        self.is_in_damage = false;
        let content = match Packet::parse(unit, is_suspect) {
            Some(packet) => Unit::Packet(packet),
            None if unit == END => Unit::End,
            None => Unit::Other,
        };
        Some((content, unit.len()))
    }

    /// Moves towards the next pack header.
    fn skip_damage<'a>(&mut self, bytes: &[u8], is_end: bool) -> Option<(Unit<'a>, usize)> {
        let size = match find_pack(bytes.get(1..bytes.len().min(LOOK_AHEAD))?) {
            Some(before) => 1 + before,
            None if is_end && bytes.len() <= LOOK_AHEAD => bytes.len(),
            // The last bytes may be the beginning of a start code.
            None => (bytes.len().min(LOOK_AHEAD)).checked_sub(PACK_START.len())? + 1,
        };
        match mem::replace(&mut self.is_in_damage, true) {
            false => Some((Unit::Damage, size)),
            true => Some((Unit::Other, size)),
        }
    }
}

/// Whether a pack header leads to a packet. A transport stream or noise may hold its start code.
pub fn is_program_stream(head: &[u8]) -> bool {
    let mut packs = (0..head.len()).map(|start| &head[start..]);
    packs.any(|pack| {
        let rest = || pack.get(unit_size(pack)?..);
        pack.starts_with(&PACK_START) && rest().and_then(unit_size).is_some()
    })
}

fn find_pack(bytes: &[u8]) -> Option<usize> {
    (0..bytes.len()).find(|&start| matches!(bytes[start..], [0, 0, 1, PACK, ..]))
}

/// The size of the header or packet that `bytes` start with, or its least if they are too few.
fn unit_size(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [0, 0, 1, PROGRAM_END, ..] => Some(END.len()),
        [0, 0, 1, PACK, 0x40..=0x7f, ..] => {
            Some(14 + bytes.get(13).map_or(0, |last| usize::from(last & 7)))
        }
        [0, 0, 1, PACK, 0x20..=0x2f, ..] => Some(12),
        [0, 0, 1, 0xbb..=0xff, high, low, ..] => {
            Some(6 + usize::from(u16::from_be_bytes([high, low])))
        }
        _ => None,
    }
}

fn leading_zeros(bytes: &[u8], most: usize) -> usize {
    let zeros = bytes.iter().take(most).take_while(|&&byte| byte == 0);
    zeros.count()
}

/// Whether a header or packet comes next, after any zeros. `None` if the bytes are too few to tell.
fn leads_to_unit(bytes: &[u8]) -> Option<bool> {
    let zeros = leading_zeros(bytes, MAX_ZEROS);
    match (zeros, &bytes[zeros..]) {
        (MAX_ZEROS, _) | (2.., [1, PROGRAM_END..=0xff, ..]) => Some(true),
        (_, []) | (2.., [1]) => None,
        _ => Some(false),
    }
}

/// Whether a packet seems to have lost exactly as many bytes as the next pack's header has.
fn ends_in_pack_header(unit: &[u8]) -> bool {
    let is_header =
        |tail: &[u8]| tail.starts_with(&PACK_START) && unit_size(tail) == Some(tail.len());
    (14..unit.len().min(22)).any(|size| is_header(&unit[unit.len() - size..]))
}
