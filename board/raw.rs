// SPDX-License-Identifier: GPL-2.0

//! Raw VBI: the lines of a frame as an 8-bit converter at 27 MHz would sample them.

mod sampling;
mod waveform;

use self::waveform::{
    Elements,
    Shape,
    Table, //
};
use super::coding;
use crate::vbi_fmt::{
    Field,
    Frame,
    Line,
    LineSet,
    Payload,
    Service,
    System, //
};

pub use self::sampling::{
    Samples,
    BLANK,
    OFFSET,
    SAMPLES_PER_LINE,
    SAMPLING_RATE,
    WHITE, //
};

/// The lines that a raw frame holds.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The ITU-R number of each field's first line.
    pub start: [u32; 2],
    /// The lines of each field.
    pub count: [u32; 2],
    lines: LineSet,
}

impl Window {
    /// The window for a system.
    pub const fn of(system: System) -> Self {
        match system {
            System::Lines625 => const { Self::new(System::Lines625, [6, 5], 23) },
            System::Lines525 => const { Self::new(System::Lines525, [10, 10], 21) },
        }
    }

    const fn new(system: System, first: [u32; 2], last: u32) -> Self {
        Self {
            start: [
                first[0],
                Line::new(Field::Second, first[1]).unwrap().in_frame(system),
            ],
            count: [last + 1 - first[0], last + 1 - first[1]],
            lines: LineSet::range(Field::First, first[0], last).union(LineSet::range(
                Field::Second,
                first[1],
                last,
            )),
        }
    }
}

const SWING: i64 = (WHITE - BLANK) as i64;

/// ETS 300 706: 6.9375 Mbit/s at 66 % of white, with the 13th bit centred on 12.0 µs.
const TELETEXT: Shape = Shape {
    unit: 37,
    element: 144,
    edge: 144,
    start_ns: 10_198,
    amplitude: SWING * 66 / 100,
    sine_cycles: 0,
};

/// ETS 300 231: five million half bits a second, at 500 mV, from 12.5 µs.
const VPS: Shape = Shape {
    unit: 10,
    element: 54,
    edge: 54,
    start_ns: 12_500,
    amplitude: SWING * 500 / 700,
    sine_cycles: 0,
};

/// EN 300 294: the same elements as VPS, from 11.0 µs.
const WSS: Shape = Shape {
    start_ns: 11_000,
    ..VPS
};

/// CEA-608: 32 bits a line at 50 IRE, with a rise time of 240 ns. The sine starts at 10.5 µs, and
/// the start bit 8.5 bits later.
const CAPTION: Shape = Shape {
    unit: 32,
    element: 1716,
    edge: 352,
    start_ns: 27_382,
    amplitude: SWING / 2,
    sine_cycles: 7,
};

static TELETEXT_TABLE: Table<18, 16> = Table::new(TELETEXT);
static VPS_TABLE: Table<27, 16> = Table::new(VPS);
static WSS_TABLE: Table<27, 16> = Table::new(WSS);
static CAPTION_TABLE: Table<180, 4> = Table::new(CAPTION);

#[inline]
fn elements(service: Service, data: &Payload, wire: &Frame) -> Elements {
    match service {
        Service::Teletext => Elements::new(&[0x55, 0x55, 0x27], data),
        Service::Vps => Elements::new(
            &[0x55, 0x55, 0x51, 0x99],
            &coding::biphase_line(data, &wire.vps_violations),
        ),
        Service::Wss => Elements::new(&[], &wss_elements(u16::from_le_bytes([data[0], data[1]]))),
        Service::Caption => {
            let with_start_bit = (u32::from_le_bytes([data[0], data[1], 0, 0]) << 1) | 1;
            Elements::new(&[], &with_start_bit.to_le_bytes())
        }
    }
}

/// The run-in of 29 elements, the start code of 24, and 14 bits of six elements each.
fn wss_elements(bits: u16) -> [u8; 18] {
    // The standard writes both with the earliest element on the left.
    const PREAMBLE: u64 = ((0x1f1c_71c7_u64 << 24) | 0x1e_3c1f).reverse_bits() >> (64 - 53);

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
    elements[..6].copy_from_slice(&PREAMBLE.to_le_bytes()[..6]);
    elements[6..].copy_from_slice(&((data << 5) | u128::from(PREAMBLE >> 48)).to_le_bytes()[..12]);
    elements
}

/// A part of a raw frame.
pub enum Piece<'a> {
    /// These samples.
    Samples(&'a [u8]),
    /// This many samples at [`BLANK`].
    Blank(usize),
}

/// Emits a raw frame, drawing each line in `scratch`.
///
/// With 625 lines, the last four samples, which come after any data, are `sequence`. That is what
/// bttv and ivtv do, and without it alevt discards every page that spans two frames.
#[inline]
pub fn write_frame(
    system: System,
    wire: &Frame,
    sequence: u32,
    scratch: &mut Samples,
    mut emit: impl FnMut(Piece<'_>),
) {
    let counter = sequence.to_ne_bytes();
    let counter = match system {
        System::Lines625 => &counter[..],
        System::Lines525 => &[],
    };

    let mut lines = Window::of(system).lines.iter().peekable();
    while let Some(line) = lines.next() {
        let size = SAMPLES_PER_LINE - lines.peek().map_or(counter.len(), |_| 0);
        emit(match draw(wire, line, scratch) {
            Some(samples) => Piece::Samples(&samples[..size]),
            None => Piece::Blank(size),
        });
    }
    emit(Piece::Samples(counter));
}

/// Draws a line of `wire`. Returns `None`, and draws nothing, if the line is at [`BLANK`].
pub fn draw<'a>(wire: &Frame, line: Line, samples: &'a mut Samples) -> Option<&'a Samples> {
    let (service, data) = wire.get(line)?;
    let elements = elements(service, data, wire);
    match service {
        Service::Teletext => TELETEXT_TABLE.draw(&elements, samples),
        Service::Vps => VPS_TABLE.draw(&elements, samples),
        Service::Wss => WSS_TABLE.draw(&elements, samples),
        Service::Caption => CAPTION_TABLE.draw(&elements, samples),
    }
    Some(samples)
}

/// What [`draw`] must give, worked out sample by sample with no table.
#[inline]
pub fn draw_plainly(wire: &Frame, line: Line) -> Option<Samples> {
    let (service, data) = wire.get(line)?;
    let elements = elements(service, data, wire);
    let shape = match service {
        Service::Teletext => TELETEXT,
        Service::Vps => VPS,
        Service::Wss => WSS,
        Service::Caption => CAPTION,
    };
    Some(core::array::from_fn(|index| shape.sample(index, &elements)))
}
