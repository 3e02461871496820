// SPDX-License-Identifier: GPL-2.0

//! MPEG-2 video (ISO/IEC 13818-2): colour bars above a track with a moving mark.
//!
//! Every picture is an intra picture whose macroblocks are one flat colour each, so a block is
//! just its DC coefficient and no transform is needed.

use super::bits::Bits;
use crate::vbi_fmt::System;

/// The width of the picture in pixels.
pub const WIDTH: u32 = 720;

/// The height of the picture in pixels.
pub const fn height(system: System) -> u32 {
    match system {
        System::Lines625 => 576,
        System::Lines525 => 480,
    }
}

const COLUMNS: usize = WIDTH as usize / 16;
const TRACK_ROWS: usize = 4;

const HEADERS_ROOM: usize = 48;
const SLICE_ROOM: usize = 208;
const START_CODE_SIZE: usize = 4;

pub(super) const MAX_SIZE: usize =
    HEADERS_ROOM + rows(System::Lines625) * (START_CODE_SIZE + SLICE_ROOM);

const fn rows(system: System) -> usize {
    height(system) as usize / 16
}

/// Y, Cb and Cr.
type Colour = [u8; 3];

const BLACK: Colour = [16, 128, 128];
const WHITE: Colour = [235, 128, 128];

/// The 100/0/75/0 bars of ITU-R BT.471.
const BARS: [Colour; 8] = [
    WHITE,
    [162, 44, 142],
    [131, 156, 44],
    [112, 72, 58],
    [84, 184, 198],
    [65, 100, 212],
    [35, 212, 114],
    BLACK,
];

static BARS_SLICE: Bits<SLICE_ROOM> = {
    let mut colours = [BLACK; COLUMNS];
    let mut column = 0;
    while column < COLUMNS {
        colours[column] = BARS[column * BARS.len() / COLUMNS];
        column += 1;
    }
    slice(&colours)
};

/// One coded picture, with its sequence and group headers.
pub struct Picture {
    headers: Bits<HEADERS_ROOM>,
    track: Bits<SLICE_ROOM>,
    rows: usize,
}

impl Picture {
    /// The picture of frame `number`.
    pub fn new(system: System, number: u64) -> Self {
        let mut headers = Bits::new();
        sequence_header(&mut headers, system);
        group_header(&mut headers, system, number);
        picture_header(&mut headers);

        let mut track = [BLACK; COLUMNS];
        track[(number % COLUMNS as u64) as usize] = WHITE;
        Self {
            headers,
            track: slice(&track),
            rows: rows(system),
        }
    }

    fn slices(&self) -> impl Iterator<Item = &[u8]> {
        let bars = core::iter::repeat_n(BARS_SLICE.bytes(), self.rows - TRACK_ROWS);
        bars.chain([self.track.bytes(); TRACK_ROWS])
    }

    pub(super) fn size(&self) -> usize {
        let slices = self.slices().map(|slice| START_CODE_SIZE + slice.len());
        self.headers.bytes().len() + slices.sum::<usize>()
    }

    /// Emits it, piece by piece.
    pub fn write(&self, mut emit: impl FnMut(&[u8])) {
        emit(self.headers.bytes());
        for (slice, row) in self.slices().zip(1..) {
            emit(&[0, 0, 1, row]);
            emit(slice);
        }
    }
}

const EXTENSION: u8 = 0xb5;

fn sequence_header(bits: &mut Bits<HEADERS_ROOM>, system: System) {
    let frame_rate_code = match system {
        System::Lines625 => 3,
        System::Lines525 => 4,
    };
    bits.start_code(0xb3)
        .put(12, WIDTH.into())
        .put(12, height(system).into())
        .put(4, 2) // 4:3.
        .put(4, frame_rate_code)
        .put(18, 8_000_000 / 400) // The bound on the bit rate.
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

fn group_header(bits: &mut Bits<HEADERS_ROOM>, system: System, number: u64) {
    let per_second = 90_000_u64.div_ceil(system.frame_ticks());
    let seconds = number / per_second;
    bits.start_code(0xb8)
        .put(1, 0) // The time code drops no frames.
        .put(5, seconds / 3600 % 24)
        .put(6, seconds / 60 % 60)
        .marker()
        .put(6, seconds % 60)
        .put(6, number % per_second)
        .put(2, 0b10); // Closed, and no broken link.
}

fn picture_header(bits: &mut Bits<HEADERS_ROOM>) {
    bits.start_code(0x00)
        .put(10, 0) // First in its group.
        .put(3, 1) // Intra.
        .put(16, 0xffff) // Variable bit rate.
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

/// A row of macroblocks, without its start code.
const fn slice(colours: &[Colour; COLUMNS]) -> Bits<SLICE_ROOM> {
    const NEXT_INTRA_MACROBLOCK: Code = (2, 0b11);
    const SAME_LUMA: Code = block(&LUMA_SIZE_CODES, 0, 0);
    const OTHER_LUMA_BLOCKS: Code = join(join(SAME_LUMA, SAME_LUMA), SAME_LUMA);

    let mut bits = Bits::new();
    bits.put(5, 1) // A quantiser scale, which DC coefficients ignore.
        .put(1, 0); // No extra information.

    let mut previous = [128; 3];
    let mut column = 0;
    while column < COLUMNS {
        let [y, cb, cr] = colours[column];
        let first_luma = block(&LUMA_SIZE_CODES, previous[0], y);
        let luma = join(join(NEXT_INTRA_MACROBLOCK, first_luma), OTHER_LUMA_BLOCKS);
        let chroma = join(
            block(&CHROMA_SIZE_CODES, previous[1], cb),
            block(&CHROMA_SIZE_CODES, previous[2], cr),
        );
        bits.put(luma.0, luma.1).put(chroma.0, chroma.1);
        previous = colours[column];
        column += 1;
    }
    bits.align();
    bits
}
