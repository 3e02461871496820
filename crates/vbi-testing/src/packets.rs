// SPDX-License-Identifier: GPL-2.0

//! `struct v4l2_sliced_vbi_data` and `service_lines`, as the specification and the system's header have them.

use fastrand::Rng;
use std::{mem::offset_of, ops::RangeInclusive};
use vbi_core::vbi_fmt::{packet, Frame};
use vbi_sys::v4l2::*;

pub const TELETEXT: u16 = V4L2_SLICED_TELETEXT_B as u16;
pub const VPS: u16 = V4L2_SLICED_VPS as u16;
pub const CAPTION: u16 = V4L2_SLICED_CAPTION_525 as u16;
pub const WSS: u16 = V4L2_SLICED_WSS_625 as u16;

pub fn payload_size(id: u16) -> usize {
    match id {
        TELETEXT => 42,
        VPS => 13,
        CAPTION | WSS => 2,
        _ => 0,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet {
    pub id: u32,
    pub field: u32,
    pub line: u32,
    pub reserved: u32,
    pub data: [u8; 48],
}

impl Packet {
    pub fn new(id: u16, field: u32, line: u32, payload: &[u8]) -> Self {
        let mut data = [0; 48];
        data[..payload.len()].copy_from_slice(payload);
        Self {
            id: id.into(),
            field,
            line,
            reserved: 0,
            data,
        }
    }

    pub fn empty(field: u32, line: u32) -> Self {
        Self::new(0, field, line, &[])
    }

    /// Any payload that a demodulator passes: captions have odd parity, and WSS has 14 bits.
    pub fn random(id: u16, field: u32, line: u32, rng: &mut Rng) -> Self {
        let mut packet = Self::new(id, field, line, &[]);
        rng.fill(&mut packet.data[..payload_size(id)]);
        match id {
            WSS => packet.data[1] &= 0x3f,
            CAPTION => packet.data[..2]
                .iter_mut()
                .for_each(|byte| *byte ^= u8::from(byte.count_ones() % 2 == 0)),
            _ => {}
        }
        packet
    }

    pub fn payload(&self) -> &[u8] {
        &self.data[..payload_size(self.id as u16)]
    }

    /// Whether `reserved` and the padding are zero.
    pub fn is_clean(&self) -> bool {
        *self == Self::new(self.id as u16, self.field, self.line, self.payload())
    }

    pub fn is(&self, id: u16) -> bool {
        self.id == u32::from(id)
    }
}

const SIZE: usize = size_of::<v4l2_sliced_vbi_data>();
const WORDS_AT: [usize; 4] = [
    offset_of!(v4l2_sliced_vbi_data, id),
    offset_of!(v4l2_sliced_vbi_data, field),
    offset_of!(v4l2_sliced_vbi_data, line),
    offset_of!(v4l2_sliced_vbi_data, reserved),
];
const DATA_AT: usize = offset_of!(v4l2_sliced_vbi_data, data);

pub fn to_bytes(packets: &[Packet]) -> Vec<u8> {
    let mut bytes = vec![0; SIZE * packets.len()];
    for (packet, bytes) in packets.iter().zip(bytes.chunks_mut(SIZE)) {
        let words = [packet.id, packet.field, packet.line, packet.reserved];
        for (word, at) in words.into_iter().zip(WORDS_AT) {
            bytes[at..][..4].copy_from_slice(&word.to_ne_bytes());
        }
        bytes[DATA_AT..].copy_from_slice(&packet.data);
    }
    bytes
}

pub fn parse(bytes: &[u8]) -> Vec<Packet> {
    assert_eq!(bytes.len() % SIZE, 0);
    let packet = |bytes: &[u8]| {
        let word = |at: usize| u32::from_ne_bytes(bytes[at..][..4].try_into().unwrap());
        let [id, field, line, reserved] = WORDS_AT.map(word);
        Packet {
            id,
            field,
            line,
            reserved,
            data: bytes[DATA_AT..].try_into().unwrap(),
        }
    };
    bytes.chunks(SIZE).map(packet).collect()
}

/// The packets that are not empty.
pub fn with_data(bytes: &[u8]) -> Vec<Packet> {
    parse(bytes)
        .into_iter()
        .filter(|packet| packet.id != 0)
        .collect()
}

pub fn to_frame(packets: &[Packet]) -> Frame {
    let mut frame = Frame::new();
    packet::read_frame(&to_bytes(packets), &mut frame);
    frame
}

pub fn from_frame(frame: &Frame) -> Vec<Packet> {
    let packets = frame.iter().map(|(line, service, data)| {
        Packet::new(service.id(), line.field() as u32, line.number(), data)
    });
    packets.collect()
}

/// The payloads of one service, end to end.
pub fn payloads<'a>(packets: impl IntoIterator<Item = &'a Packet>, id: u16) -> Vec<u8> {
    let wanted = packets.into_iter().filter(|packet| packet.is(id));
    wanted
        .flat_map(|packet| packet.payload().to_vec())
        .collect()
}

/// `service_lines`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lines(pub [[u16; 24]; 2]);

impl Lines {
    pub fn with(mut self, id: u16, field: usize, lines: RangeInclusive<usize>) -> Self {
        self.0[field][lines]
            .iter_mut()
            .for_each(|services| *services |= id);
        self
    }

    pub fn with_both(self, id: u16, lines: RangeInclusive<usize>) -> Self {
        self.with(id, 0, lines.clone()).with(id, 1, lines)
    }

    /// The default lines on which the test signal sends.
    pub fn test_signal_625() -> Self {
        let mut lines = Self::default_625();
        lines.0[1][22] = 0;
        lines
    }

    pub fn default_625() -> Self {
        let mut lines = Self::default()
            .with_both(TELETEXT, 7..=22)
            .with(WSS, 0, 23..=23);
        lines.0[0][16] = VPS;
        lines
    }

    pub fn default_525() -> Self {
        Self::default().with_both(CAPTION, 21..=21)
    }

    /// All that the output and the generic chip offer.
    pub fn all_625() -> Self {
        Self::default_625()
            .with(TELETEXT, 0, 6..=23)
            .with(TELETEXT, 1, 5..=23)
    }

    /// The field, line and services of each line in use.
    pub fn used(&self) -> Vec<(u32, u32, u16)> {
        let all = (0..2).flat_map(|field| (0..24).map(move |line| (field, line)));
        let all = all.map(|(field, line)| (field as u32, line as u32, self.0[field][line]));
        all.filter(|&(_, _, services)| services != 0).collect()
    }

    /// A packet on every line, of one of that line's services.
    pub fn random_frame(&self, rng: &mut Rng) -> Vec<Packet> {
        let packet = |(field, line, services): (u32, u32, u16)| {
            let mut ids = [TELETEXT, VPS, CAPTION, WSS]
                .into_iter()
                .filter(|id| id & services != 0);
            let id = ids
                .nth(rng.usize(..services.count_ones() as usize))
                .unwrap();
            Packet::random(id, field, line, rng)
        };
        self.used().into_iter().map(packet).collect()
    }

    /// The same frames for the same count.
    pub fn random_frames(&self, count: usize) -> Vec<Vec<Packet>> {
        let mut rng = Rng::with_seed(count as u64);
        (0..count).map(|_| self.random_frame(&mut rng)).collect()
    }
}

/// The frame and the bytes of every pair in a plain drop-frame `.scc` file, from its first line.
pub fn scc_pairs(text: &str) -> Vec<(u64, u16)> {
    let mut pairs: Vec<(u64, u16)> = Vec::new();
    let mut origin = None;
    for (timecode, words) in text.lines().filter_map(|line| line.split_once('\t')) {
        let parts: Vec<u64> = timecode
            .split([':', ';'])
            .map(|part| part.parse().unwrap())
            .collect();
        let minutes = 60 * parts[0] + parts[1];
        let frame = 1798 * minutes + 2 * (minutes / 10) + 30 * parts[2] + parts[3];
        let frames = frame - *origin.get_or_insert(frame)..;
        pairs.extend(
            frames.zip(
                words
                    .split_whitespace()
                    .map(|word| u16::from_str_radix(word, 16).unwrap()),
            ),
        );
    }
    pairs
}
