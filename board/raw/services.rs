// SPDX-License-Identifier: GPL-2.0

//! The waveform of each service, as each converter sees it.

use super::{
    sampling::{
        Converter,
        Samples,
        BLANK,
        WHITE, //
    },
    waveform::{
        Elements,
        Shape,
        Table, //
    }, //
};
use crate::{
    board::coding,
    vbi_fmt::{
        Frame,
        Line,
        Service, //
    }, //
};

const SWING: i64 = (WHITE - BLANK) as i64;

/// ETS 300 706: 6.9375 Mbit/s at 66 % of white, with the 13th bit centred on 12.0 µs.
pub(super) const TELETEXT: Shape = Shape {
    converter: Converter::NATIVE,
    unit: 37,
    element: 144,
    edge: 144,
    start_ns: 10_198,
    amplitude: SWING * 66 / 100,
    sine_cycles: 0,
};

/// ETS 300 231: five million half bits a second, at 500 mV, from 12.5 µs.
pub(super) const VPS: Shape = Shape {
    converter: Converter::NATIVE,
    unit: 10,
    element: 54,
    edge: 54,
    start_ns: 12_500,
    amplitude: SWING * 500 / 700,
    sine_cycles: 0,
};

/// EN 300 294: the same elements as VPS, from 11.0 µs.
pub(super) const WSS: Shape = Shape {
    start_ns: 11_000,
    ..VPS
};

/// CEA-608: 32 bits a line at 50 IRE, with a rise time of 240 ns. The sine starts at 10.5 µs, and
/// the start bit 8.5 bits later.
pub(super) const CAPTION: Shape = Shape {
    converter: Converter::NATIVE,
    unit: 32,
    element: 1716,
    edge: 352,
    start_ns: 27_382,
    amplitude: SWING / 2,
    sine_cycles: 7,
};

/// The run-in and the framing code. Like the other preambles, it has its earliest element in bit 0.
pub(super) const TELETEXT_PREAMBLE: u64 = 0x27_5555;
/// The run-in and the start code.
pub(super) const VPS_PREAMBLE: u64 = 0x9951_5555;
/// The run-in of 29 elements and the start code of 24, which the standard writes earliest first.
pub(super) const WSS_PREAMBLE: u64 = ((0x1f1c_71c7_u64 << 24) | 0x1e_3c1f).reverse_bits() >> 11;

/// A service's shape, and a quick way to draw it.
struct Waveform {
    shape: Shape,
    draw: fn(&Elements, &mut Samples),
}

/// A waveform with a table of so many samples a word, words and patterns.
macro_rules! tabled {
    ($shape:expr, $word:literal, $words:literal, $patterns:literal) => {{
        static TABLE: Table<$word, $words, $patterns> = Table::new($shape);
        Waveform {
            shape: $shape,
            draw: |elements, samples| TABLE.draw(elements, samples),
        }
    }};
}

/// The waveforms for one converter.
pub(super) struct Waveforms {
    teletext: Waveform,
    vps: Waveform,
    /// bttv's window ends before line 23.
    wss: Option<Waveform>,
    caption: Waveform,
}

pub(super) static NATIVE: Waveforms = Waveforms {
    teletext: tabled!(TELETEXT, 16, 9, 64),
    vps: tabled!(VPS, 18, 12, 64),
    wss: Some(tabled!(WSS, 18, 12, 64)),
    caption: tabled!(CAPTION, 64, 23, 8),
};

// No short period is exact at bttv's rates. These are right to 0.04 %, which over a whole line
// comes to a ninth of a Teletext bit.

pub(super) static BTTV_PAL: Waveforms = Waveforms {
    teletext: tabled!(TELETEXT.on(Converter::BTTV_PAL, 9, 46), 23, 4, 128),
    vps: tabled!(VPS.on(Converter::BTTV_PAL, 53, 376), 8, 47, 8),
    wss: None,
    caption: tabled!(CAPTION.on(Converter::BTTV_PAL, 32, 2254), 32, 64, 4),
};

pub(super) static BTTV_NTSC: Waveforms = Waveforms {
    teletext: tabled!(TELETEXT.on(Converter::BTTV_NTSC, 31, 128), 8, 16, 16),
    vps: tabled!(VPS.on(Converter::BTTV_NTSC, 44, 252), 4, 63, 8),
    wss: None,
    caption: tabled!(CAPTION.on(Converter::BTTV_NTSC, 32, 1820), 32, 50, 4),
};

impl Waveforms {
    /// The waveform of a line of `wire`. Its `elements` are filled in place, to spare a copy.
    #[inline(always)]
    fn of(&self, wire: &Frame, line: Line, elements: &mut Elements) -> Option<&Waveform> {
        let (service, data) = wire.get(line)?;
        match service {
            Service::Teletext => {
                elements.put(&TELETEXT_PREAMBLE.to_le_bytes()[..3], data);
                Some(&self.teletext)
            }
            Service::Vps => {
                let halves = coding::biphase_line(data, &wire.vps_violations);
                elements.put(&VPS_PREAMBLE.to_le_bytes()[..4], &halves);
                Some(&self.vps)
            }
            Service::Wss => {
                elements.put(&[], &wss_elements(u16::from_le_bytes([data[0], data[1]])));
                self.wss.as_ref()
            }
            Service::Caption => {
                let with_start_bit = (u32::from_le_bytes([data[0], data[1], 0, 0]) << 1) | 1;
                elements.put(&[], &with_start_bit.to_le_bytes());
                Some(&self.caption)
            }
        }
    }

    /// Draws a line of `wire`. Returns `None`, and draws nothing, if it is blank.
    #[inline]
    pub(super) fn draw(&self, wire: &Frame, line: Line, samples: &mut Samples) -> Option<()> {
        let mut elements = Elements::LOW;
        let waveform = self.of(wire, line, &mut elements)?;
        (waveform.draw)(&elements, samples);
        Some(())
    }

    /// Sample `index` of what [`Self::draw`] must give, worked out with no table.
    #[inline]
    pub(super) fn sample(&self, wire: &Frame, line: Line, index: usize) -> Option<u8> {
        let mut elements = Elements::LOW;
        let waveform = self.of(wire, line, &mut elements)?;
        Some(waveform.shape.sample(index, &elements))
    }
}

/// The preamble, and 14 bits of six elements each.
fn wss_elements(bits: u16) -> [u8; 18] {
    let mut elements = [0; 18];
    let data = (0..14).rev().fold(0_u128, |later, bit| {
        let cell = if (bits >> bit) & 1 == 1 {
            0b000_111
        } else {
            0b111_000
        };
        (later << 6) | cell
    });
    // The preamble's last five elements share a byte with the data.
    elements[..6].copy_from_slice(&WSS_PREAMBLE.to_le_bytes()[..6]);
    let rest = (data << 5) | u128::from(WSS_PREAMBLE >> 48);
    elements[6..].copy_from_slice(&rest.to_le_bytes()[..12]);
    elements
}
