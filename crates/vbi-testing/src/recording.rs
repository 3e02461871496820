// SPDX-License-Identifier: GPL-2.0

//! What a recorder has stored of the MPEG node's stream.

use crate::{
    mpeg::{of_stream, parse_packs, Pack, AUDIO, PRIVATE, VIDEO},
    packets::{payload_size, Packet, CAPTION, TELETEXT, VPS, WSS},
    slicer::Viewer,
};
use std::collections::BTreeSet;

const PACK_START: [u8; 4] = [0, 0, 1, 0xba];

pub struct Recording(pub Vec<Pack>);

impl Recording {
    /// The bytes must start with a pack. The last is left out, since a recorder stops anywhere.
    pub fn new(bytes: &[u8]) -> Self {
        let last = bytes.windows(4).rposition(|code| code == PACK_START);
        Self(parse_packs(&bytes[..last.unwrap_or(0)]))
    }

    /// The width, height and `aspect_ratio_information` of the first sequence header.
    pub fn picture(&self) -> (u32, u32, u32) {
        let header = &of_stream(&self.0, VIDEO)[0].payload;
        assert_eq!(header[..4], [0, 0, 1, 0xb3]);
        let bits = u32::from_be_bytes(header[4..8].try_into().unwrap());
        (bits >> 20, (bits >> 8) & 0xfff, (bits >> 4) & 15)
    }

    /// The kbit/s and the samples a second of the first Layer II frame.
    pub fn sound(&self) -> (u32, u32) {
        const BIT_RATES: [u32; 15] = [
            0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384,
        ];

        let header = &of_stream(&self.0, AUDIO)[0].payload;
        assert_eq!([header[0], header[1] & 0xfe], [0xff, 0xfc]);
        let rates = usize::from(header[2]);
        (
            BIT_RATES[rates >> 4],
            [44_100, 48_000, 32_000][(rates >> 2) & 3],
        )
    }

    /// The embedded lines of each frame.
    pub fn vbi(&self) -> Vec<Vec<Packet>> {
        let packs = of_stream(&self.0, PRIVATE);
        packs.iter().map(|pack| embedded(&pack.payload)).collect()
    }

    /// The network codes in the embedded VPS.
    pub fn networks(&self) -> Vec<u16> {
        let lines = self.vbi().into_iter().flatten();
        let codes = lines.filter(|line| line.is(VPS)).map(|line| {
            let [_, _, _, _, _, _, _, _, high, _, country, low, ..] = line.data.map(u16::from);
            ((country & 3) << 10) | ((low & 0xc0) << 2) | (high & 0xc0) | (low & 0x3f)
        });
        Vec::from_iter(BTreeSet::from_iter(codes))
    }

    /// libzvbi, after it has seen the embedded lines.
    pub fn viewer(&self) -> Viewer {
        let mut viewer = Viewer::default();
        self.vbi().iter().for_each(|frame| viewer.watch(frame));
        viewer
    }
}

fn embedded(payload: &[u8]) -> Vec<Packet> {
    let (mask, lines) = match payload.split_at(4) {
        (b"ITV0", lines) => (u64::MAX, lines),
        (b"itv0", rest) => (
            u64::from_le_bytes(rest[..8].try_into().unwrap()),
            &rest[8..],
        ),
        (magic, _) => panic!("the magic is {magic:?}"),
    };
    let places = (0..36).filter(|bit| (mask >> bit) & 1 == 1);
    let packets = places.zip(lines.chunks(43)).map(|(bit, line)| {
        let id = match line[0] {
            1 => TELETEXT,
            4 => CAPTION,
            5 => WSS,
            7 => VPS,
            other => panic!("a line has type {other}"),
        };
        Packet::new(id, bit / 18, bit % 18 + 6, &line[1..][..payload_size(id)])
    });
    packets.collect()
}
