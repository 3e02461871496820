// SPDX-License-Identifier: GPL-2.0

//! Raw captures of real drivers' geometries, drawn by libzvbi and not by the card.

use crate::{
    packets::{self, Packet, CAPTION, TELETEXT},
    slicer::{BTTV_525, BTTV_625, RAW_525, RAW_625},
    zvbi_ffi::simulate,
};
use vbi_codec::zvbi::Sliced;
use vbi_core::{
    board::{
        coding::{hamming, odd_parity},
        demod::Chip,
        Board, Moment, Settings,
    },
    vbi_fmt::{packet, Standard},
};
use vbi_sys::{v4l2::v4l2_vbi_format as VbiFormat, zvbi::vbi_sliced};

/// A name for `--geometry`, and what the kernel's driver says of it.
#[derive(Clone, Copy)]
pub struct Sampler(pub &'static str, pub VbiFormat);

const fn wide(sampling_rate: u32, offset: u32, start: [i32; 2], count: u32) -> VbiFormat {
    VbiFormat {
        sampling_rate,
        offset,
        samples_per_line: 2048,
        start,
        count: [count; 2],
        ..RAW_625
    }
}

const fn lines_of(samples_per_line: u32, format: VbiFormat) -> VbiFormat {
    VbiFormat {
        samples_per_line,
        ..format
    }
}

impl Sampler {
    pub const BTTV_PAL: Self = Self("bttv-pal", BTTV_625);
    pub const BTTV_NTSC: Self = Self("bttv-ntsc", BTTV_525);
    pub const NATIVE_PAL: Self = Self("native-pal", RAW_625);
    pub const NATIVE_NTSC: Self = Self("native-ntsc", RAW_525);
    pub const SAA7134_PAL: Self = Self("saa7134-pal", wide(27_000_000, 256, [7, 319], 17));
    pub const SAA7134_NTSC: Self = Self("saa7134-ntsc", wide(27_000_000, 256, [10, 273], 12));

    pub const ALL: [Self; 8] = [
        Self::BTTV_PAL,
        Self::BTTV_NTSC,
        Self("bttv-pal-nc", wide(28_636_363, 244, [7, 320], 16)),
        Self("bttv-pal-60", wide(35_468_950, 244, [10, 273], 16)),
        Self::NATIVE_PAL,
        Self::NATIVE_NTSC,
        Self::SAA7134_PAL,
        Self::SAA7134_NTSC,
    ];

    /// Those that only the content or the size of a file can tell from one of [`Self::ALL`].
    pub const RARE: [Self; 5] = [
        Self("cx88-pal", wide(35_468_950, 244, [6, 319], 18)),
        Self("cx88-ntsc", wide(28_636_363, 244, [10, 273], 12)),
        Self("saa7134-pal-16", wide(27_000_000, 256, [7, 320], 16)),
        Self(
            "saa7131-pal",
            lines_of(1440, wide(27_000_000, 256, [7, 320], 16)),
        ),
        Self(
            "ivtv-pal",
            lines_of(1440, wide(27_000_000, 248, [6, 318], 18)),
        ),
    ];

    /// The first 24 lines of each field of a `.tbc` file.
    pub const TBC_PAL: Self = Self("tbc-pal", lines_of(1135, wide(17_734_475, 0, [1, 314], 24)));
    pub const TBC_NTSC: Self = Self("tbc-ntsc", lines_of(910, wide(14_318_182, 0, [1, 264], 24)));

    pub fn has_625_lines(self) -> bool {
        self.1.start[1] > 300
    }

    pub fn frame_size(self) -> usize {
        ((self.1.count[0] + self.1.count[1]) * self.1.samples_per_line) as usize
    }

    /// Frames with rows of text on four lines, or with letters on both caption lines.
    pub fn data(self, frames: usize) -> Vec<Vec<Packet>> {
        let mut rng = fastrand::Rng::with_seed(7);
        let mut letters = |count| Vec::from_iter((0..count).map(|_| odd_parity(rng.u8(65..91))));
        let mut frame = || match self.has_625_lines() {
            true => Vec::from([(0, 7), (0, 22), (1, 7), (1, 22)].map(|(field, line)| {
                let row = [vec![hamming(9), hamming(1)], letters(40)].concat();
                Packet::new(TELETEXT, field, line, &row)
            })),
            false => Vec::from([0, 1].map(|field| Packet::new(CAPTION, field, 21, &letters(2)))),
        };
        (0..frames).map(|_| frame()).collect()
    }

    /// [`Self::capture`] after a tape: each bit is spread over the next two or three.
    pub fn tape(self, frames: &[Vec<Packet>]) -> Vec<u8> {
        let run = (self.1.sampling_rate / 4_000_000) as usize;
        let mean = |run: &[u8]| run.iter().map(|&it| usize::from(it)).sum::<usize>() / run.len();
        let smooth = |samples: Vec<u8>| {
            let padded = [&samples[..run / 2], &samples, &samples[..run - 1 - run / 2]].concat();
            Vec::from_iter(padded.windows(run).map(|run| mean(run) as u8))
        };
        smooth(smooth(smooth(self.capture(frames, 6))))
    }

    pub fn capture(self, frames: &[Vec<Packet>], noise: u32) -> Vec<u8> {
        let scanning = if self.has_625_lines() { 625 } else { 525 };
        let draw = |frame: &Vec<Packet>| {
            let bytes = packets::to_bytes(frame);
            let lines = packet::Packet::all(&bytes).filter_map(|one| Sliced::from_packet(&one));
            let lines = lines.map(|Sliced { id, line, data }| vbi_sliced { id, line, data });
            simulate(&self.1, scanning, &Vec::from_iter(lines), noise)
        };
        frames.iter().flat_map(draw).collect()
    }
}

/// Frames with a row of any characters on each of lines 7 to 22.
pub fn full_frames(count: usize) -> Vec<Vec<Packet>> {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut row = |index: u32| {
        let address = rng.u8(8..200);
        let mut row = vec![hamming(address & 15), hamming(address >> 4)];
        row.extend((0..40).map(|_| odd_parity(rng.u8(..128))));
        Packet::new(TELETEXT, index / 16, 7 + index % 16, &row)
    };
    (0..count)
        .map(|_| (0..32).map(&mut row).collect())
        .collect()
}

/// The Teletext in the first frames of the card's test signal.
pub fn test_signal(count: usize) -> Vec<Vec<Packet>> {
    /// A quarter past eight in the evening, on 15 June 2026.
    const TIME: u64 = 1_781_554_500;

    let (settings, mut board) = (Settings::new(Chip::Cx25840, Standard::PAL), Board::new());
    let frame = |number| {
        let unix_time = TIME + number / 25;
        board.send(&settings, Moment { number, unix_time }, &[]);
        let mut frame = packets::from_frame(
            board
                .receive(&settings, number, None, &mut [])
                .reception
                .unwrap()
                .sliced,
        );
        frame.retain(|packet| packet.is(TELETEXT));
        frame
    };
    (0..count as u64).map(frame).collect()
}
