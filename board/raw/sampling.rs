// SPDX-License-Identifier: GPL-2.0

//! The converters that sample a line: their clocks, their windows and their levels.

/// The blanking level, which leaves room below for sync.
pub const BLANK: u8 = 60;
/// The level of peak white: 700 mV, or 100 IRE, above blanking.
pub const WHITE: u8 = 200;

/// Room to draw any line in.
pub type Samples = [u8; 2304];

/// How one line becomes bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Converter {
    /// Samples a second.
    pub rate: u32,
    /// The samples from the leading edge of sync to the first one captured.
    pub offset: usize,
    /// The samples captured of each line.
    pub samples: usize,
    /// The size of a line in a frame. Zeros follow the samples.
    pub bytes_per_line: usize,
}

impl Converter {
    /// The card's own. The offset is ivtv's; alevt accepts only 208 to 286.
    pub const NATIVE: Self = Self {
        rate: 27_000_000,
        offset: 248,
        samples: 1440,
        bytes_per_line: 1440,
    };

    /// A bt8x8 on its crystal for PAL, at eight times that colour subcarrier.
    pub const BTTV_PAL: Self = Self {
        rate: 35_468_950,
        offset: 244,
        samples: 2044,
        bytes_per_line: 2048,
    };

    /// A bt8x8 on its crystal for NTSC.
    pub const BTTV_NTSC: Self = Self {
        rate: 28_636_363,
        samples: 1600,
        ..Self::BTTV_PAL
    };

    /// The samples in a time of less than a millisecond, counted so that one sample is `one`.
    pub(super) fn samples_in(&self, ns: i64, one: i64) -> i64 {
        ns * i64::from(self.rate) / 1000 * one / 1_000_000
    }

    /// Samples a line that `source` has sampled once more, by linear interpolation.
    pub fn resample(&self, source: &Self, line: &[u8], samples: &mut [u8]) {
        const ONE: u64 = 1 << 24;

        let step = (u64::from(source.rate) * ONE).checked_div(self.rate.into());
        let at = |index: u64| {
            let index = (index as usize).checked_sub(source.offset);
            u64::from(*index.and_then(|index| line.get(index)).unwrap_or(&BLANK))
        };
        for (sample, index) in samples.iter_mut().zip(self.offset as u64..) {
            let time = index * step.unwrap_or(ONE);
            let (whole, part) = (time / ONE, time % ONE);
            *sample = ((at(whole) * (ONE - part) + at(whole + 1) * part + ONE / 2) / ONE) as u8;
        }
    }
}
