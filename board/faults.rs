// SPDX-License-Identifier: GPL-2.0

//! Deliberate damage to the signal.
//!
//! Every random choice follows from the seed, the frame's number and what is being decided. So a
//! run repeats exactly, and switching one fault on does not move the others.

use super::raw::wear::Wear;
use crate::vbi_fmt::{
    packet::Numbering,
    Field,
    Frame,
    LineSet,
    Service, //
};

/// The faults that are switched on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faults {
    /// Picks one of many possible runs.
    pub seed: u32,
    /// No signal reaches the card.
    pub signal_lost: bool,
    /// Payload bits inverted, per million.
    pub bit_errors: u32,
    /// Frames that reach no node, per thousand.
    pub dropped_frames: u32,
    /// A field that carries no data.
    pub missing_field: Option<Field>,
    /// Frames whose buffers are flagged as errors, per thousand.
    pub error_buffers: u32,
    /// The demodulator cannot tell line numbers.
    pub unknown_lines: bool,
    /// The damage done to the waveform.
    pub wear: Wear,
}

/// The independent random sequences of a frame. Those of the lines follow.
const DROP_SEQUENCE: u64 = 0;
const FLAG_SEQUENCE: u64 = 1;
const LINE_SEQUENCES: u64 = 2;

impl Faults {
    /// Whether frame `number` reaches no node.
    #[inline]
    pub fn drops(&self, number: u64) -> bool {
        self.strikes(self.dropped_frames, number, DROP_SEQUENCE)
    }

    /// Whether the buffers of frame `number` are flagged as errors.
    #[inline]
    pub fn flags(&self, number: u64) -> bool {
        self.strikes(self.error_buffers, number, FLAG_SEQUENCE)
    }

    /// How captured packets are numbered.
    pub const fn numbering(&self) -> Numbering {
        if self.unknown_lines {
            Numbering::Unknown
        } else {
            Numbering::Known
        }
    }

    /// The lines on which a source's frame `number` gets through.
    #[inline]
    pub fn open_lines(&self, number: u64) -> LineSet {
        match self.missing_field {
            _ if self.signal_lost || self.drops(number) => LineSet::EMPTY,
            Some(Field::First) => const { LineSet::range(Field::Second, 1, 23) },
            Some(Field::Second) => const { LineSet::range(Field::First, 1, 23) },
            None => LineSet::ALL,
        }
    }

    fn strikes(&self, per_thousand: u32, number: u64, sequence: u64) -> bool {
        per_thousand != 0
            && Random::new(self.seed, number, sequence).next() % 1000 < per_thousand.into()
    }

    /// Inverts bits of frame `number` on the wire. Returns how many.
    #[inline]
    pub fn add_noise(&self, number: u64, wire: &mut Frame) -> u32 {
        match self.bit_errors {
            0 => 0,
            _ => self.invert_bits(number, wire),
        }
    }

    fn invert_bits(&self, number: u64, wire: &mut Frame) -> u32 {
        let chance = (u64::from(self.bit_errors) << 32) / 1_000_000;
        let chance = u32::try_from(chance).unwrap_or(u32::MAX);

        let mut inverted = 0;
        for line in wire.lines().iter() {
            let Some((service, data)) = wire.get_mut(line) else {
                continue;
            };
            let mut random = Random::new(self.seed, number, LINE_SEQUENCES + line.slot() as u64);
            let mut errors = [0; 48];
            for word in errors[..data.len().next_multiple_of(8)].chunks_exact_mut(8) {
                word.copy_from_slice(&random.bits(chance).to_le_bytes());
            }
            if service == Service::Wss {
                // The top two of its 16 bits are not transmitted.
                errors[1] &= 0x3f;
            }

            for (byte, error) in data.iter_mut().zip(errors) {
                *byte ^= error;
                inverted += error.count_ones();
            }
            if service == Service::Vps {
                // Noise hits one half of a biphase bit, and leaves the two halves equal.
                wire.vps_violations
                    .copy_from_slice(&errors[..Service::Vps.size()]);
            }
        }
        inverted
    }
}

/// The SplitMix64 generator of Steele, Lea and Flood.
struct Random(u64);

impl Random {
    fn new(seed: u32, number: u64, sequence: u64) -> Self {
        let stream = Self((u64::from(seed) << 32) | sequence).next();
        Self(Self(stream ^ number).next())
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// 64 independent bits, each set with a probability of `chance` / 2^32.
    ///
    /// Compares 64 random fractions with `chance` at once, digit by digit. Each digit settles
    /// half of those that are left, so the cost hardly depends on `chance`.
    fn bits(&mut self, chance: u32) -> u64 {
        let (mut smaller, mut equal) = (0, u64::MAX);
        for digit in (0..u32::BITS).rev() {
            let ones = self.next();
            if (chance >> digit) & 1 == 1 {
                smaller |= equal & !ones;
                equal &= ones;
            } else {
                equal &= !ones;
            }
            if equal == 0 {
                break;
            }
        }
        smaller
    }
}
