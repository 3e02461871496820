// SPDX-License-Identifier: GPL-2.0

//! Silent MPEG-1 Layer II audio (ISO/IEC 11172-3): 48 kHz, stereo, 192 kbit/s.

use super::bits::Bits;
use core::ops::Range;

const SAMPLES: u64 = 1152;
const SAMPLE_RATE: u64 = 48_000;
const BIT_RATE: u64 = 192_000;

/// The length of an audio frame in 90 kHz ticks.
const TICKS: u64 = SAMPLES * 90_000 / SAMPLE_RATE;
const SIZE: usize = (SAMPLES * BIT_RATE / SAMPLE_RATE / 8) as usize;

/// At most two audio frames start within one video frame.
pub(super) const MAX_SIZE: usize = 2 * SIZE;

/// After the header, zeros allocate no bits to any subband.
static FRAME: Bits<SIZE> = {
    let mut bits = Bits::new();
    bits.put(12, 0xfff) // Sync word.
        .put(1, 1) // MPEG-1.
        .put(2, 0b10) // Layer II.
        .put(1, 1) // No CRC.
        .put(4, 10) // `BIT_RATE`.
        .put(2, 1) // `SAMPLE_RATE`.
        .put(10, 0); // No padding, plain stereo, no flags, no emphasis.
    while bits.bytes().len() < SIZE {
        bits.put(8, 0);
    }
    bits
};

/// A run of audio frames, by number.
pub(super) struct Silence(Range<u64>);

impl Silence {
    pub(super) fn starting_within(ticks: Range<u64>) -> Self {
        Self(ticks.start.div_ceil(TICKS)..ticks.end.div_ceil(TICKS))
    }

    /// The time of the first sample, in 90 kHz ticks.
    pub(super) fn start(&self) -> u64 {
        self.0.start * TICKS
    }

    pub(super) fn size(&self) -> usize {
        (self.0.end - self.0.start) as usize * SIZE
    }

    pub(super) fn write(self, mut emit: impl FnMut(&[u8])) {
        self.0.for_each(|_| emit(FRAME.bytes()));
    }
}
