// SPDX-License-Identifier: GPL-2.0

//! A strict reader of program streams, and ivtv's payloads, written out from the specifications.

use crate::packets::{Packet, CAPTION, TELETEXT, VPS, WSS};

pub const VIDEO: u8 = 0xe0;
pub const AUDIO: u8 = 0xc0;
pub const PRIVATE: u8 = 0xbd;

/// A pack with one PES packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pack {
    /// At 27 MHz.
    pub scr: u64,
    pub has_system_header: bool,
    pub stream: u8,
    pub header_size: u8,
    pub pts: u64,
    pub payload: Vec<u8>,
}

/// 33 bits in groups of 3, 15 and 15, each followed by a marker.
fn timestamp(bits: u64) -> u64 {
    assert_eq!(
        bits & 0x1_0001_0001,
        0x1_0001_0001,
        "a marker bit is missing"
    );
    (((bits >> 33) & 7) << 30) | (((bits >> 17) & 0x7fff) << 15) | ((bits >> 1) & 0x7fff)
}

fn take<'a>(bytes: &mut &'a [u8], size: usize) -> &'a [u8] {
    let (taken, rest) = bytes.split_at(size);
    *bytes = rest;
    taken
}

fn number(bytes: &mut &[u8], size: usize) -> u64 {
    take(bytes, size)
        .iter()
        .fold(0, |value, &byte| (value << 8) | u64::from(byte))
}

/// Panics unless the bytes are whole packs.
pub fn parse_packs(mut bytes: &[u8]) -> Vec<Pack> {
    let bytes = &mut bytes;
    let mut packs = Vec::new();
    while !bytes.is_empty() {
        assert_eq!(number(bytes, 4), 0x1ba);
        let clock = number(bytes, 6);
        assert_eq!((clock >> 46, clock & 1), (1, 1));
        let rate_and_stuffing = number(bytes, 4);
        assert_eq!(rate_and_stuffing & 0x3f8, 0x3f8);
        let stuffing = take(bytes, rate_and_stuffing as usize & 7);
        assert!(stuffing.iter().all(|&byte| byte == 0xff));

        let has_system_header = bytes.starts_with(&[0, 0, 1, 0xbb]);
        if has_system_header {
            let size = number(bytes, 6) & 0xffff;
            take(bytes, size as usize);
        }

        assert_eq!(number(bytes, 3), 1);
        let stream = number(bytes, 1) as u8;
        let size = number(bytes, 2) as usize;
        let packet = &mut take(bytes, size);
        assert_eq!(number(packet, 2) & 0xc0c0, 0x8080);
        let header_size = number(packet, 1) as u8;
        let pts = number(&mut take(packet, header_size.into()), 5);
        assert_eq!(pts >> 36, 2);

        packs.push(Pack {
            scr: timestamp(clock >> 10) * 300 + ((clock >> 1) & 0x1ff),
            has_system_header,
            stream,
            header_size,
            pts: timestamp(pts),
            payload: packet.to_vec(),
        });
    }
    packs
}

pub fn of_stream(packs: &[Pack], stream: u8) -> Vec<&Pack> {
    packs.iter().filter(|pack| pack.stream == stream).collect()
}

/// The payload that carries these packets.
pub fn ivtv_payload(packets: &[Packet]) -> Vec<u8> {
    let mut masks = [0_u32; 2];
    let mut lines = Vec::new();
    for packet in packets
        .iter()
        .filter(|packet| packet.id != 0 && (6..=23).contains(&packet.line))
    {
        let bit = 18 * packet.field + packet.line - 6;
        masks[bit as usize / 32] |= 1 << (bit % 32);
        let types = [(TELETEXT, 1), (CAPTION, 4), (WSS, 5), (VPS, 7)];
        lines.push(types.into_iter().find(|&(id, _)| packet.is(id)).unwrap().1);
        lines.extend(&packet.data[..42]);
    }

    let mut payload = match masks {
        [0xffff_ffff, 0xf] => b"ITV0".to_vec(),
        _ => [*b"itv0", masks[0].to_le_bytes(), masks[1].to_le_bytes()].concat(),
    };
    payload.extend(lines);
    payload.resize(payload.len().next_multiple_of(4), 0);
    payload
}

/// A pack as ivtv makes them: a constant SCR, and stuffing in both headers.
pub fn ivtv_pack(stream: u8, pts: u64, payload: &[u8]) -> Vec<u8> {
    let mut pack = vec![
        0, 0, 1, 0xba, 0x44, 0, 0x0c, 0x66, 0x24, 0x01, 0x01, 0xd1, 0xd3, 0xfa, 0xff, 0xff,
    ];
    pack.extend([0, 0, 1, stream]);
    pack.extend((payload.len() as u16 + 10).to_be_bytes());
    pack.extend([0x84, 0x80, 7]);
    let pts = (((pts >> 30) & 7) << 33) | (((pts >> 15) & 0x7fff) << 17) | ((pts & 0x7fff) << 1);
    pack.extend(&(pts | 0x21_0001_0001).to_be_bytes()[3..]);
    pack.extend([0xff, 0xff]);
    pack.extend(payload);
    pack
}

/// A pack for each frame, at 25 frames a second from the PTS `start`.
pub fn ivtv_packs(start: u64, frames: &[Vec<Packet>]) -> Vec<Vec<u8>> {
    let pack = |(number, frame): (u64, &Vec<Packet>)| {
        ivtv_pack(PRIVATE, start + 3600 * number, &ivtv_payload(frame))
    };
    (0..).zip(frames).map(pack).collect()
}

/// Three seconds that ffmpeg 9 coded with B pictures, and multiplexed with `-f mpeg` or `-f vob`.
///
/// ffmpeg cannot write ivtv's packs, so those of `frames` are put between its own, as ivtv does.
pub fn from_ffmpeg(format: &str, frames: &[Vec<Packet>]) -> Vec<u8> {
    const FIRST_PTS: u64 = 48_600;

    let file = crate::fixture(&format!("ffmpeg/{format}.mpg"));
    let (theirs, ours) = (file.chunks(2048), ivtv_packs(FIRST_PTS, frames));
    let mut shares = ours.chunks(ours.len().div_ceil(theirs.len()).max(1));
    let with_ours = |pack: &[u8]| [pack, &shares.next().unwrap_or_default().concat()].concat();
    theirs.flat_map(with_ours).collect()
}
