// SPDX-License-Identifier: GPL-2.0

//! `struct v4l2_sliced_vbi_data`, in which frames cross to and from userspace.

use super::{
    frame::{
        Frame,
        Payload, //
    },
    line::{
        Field,
        Line,
        LineSet, //
    },
    service::Service, //
};

/// The size of a packet.
pub const SIZE: usize = 64;

const ID: usize = 0;
const FIELD: usize = 4;
const LINE: usize = 8;
const DATA: usize = 16;

/// The fields of a packet, unchecked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet<'a> {
    /// The service's bit, or 0 in an empty packet.
    pub id: u32,
    /// 0 for the first field and 1 for the second.
    pub field: u32,
    /// The line within the field, or 0 if it is unknown.
    pub line: u32,
    /// The payload, followed by padding.
    pub data: &'a [u8],
}

impl<'a> From<&'a [u8; SIZE]> for Packet<'a> {
    #[inline]
    fn from(bytes: &'a [u8; SIZE]) -> Self {
        let word = |at: usize| u32::from_ne_bytes(core::array::from_fn(|i| bytes[at + i]));
        Self {
            id: word(ID),
            field: word(FIELD),
            line: word(LINE),
            data: &bytes[DATA..],
        }
    }
}

impl<'a> Packet<'a> {
    /// The whole packets in `bytes`.
    #[inline]
    pub fn all(bytes: &'a [u8]) -> impl Iterator<Item = Self> {
        let whole = bytes.chunks(SIZE).filter_map(<[u8]>::first_chunk::<SIZE>);
        whole.map(Self::from)
    }

    /// The line that the packet names, if there is such a line.
    pub fn place(&self) -> Option<Line> {
        Line::new(Field::from_index(self.field)?, self.line)
    }

    /// The service, if the packet names exactly one.
    pub fn service(&self) -> Option<Service> {
        Service::from_id(self.id)
    }
}

/// Whether captured packets tell their line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbering {
    /// They do.
    Known,
    /// `line` is 0, as from hardware that cannot count lines.
    Unknown,
}

#[inline]
fn encode(field: Field, number: u32, content: Option<(Service, &Payload)>) -> [u8; SIZE] {
    let mut packet = [0; SIZE];
    packet[FIELD..][..4].copy_from_slice(&(field as u32).to_ne_bytes());
    packet[LINE..][..4].copy_from_slice(&number.to_ne_bytes());
    if let Some((service, payload)) = content {
        packet[ID..][..4].copy_from_slice(&u32::from(service.id()).to_ne_bytes());
        // Whole words stay in registers, where one long copy would pass over the stack.
        let [words @ .., low, high] = payload;
        let last = u64::from(u16::from_le_bytes([*low, *high])).to_le_bytes();
        for (index, word) in words.chunks_exact(8).enumerate() {
            packet[DATA + 8 * index..][..8].copy_from_slice(word);
        }
        packet[SIZE - 8..].copy_from_slice(&last);
    }
    packet
}

/// Emits one packet for each of `lines`, which is empty where the frame has no data.
#[inline]
pub fn write_frame(
    frame: &Frame,
    lines: LineSet,
    numbering: Numbering,
    emit: impl FnMut(&[u8; SIZE]),
) {
    match numbering {
        Numbering::Known => write_lines(frame, lines, Line::number, emit),
        Numbering::Unknown => write_lines(frame, lines, |_| 0, emit),
    }
}

#[inline]
fn write_lines(
    frame: &Frame,
    lines: LineSet,
    number: impl Fn(Line) -> u32,
    mut emit: impl FnMut(&[u8; SIZE]),
) {
    for line in lines.iter() {
        // Two calls let a full packet be written where it goes, and not built first.
        match frame.get(line) {
            content @ Some(_) => emit(&encode(line.field(), number(line), content)),
            None => emit(&encode(line.field(), number(line), None)),
        }
    }
}

/// Adds the packets that name a line and a service to `frame`. Returns the lines that empty
/// packets name.
pub fn read_frame(bytes: &[u8], frame: &mut Frame) -> LineSet {
    let mut emptied = LineSet::EMPTY;
    for packet in Packet::all(bytes) {
        match (packet.place(), packet.service()) {
            (Some(line), Some(service)) => frame.set(line, service, packet.data),
            (Some(line), None) => emptied.insert(line),
            (None, _) => {}
        }
    }
    emptied
}
