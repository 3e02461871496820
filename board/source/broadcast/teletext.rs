// SPDX-License-Identifier: GPL-2.0

//! Teletext packets (ETS 300 706).

use super::calendar::Time;
use crate::{
    board::{
        coding::{
            hamming,
            odd_parity, //
        },
        source::programme::Programme, //
    },
    vbi_fmt::Payload, //
};

/// A page number as it is shown, in hexadecimal: `0x100` to `0x8ff`.
pub(super) type PageNumber = u16;

/// The control bits of a page header, with C4 in bit 0.
pub(super) type Control = u8;
pub(super) const ERASE: Control = 1 << 0;
pub(super) const SUBTITLE: Control = 1 << 2;
pub(super) const SUPPRESS_HEADER: Control = 1 << 3;

/// An independent data line with nothing in it, which page decoders ignore (EN 300 708, format A).
pub(super) const FILLER: Payload = {
    const WITH_INDEX_AND_LENGTH: u8 = 0b1100;
    const POLYNOMIAL: u16 = 0x8940;

    let mut packet = row(0x800, 31, b"");
    // It has no address, and its index and its length are 0.
    (packet[2], packet[3]) = (hamming(WITH_INDEX_AND_LENGTH), hamming(0));
    (packet[4], packet[5]) = (0, 0);

    let (mut check, mut bit) = (0, 4 * 8);
    while bit < 40 * 8 {
        let carry = (check ^ (packet[bit / 8] >> (bit % 8)) as u16) & 1;
        check = (check >> 1) ^ (carry * POLYNOMIAL);
        bit += 1;
    }
    [packet[40], packet[41]] = check.to_le_bytes();
    packet
};

/// A packet of the magazine of `page`, with `text` padded by spaces.
pub(super) const fn row(page: PageNumber, number: u8, text: &[u8]) -> Payload {
    let magazine = (page >> 8) as u8 & 7;
    let mut packet = [odd_parity(b' '); size_of::<Payload>()];
    packet[0] = hamming(magazine | (number << 3));
    packet[1] = hamming(number >> 1);
    put_text(&mut packet, 2, text);
    packet
}

const fn put_text(packet: &mut Payload, at: usize, text: &[u8]) {
    let mut index = 0;
    while index < text.len() {
        packet[at + index] = odd_parity(text[index]);
        index += 1;
    }
}

/// The header of a page, with a `title` of at most eight characters and without the [`Clock`].
pub(super) const fn header(title: &[u8], page: PageNumber, control: Control) -> Payload {
    const HEX: &[u8; 16] = b"0123456789ABCDEF";

    let [hundreds, tens, units] = [(page >> 8) as u8, (page >> 4) as u8 & 15, page as u8 & 15];
    // The subcode is zero; C4 to C6 lie among its bits.
    let nibbles = [
        units,
        tens,
        0,
        control << 3,
        0,
        (control << 1) & 0x0c,
        control >> 3,
        control >> 7,
    ];

    let mut packet = row(page, 0, b"");
    put_text(&mut packet, 10, title);
    let mut index = 0;
    while index < nibbles.len() {
        packet[2 + index] = hamming(nibbles[index]);
        index += 1;
    }
    put_text(
        &mut packet,
        19,
        &[
            HEX[hundreds as usize],
            HEX[tens as usize],
            HEX[units as usize],
        ],
    );
    packet
}

/// The end of every header: `Fri 25 Dec 18:29:53`.
#[derive(Clone, Copy)]
pub(super) struct Clock([u8; 19]);

impl Clock {
    pub(super) fn new(time: &Time) -> Self {
        const YELLOW: u8 = 0x03;
        let name = |names: &'static [u8], index: u8| &names[3 * usize::from(index)..][..3];
        let digits = |value: u8| [b'0' + value / 10, b'0' + value % 10];

        let mut text = *b"Www DD Mmm hh:mm:ss";
        text[0..3].copy_from_slice(name(b"SunMonTueWedThuFriSat", time.weekday));
        text[4..6].copy_from_slice(&digits(time.day));
        text[7..10].copy_from_slice(name(
            b"JanFebMarAprMayJunJulAugSepOctNovDec",
            time.month - 1,
        ));
        text[10] = YELLOW;
        text[11..13].copy_from_slice(&digits(time.hour));
        text[14..16].copy_from_slice(&digits(time.minute));
        text[17..19].copy_from_slice(&digits(time.second));
        Self(text.map(odd_parity))
    }

    pub(super) fn stamp(&self, header: &Payload) -> Payload {
        let mut packet = *header;
        packet[size_of::<Payload>() - self.0.len()..].copy_from_slice(&self.0);
        packet
    }
}

/// What never changes in a station's packet 8/30: its format, the initial page and the name.
pub(super) const fn service_template(name: &[u8]) -> Payload {
    let mut packet = row(0x800, 30, b"");
    put_text(&mut packet, 22, name);
    // Format 1, then page 100 with any subcode.
    let nibbles = [0, 0, 0, 0xf, 0x7 | 0x8, 0xf, 0x3];
    let mut index = 0;
    while index < nibbles.len() {
        packet[2 + index] = hamming(nibbles[index]);
        index += 1;
    }
    packet
}

/// Packet 8/30, format 1, with the network, the date and the time.
pub(super) fn service_data(template: &Payload, network: u16, time: &Time) -> Payload {
    /// Bits 0 and 7 are reserved, and set.
    const NO_TIME_OFFSET: u8 = 0x81;

    // Each decimal digit is sent plus one.
    let digits = |value: u64| (((value / 10 % 10 + 1) << 4) | (value % 10 + 1)) as u8;
    let date = time.modified_julian_date();

    let mut packet = *template;
    packet[9..11].copy_from_slice(&network.reverse_bits().to_le_bytes());
    packet[11] = NO_TIME_OFFSET;
    packet[12..15].copy_from_slice(&[
        digits(date / 10_000) & 0x0f,
        digits(date / 100),
        digits(date),
    ]);
    packet[15..18]
        .copy_from_slice(&[time.hour, time.minute, time.second].map(|n| digits(n.into())));
    packet
}

/// Packet 8/30, format 2, with the network and the programme label that VPS has (ETS 300 231).
pub(super) fn label_data(template: &Payload, programme: &Programme) -> Payload {
    const FORMAT_2: u8 = 2;
    /// Stereo, a label that takes effect at once, and the first digit of the usual country codes.
    const FLAGS: u8 = 0xa1;

    let mut packet = *template;
    (packet[2], packet[9]) = (hamming(FORMAT_2), hamming(0));
    let vps = programme.vps();
    let bytes = core::iter::once(&FLAGS).chain(&vps[8..]);
    for (pair, byte) in packet[10..22].chunks_exact_mut(2).zip(bytes) {
        let byte = byte.reverse_bits();
        pair.copy_from_slice(&[hamming(byte & 0xf), hamming(byte >> 4)]);
    }
    packet
}
