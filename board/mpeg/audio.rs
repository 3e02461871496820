// SPDX-License-Identifier: GPL-2.0

//! MPEG-1 Layer II audio (ISO/IEC 11172-3) in stereo: silence, or a tone.
//!
//! A constant in the second subband decodes to a sine at 1/32 of the sampling rate, so no filter
//! is needed.

use super::bits::{
    self,
    Bits, //
};
use core::{
    num::NonZeroU64,
    ops::Range, //
};

const SAMPLES: u64 = 1152;

/// The sampling rates, by their code in the header.
const SAMPLING_RATES: [NonZeroU64; 3] = [
    NonZeroU64::new(44_100).unwrap(),
    NonZeroU64::new(48_000).unwrap(),
    NonZeroU64::new(32_000).unwrap(),
];
const RATE_48_KHZ: u8 = 1;

/// The bit rates, from the code [`FIRST_BIT_RATE`] on. Lower ones have other allocation tables.
const BIT_RATES: [u64; 5] = [192_000, 224_000, 256_000, 320_000, 384_000];
const FIRST_BIT_RATE: u64 = 10;

/// At most two audio frames start within one video frame.
pub(super) const MAX_SIZE: usize = 2 * (SAMPLES * 384_000 / 32_000 / 8) as usize;

/// What can be set about the sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// 0 for 44.1 kHz, 1 for 48 kHz and 2 for 32 kHz.
    pub sampling_rate: u8,
    /// From 0 for 192 kbit/s to 4 for 384 kbit/s.
    pub bit_rate: u8,
    /// 0 is silent, and above that each 1,285 add 2 dB.
    pub volume: u16,
    /// The switches that silence it: the audio input's, and the encoder's.
    pub mutes: [bool; 2],
}

impl Options {
    /// Those at power-on.
    pub const DEFAULT: Self = Self {
        sampling_rate: RATE_48_KHZ,
        bit_rate: 0,
        volume: 0xee00,
        mutes: [false; 2],
    };

    /// The index of the tone's scale factor, unless there is none to hear.
    fn attenuation(&self) -> Option<u64> {
        const MINUS_12_DB: u64 = 9;

        let is_audible = self.volume != 0 && self.mutes == [false; 2];
        is_audible.then(|| MINUS_12_DB + u64::from(u16::MAX - self.volume) / 1285)
    }
}

/// A run of audio frames.
pub(super) struct Sound {
    numbers: Range<u64>,
    options: Options,
    attenuation: Option<u64>,
}

impl Sound {
    /// The frames that start within these ticks of the 90 kHz clock.
    pub(super) fn starting_within(ticks: Range<u64>, options: Options, has_tone: bool) -> Self {
        // Every rate is a multiple of 100, and leaving that out keeps the products small.
        let rate = SAMPLING_RATES[usize::from(options.sampling_rate)].get() / 100;
        let number = |ticks: u64| (ticks * rate).div_ceil(SAMPLES * 900);
        Self {
            numbers: number(ticks.start)..number(ticks.end),
            options,
            attenuation: options.attenuation().filter(|_| has_tone),
        }
    }

    fn rate(&self) -> NonZeroU64 {
        SAMPLING_RATES[usize::from(self.options.sampling_rate)]
    }

    /// How much of something that comes at `per_second` there is before frame `number`.
    fn before(&self, number: u64, per_second: u64) -> u64 {
        let (whole, rest) = (number / self.rate(), number % self.rate());
        whole * SAMPLES * per_second + rest * SAMPLES * per_second / self.rate()
    }

    /// The size of some frames. At 44.1 kHz it is not the same for each.
    fn size_of(&self, numbers: Range<u64>) -> usize {
        let per_second = BIT_RATES[usize::from(self.options.bit_rate)] / 8;
        (self.before(numbers.end, per_second) - self.before(numbers.start, per_second)) as usize
    }

    /// The time of the first sample, in 90 kHz ticks.
    pub(super) fn start(&self) -> u64 {
        self.before(self.numbers.start, 90_000)
    }

    pub(super) fn size(&self) -> usize {
        self.size_of(self.numbers.clone())
    }

    pub(super) fn write(&self, mut emit: impl FnMut(&[u8])) {
        for number in self.numbers.clone() {
            let size = self.size_of(number..number + 1);
            let start = self.frame_start(size > self.size_of(0..1));
            emit(start.bytes());
            bits::stuff(size - start.bytes().len(), &mut emit);
        }
    }

    /// All of a frame but its last zeros. After the header, zeros allocate no bits to any subband.
    fn frame_start(&self, is_padded: bool) -> Bits<72> {
        let mut bits = Bits::new();
        bits.put(16, 0xfffd) // Sync word, MPEG-1, Layer II, no CRC.
            .put(4, FIRST_BIT_RATE + u64::from(self.options.bit_rate))
            .put(2, self.options.sampling_rate.into())
            .put(1, is_padded.into())
            .put(9, 0); // Plain stereo, no flags, no emphasis.
        if let Some(attenuation) = self.attenuation {
            self.put_tone(&mut bits, attenuation);
        }
        bits
    }

    /// Each field is there twice, once for each channel.
    fn put_tone(&self, bits: &mut Bits<72>, attenuation: u64) {
        // Tables B.2a and B.2b have 88 and 94 bits of allocation for a channel.
        let is_48_khz = self.options.sampling_rate == RATE_48_KHZ;
        let other_subbands = if is_48_khz { 88 - 8 } else { 94 - 8 };

        bits.put(16, 0x0033); // Nothing in the first subband, and 15 levels in the second.
        for _ in 0..4 {
            bits.put(other_subbands / 2, 0);
        }
        bits.put(4, 0b1010) // One scale factor for the whole frame.
            .put(6, attenuation)
            .put(6, attenuation);
        for _ in 0..12 {
            bits.put(24, 0xee_eeee); // Three samples at the highest level.
        }
        bits.align();
    }
}
