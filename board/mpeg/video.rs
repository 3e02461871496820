// SPDX-License-Identifier: GPL-2.0

//! MPEG-2 video (ISO/IEC 13818-2): colour bars above a track with a moving mark.
//!
//! Every picture is an intra picture whose macroblocks are one flat colour each, so a block is
//! just its DC coefficient and no transform is needed.

use super::{
    bits::{
        self,
        Bits, //
    },
    program_stream::DECODER_DELAY, //
};
use crate::{
    board::picture::{
        Colour,
        Palette,
        Size, //
    },
    vbi_fmt::System, //
};
use core::ops::RangeInclusive;

const MAX_COLUMNS: usize = 720 / 16;
const TRACK_ROWS: usize = 4;

const HEADERS_ROOM: usize = 48;
const SLICE_ROOM: usize = 216;
const START_CODE_SIZE: usize = 4;

/// The bit rates on offer. The lowest has room for any picture, and the highest fits the multiplex.
pub const BIT_RATES: RangeInclusive<i32> = 2_000_000..=9_000_000;

pub(super) const MAX_SIZE: usize = *BIT_RATES.end() as usize / 25 / 8;

/// The last bytes of a video stream.
pub(super) const END: [u8; 4] = [0, 0, 1, 0xb7];

/// What can be set about the pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// 0 for square pixels, and 1 to 3 for a picture of 4:3, 16:9 or 2.21:1.
    pub aspect: u8,
    /// Whether each picture is stuffed up to `bit_rate`.
    pub is_constant: bool,
    /// One of [`BIT_RATES`]. A variable rate stays below it.
    pub bit_rate: u32,
    /// The bound that the header gives for a variable rate.
    pub peak_bit_rate: u32,
    /// Whether groups of pictures are marked as closed.
    pub closes_groups: bool,
    /// Whether the whole picture is `mute_colour`.
    pub is_muted: bool,
    /// See `is_muted`.
    pub mute_colour: Colour,
}

impl Options {
    /// Those at power-on.
    pub const DEFAULT: Self = Self {
        aspect: 1,
        is_constant: false,
        bit_rate: 6_000_000,
        peak_bit_rate: 8_000_000,
        closes_groups: true,
        is_muted: false,
        mute_colour: [0, 128, 128],
    };

    fn constant_rate(&self) -> Option<u64> {
        self.is_constant.then_some(self.bit_rate.into())
    }
}

/// One coded picture, with its sequence and group headers.
pub struct Picture {
    headers: Bits<HEADERS_ROOM>,
    bars: Bits<SLICE_ROOM>,
    track: Bits<SLICE_ROOM>,
    rows: usize,
    /// The size that it is stuffed up to.
    least_size: usize,
}

impl Picture {
    pub(super) fn new(
        system: System,
        size: Size,
        palette: &Palette,
        options: &Options,
        number: u64,
    ) -> Self {
        let mut headers = Bits::new();
        sequence_header(&mut headers, system, size, options);
        group_header(&mut headers, system, number, options);
        picture_header(&mut headers, options);

        let muted = Palette([options.mute_colour; 8]);
        let palette = if options.is_muted { &muted } else { palette };
        let columns = (size.width().div_ceil(16) as usize).min(MAX_COLUMNS);
        let mark = number.checked_rem(columns as u64).unwrap_or(0) as usize;
        let mut track = [palette.black(); MAX_COLUMNS];
        track[mark] = palette.white();
        let bars: [_; MAX_COLUMNS] = core::array::from_fn(|column| palette.bar(column, columns));

        let constant_rate = options.constant_rate().unwrap_or(0);
        Self {
            headers,
            bars: slice(&bars[..columns]),
            track: slice(&track[..columns]),
            // Each field has whole macroblocks.
            rows: 2 * size.height().div_ceil(32) as usize,
            least_size: (constant_rate * system.frame_ticks() / 90_000 / 8) as usize,
        }
    }

    fn slices(&self) -> impl Iterator<Item = &[u8]> {
        let track_rows = TRACK_ROWS.min(self.rows / 2);
        let bars = core::iter::repeat_n(self.bars.bytes(), self.rows - track_rows);
        bars.chain(core::iter::repeat_n(self.track.bytes(), track_rows))
    }

    fn coded_size(&self) -> usize {
        let slices = self.slices().map(|slice| START_CODE_SIZE + slice.len());
        self.headers.bytes().len() + slices.sum::<usize>()
    }

    pub(super) fn size(&self) -> usize {
        self.coded_size().max(self.least_size)
    }

    /// Emits it, piece by piece.
    pub fn write(&self, mut emit: impl FnMut(&[u8])) {
        emit(self.headers.bytes());
        for (slice, row) in self.slices().zip(1..) {
            emit(&[0, 0, 1, row]);
            emit(slice);
        }
        bits::stuff(self.least_size.saturating_sub(self.coded_size()), emit);
    }
}

const EXTENSION: u8 = 0xb5;

