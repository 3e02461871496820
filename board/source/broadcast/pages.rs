// SPDX-License-Identifier: GPL-2.0

//! The Teletext pages, encoded at compile time.
//!
//! Control codes take up a column each: `\x01` to `\x07` start text in red, green, yellow, blue,
//! magenta, cyan and white, and `\x11` to `\x17` mosaics in the same colours. `\x1d` makes the
//! present colour the background, `\x0d` doubles the height, `\x1a` separates mosaics, `\x08`
//! flashes, and `\x0b` and `\x0a` open and close a subtitle's box.

use super::teletext::{
    self,
    Control,
    ERASE,
    SUBTITLE,
    SUPPRESS_HEADER, //
};
use crate::vbi_fmt::Payload;

pub(super) struct Page {
    pub(super) header: Payload,
    pub(super) rows: &'static [Payload],
}

/// All that a station sends as Teletext.
pub(super) struct Pages {
    /// A page is complete at its magazine's next header, so each magazine ends with the empty page
    /// FF. That of the subtitles comes first, since they go out between two rounds.
    pub(super) carousel: &'static [Page],
    pub(super) subtitles: &'static [Page],
    pub(super) service_data: Payload,
}

/// The pages under one title, each with its control bits and its rows.
macro_rules! pages {
    ($title:expr, $($number:literal, $control:ident, { $($row:literal: $text:expr,)* })*) => {
        [$(Page {
            header: teletext::header($title, $number, $control),
            rows: &[$(teletext::row($number, $row, $text)),*],
        }),*]
    };
}
pub(super) use pages;

/// One row of mosaics from three rows of pixels, after the control codes in `codes`.
const fn mosaics(codes: &[u8], pixels: [&[u8]; 3]) -> [u8; 40] {
    const SEXTANTS: [[u8; 2]; 3] = [[0x01, 0x02], [0x04, 0x08], [0x10, 0x40]];

    let mut text = [b' '; 40];
    let mut index = 0;
    while index < codes.len() {
        text[index] = codes[index];
        index += 1;
    }
    let mut index = 0;
    while index < 3 * pixels[0].len() {
        let (x, y) = (index / 3, index % 3);
        if pixels[y][x] == b'#' {
            text[codes.len() + x / 2] |= SEXTANTS[y][x % 2];
        }
        index += 1;
    }
    text
}

const YELLOW_ON_BLUE: &[u8] = b"\x14\x1d\x13";

const LOGO: [[u8; 40]; 3] = [
    mosaics(
        YELLOW_ON_BLUE,
        [
            b"                                                                    ",
            b"    ##   ##  ######   ####      ######  ######  ##   ##  ######     ",
            b"    ##   ##  ##   ##   ##         ##    ##       ## ##     ##       ",
        ],
    ),
    mosaics(
        YELLOW_ON_BLUE,
        [
            b"    ##   ##  ######    ##   ###   ##    #####     ###      ##       ",
            b"     ## ##   ##   ##   ##         ##    ##        ###      ##       ",
            b"     ## ##   ##   ##   ##         ##    ##       ## ##     ##       ",
        ],
    ),
    mosaics(
        YELLOW_ON_BLUE,
        [
            b"      ###    ######   ####        ##    ######  ##   ##    ##       ",
            b"                                                                    ",
            b"                                                                    ",
        ],
    ),
];

pub(super) const RULE: &[u8] = b"\x16,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,";
pub(super) const BARS: &[u8] =
    b"\x17\x1d   \x13\x1d   \x16\x1d   \x12\x1d   \x15\x1d   \x11\x1d   \x14\x1d    \x1c";
pub(super) const FOOTER: &[u8] = b"\x04\x1d\x07Index 100       Subtitles on\x03888";

const TITLE: &[u8] = b"VBI-TEXT";
pub(super) const PLAIN: Control = 0;

static CAROUSEL: [Page; 7] = pages![
    TITLE,
    0x8ff, PLAIN, {}
    0x100, PLAIN, {
        1: &LOGO[0],
        2: &LOGO[1],
        3: &LOGO[2],
        5: b"\x0d\x03A virtual TV card, written in Rust",
        7: RULE,
        9: b"\x06Index\x07...........................\x03100",
        11: b"\x06About this card\x07.................\x03101",
        13: b"\x06Colours and mosaics\x07.............\x03102",
        15: b"\x06Character set\x07...................\x03201",
        17: b"\x06Subtitles\x07.......................\x03888",
        19: RULE,
        20: BARS,
        21: BARS,
        23: FOOTER,
    }
    0x101, PLAIN, {
        1: &LOGO[0],
        2: &LOGO[1],
        3: &LOGO[2],
        5: b"\x0d\x03About this card",
        8: b"\x07This page comes from the test signal",
        9: b"\x07of the rust_vbi_sliced driver.",
        11: b"\x06The same signal carries VPS on line",
        12: b"\x0616 and WSS on line 23. With 525 lines",
        13: b"\x06it carries closed captions instead.",
        15: b"\x02To see a recording of your own here:",
        17: b"\x07    vbi-ctl play FILE.t42",
        23: FOOTER,
    }
    0x102, PLAIN, {
        2: b"\x0d\x03Colours and mosaics",
        5: b"\x01Red\x02Green\x03Yellow\x04Blue",
        6: b"\x05Magenta\x06Cyan\x07White\x08Flashing",
        8: BARS,
        9: BARS,
        11: b"\x07Contiguous",
        12: b"\x12 !\"#$%&'()*+,-./0123456789:;<=>?",
        13: b"\x12`abcdefghijklmnopqrstuvwxyz{|}~\x7f",
        15: b"\x07Separated",
        16: b"\x15\x1a !\"#$%&'()*+,-./0123456789:;<=>?",
        17: b"\x15\x1a`abcdefghijklmnopqrstuvwxyz{|}~\x7f",
        23: FOOTER,
    }
    0x1ff, PLAIN, {}
    0x201, PLAIN, {
        2: b"\x0d\x03Character set",
        5: b"\x06The English variant of Latin G0",
        8: b"\x0220\x07 !\"#$%&'()*+,-./0123456789:;<=>?",
        10: b"\x0240\x07@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_",
        12: b"\x0260\x07`abcdefghijklmnopqrstuvwxyz{|}~\x7f",
        23: FOOTER,
    }
    0x2ff, PLAIN, {}
];

pub(super) const BOXED: Control = ERASE | SUBTITLE | SUPPRESS_HEADER;

static SUBTITLES: [Page; 3] = pages![
    TITLE,
    0x888, BOXED, {
        22: b"\x0d     \x0b\x0bThis is the test signal.\x0a\x0a",
    }
    0x888, BOXED, {
        22: b"\x0d  \x03\x0b\x0bThese subtitles are on page 888.\x0a\x0a",
    }
    0x888, BOXED, {
        22: b"\x0d   \x06\x0b\x0bThey change every two seconds.\x0a\x0a",
    }
];

pub(super) const TEST_SIGNAL: Pages = Pages {
    carousel: &CAROUSEL,
    subtitles: &SUBTITLES,
    service_data: teletext::service_template(b"Test signal"),
};