fn sequence_header(bits: &mut Bits<HEADERS_ROOM>, system: System, size: Size, options: &Options) {
    let bit_rate = options.constant_rate();
    let bit_rate = bit_rate.unwrap_or(options.peak_bit_rate.into());
    let frame_rate_code = match system {
        System::Lines625 => 3,
        System::Lines525 => 4,
    };
    bits.start_code(0xb3)
        .put(12, size.width().into())
        .put(12, size.height().into())
        .put(4, 1 + u64::from(options.aspect))
        .put(4, frame_rate_code)
        .put(18, bit_rate.div_ceil(400))
        .marker()
        .put(10, 112) // The buffer size of Main Level.
        .put(3, 0); // Not constrained; default matrices.
    bits.start_code(EXTENSION)
        .put(4, 1) // Sequence extension.
        .put(8, 0x48) // Main Profile at Main Level.
        .put(1, 0) // Interlaced.
        .put(2, 1) // 4:2:0.
        .put(16, 0) // High bits of the size and the bit rate.
        .marker()
        .put(8, 0) // High bits of the buffer size.
        .put(1, 1) // Low delay: pictures are shown as they are decoded.
        .put(7, 0); // No frame rate extension.
}

fn group_header(bits: &mut Bits<HEADERS_ROOM>, system: System, number: u64, options: &Options) {
    let per_second = 90_000_u64.div_ceil(system.frame_ticks());
    let seconds = number / per_second;
    bits.start_code(0xb8)
        .put(1, 0) // The time code drops no frames.
        .put(5, seconds / 3600 % 24)
        .put(6, seconds / 60 % 60)
        .marker()
        .put(6, seconds % 60)
        .put(6, number % per_second)
        .put(1, options.closes_groups.into())
        .put(1, 0); // No broken link.
}

fn picture_header(bits: &mut Bits<HEADERS_ROOM>, options: &Options) {
    const VARIABLE_RATE: u64 = 0xffff;

    let delay = options.constant_rate().map(|_| DECODER_DELAY);
    bits.start_code(0x00)
        .put(10, 0) // First in its group.
        .put(3, 1) // Intra.
        .put(16, delay.unwrap_or(VARIABLE_RATE))
        .put(1, 0); // No extra information.
    bits.start_code(EXTENSION)
        .put(4, 8) // Picture coding extension.
        .put(16, 0xffff) // No motion vectors.
        .put(2, 0) // Eight-bit DC coefficients.
        .put(2, 3) // A frame picture.
        .put(1, 1) // Top field first.
        .put(1, 1) // Frame DCT only.
        .put(8, 0) // No other option.
        .align();
}

/// A code's width in bits, and its value.
type Code = (u32, u64);

/// Table B.12, by the size of the difference.
const LUMA_SIZE_CODES: [Code; 9] = [
    (3, 0b100),
    (2, 0b00),
    (2, 0b01),
    (3, 0b101),
    (3, 0b110),
    (4, 0b1110),
    (5, 0b11110),
    (6, 0b111110),
    (7, 0b1111110),
];

/// Table B.13, by the size of the difference.
const CHROMA_SIZE_CODES: [Code; 9] = [
    (2, 0b00),
    (2, 0b01),
    (2, 0b10),
    (3, 0b110),
    (4, 0b1110),
    (5, 0b11110),
    (6, 0b111110),
    (7, 0b1111110),
    (8, 0b11111110),
];

const fn join(first: Code, second: Code) -> Code {
    (first.0 + second.0, (first.1 << second.0) | second.1)
}

/// A flat block, coded as its difference from the previous block of its component.
const fn block(size_codes: &[Code; 9], previous: u8, level: u8) -> Code {
    const END_OF_BLOCK: Code = (2, 0b10);

    let distance = level.abs_diff(previous);
    let size = u8::BITS - distance.leading_zeros();
    let difference = if level >= previous {
        distance as u64
    } else {
        (1 << size) - 1 - distance as u64
    };
    join(
        join(size_codes[size as usize], (size, difference)),
        END_OF_BLOCK,
    )
}

/// The start of an intra macroblock, and its four blocks of luminance.
const fn luma(previous: u8, level: u8) -> Code {
    const NEXT_INTRA_MACROBLOCK: Code = (2, 0b11);
    const SAME: Code = block(&LUMA_SIZE_CODES, 0, 0);

    let first = block(&LUMA_SIZE_CODES, previous, level);
    join(
        join(NEXT_INTRA_MACROBLOCK, first),
        join(join(SAME, SAME), SAME),
    )
}

const fn chroma(previous: [u8; 2], levels: [u8; 2]) -> Code {
    join(
        block(&CHROMA_SIZE_CODES, previous[0], levels[0]),
        block(&CHROMA_SIZE_CODES, previous[1], levels[1]),
    )
}

/// A row of macroblocks, without its start code.
fn slice(colours: &[Colour]) -> Bits<SLICE_ROOM> {
    const SAME_MACROBLOCK: Code = join(luma(0, 0), chroma([0; 2], [0; 2]));

    let mut bits = Bits::new();
    bits.put(5, 1) // A quantiser scale, which DC coefficients ignore.
        .put(1, 0); // No extra information.

    let mut previous = [128; 3];
    for &colour in colours {
        let [y, cb, cr] = colour;
        if colour == previous {
            bits.put(SAME_MACROBLOCK.0, SAME_MACROBLOCK.1);
            continue;
        }
        let luma = luma(previous[0], y);
        let chroma = chroma([previous[1], previous[2]], [cb, cr]);
        bits.put(luma.0, luma.1).put(chroma.0, chroma.1);
        previous = colour;
    }
    bits.align();
    bits
}
