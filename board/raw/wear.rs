// SPDX-License-Identifier: GPL-2.0

//! Deliberate damage to the waveform.
//!
//! ```text
//! jitter -> level -> echo -> low-pass -> noise -> clipping to 8 bits
//! ```
//!
//! Every random choice follows from the seed, the frame's number and the line. So a run repeats
//! exactly, and switching one kind of wear on does not move the others.

mod low_pass;
mod noise;

use self::{
    low_pass::LowPass,
    noise::Noise, //
};
use super::{
    octet::{
        even,
        octet,
        odd, //
    },
    sampling::{
        Converter,
        BLANK, //
    }, //
};
use core::ops::RangeInclusive;

/// The fixed-point numbers here have this many bits of fraction.
const POINT: u32 = 20;
const ONE: i64 = 1 << POINT;
/// What the weights of both paths add up to, so that a weighted sample fits in 16 bits.
const WEIGHTS: i64 = 256;

/// How worn the signal is. A value beyond its range counts as the nearest within it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wear {
    /// The RMS of white Gaussian noise, in steps of the samples.
    pub noise: u32,
    /// Where a low-pass of the second order is 3 dB down. 0 is off.
    pub bandwidth_khz: u32,
    /// The signal's height above blanking.
    pub signal_level_percent: u32,
    /// The most that a line is early or late. Every time in between is as likely.
    pub line_jitter_ns: u32,
    /// The height of a ghost, against that of the signal.
    pub echo_percent: u32,
    /// How long after the signal its ghost comes.
    pub echo_delay_ns: u32,
}

impl Wear {
    /// The range of `noise`.
    pub const NOISE: RangeInclusive<u32> = 0..=100;
    /// The range of `bandwidth_khz`. Below 100, all but 0 count as 100.
    pub const BANDWIDTH_KHZ: RangeInclusive<u32> = 0..=10_000;
    /// The range of `signal_level_percent`.
    pub const SIGNAL_LEVEL_PERCENT: RangeInclusive<u32> = 0..=200;
    /// The range of `line_jitter_ns`.
    pub const LINE_JITTER_NS: RangeInclusive<u32> = 0..=2000;
    /// The range of `echo_percent`.
    pub const ECHO_PERCENT: RangeInclusive<u32> = 0..=100;
    /// The range of `echo_delay_ns`.
    pub const ECHO_DELAY_NS: RangeInclusive<u32> = 0..=5000;

    /// A perfect signal. The echo has a delay, so that `echo_percent` alone makes a ghost.
    pub const NONE: Self = Self {
        noise: 0,
        bandwidth_khz: 0,
        signal_level_percent: 100,
        line_jitter_ns: 0,
        echo_percent: 0,
        echo_delay_ns: 500,
    };

    /// Whether it changes a signal.
    #[inline]
    pub fn is_on(&self) -> bool {
        // Every frame asks, so this has no branch. An echo's delay alone changes nothing.
        let level = self.signal_level_percent ^ Self::NONE.signal_level_percent;
        (self.noise | self.bandwidth_khz | level | self.line_jitter_ns | self.echo_percent) != 0
    }

    /// Fills `worn` with what becomes of the `clean` samples that `converter` took of a line.
    ///
    /// The ends of `clean` stand for the time beyond them. If it is empty, the line is blank.
    pub fn spoil(&self, place: Place, converter: &Converter, clean: &[u8], worn: &mut [u8]) {
        let limit = |value: u32, range: RangeInclusive<u32>| i64::from(value.min(*range.end()));
        let in_samples = |ns| converter.samples_in(ns, ONE);

        let mut noise = Noise::new(place, limit(self.noise, Self::NOISE));
        let khz = limit(self.bandwidth_khz, Self::BANDWIDTH_KHZ);
        let mut low_pass = LowPass::new(khz, converter.rate).unwrap_or(LowPass::OPEN);

        let jitter = in_samples(limit(self.line_jitter_ns, Self::LINE_JITTER_NS));
        // The low-pass delays sync as much as the data, so its delay does not show. It is made up
        // for in whole samples, since interpolating would narrow the bandwidth.
        let delay = noise.within(jitter) - low_pass.delay;
        let echo_delay = delay + in_samples(limit(self.echo_delay_ns, Self::ECHO_DELAY_NS));
        let echo = limit(self.echo_percent, Self::ECHO_PERCENT);
        let direct = (WEIGHTS * 100).checked_div(100 + echo).unwrap_or(WEIGHTS);
        let paths = [
            Path::new(delay, direct),
            Path::new(echo_delay, WEIGHTS - direct),
        ];

        // The signal is scaled about blanking. Half a step more makes the last shift round.
        let level = limit(self.signal_level_percent, Self::SIGNAL_LEVEL_PERCENT);
        let gain = (low_pass.gain * ONE * level)
            .checked_div(100 * direct)
            .unwrap_or(0);
        let bias =
            (i64::from(BLANK) * ONE + ONE / 2) * low_pass.gain - i64::from(BLANK) * WEIGHTS * gain;
        let input = |sum: u16| gain.wrapping_mul(sum.into()).wrapping_add(bias);
        low_pass.settle(input(Path::mix(&paths, clean, 0)(0)));

        for (octets, chunk) in worn.chunks_mut(8).enumerate() {
            let (sums, noise) = (Path::mix(&paths, clean, (8 * octets) as i32), noise.next());
            let mut spoil = |index: usize| {
                let level = low_pass.next(input(sums(index))).wrapping_add(noise(index)) >> POINT;
                u8::try_from(level).unwrap_or_else(|_| clip(level))
            };
            match chunk {
                // Written out, since the compiler does not unroll the loop.
                [a, b, c, d, e, f, g, h] => {
                    (*a, *b) = (spoil(0), spoil(1));
                    (*c, *d) = (spoil(2), spoil(3));
                    (*e, *f) = (spoil(4), spoil(5));
                    (*g, *h) = (spoil(6), spoil(7));
                }
                _ => (0..chunk.len()).for_each(|index| chunk[index] = spoil(index)),
            }
        }
    }
}

#[cold]
fn clip(level: i64) -> u8 {
    if level < 0 {
        u8::MIN
    } else {
        u8::MAX
    }
}

impl Default for Wear {
    fn default() -> Self {
        Self::NONE
    }
}

/// What a line's random choices follow from.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// Picks one of many possible runs.
    pub seed: u32,
    /// The number of the frame.
    pub frame: u64,
    /// The ITU-R number of the line, since a raw frame may hold lines of the picture too.
    pub line: u32,
}

/// A delayed and weighted copy of the signal, interpolated between two samples.
struct Path {
    /// How far back the earlier of the two is.
    lag: i32,
    weights: [u64; 2],
}

impl Path {
    fn new(delay: i64, weight: i64) -> Self {
        let earlier = (weight * (delay & (ONE - 1)) + ONE / 2) >> POINT;
        Self {
            lag: (delay >> POINT) as i32 + 1,
            weights: [earlier as u64, (weight - earlier) as u64],
        }
    }

    /// What both paths add up to in each of the eight samples from `first` on.
    #[inline(always)]
    fn mix([direct, echo]: &[Self; 2], clean: &[u8], first: i32) -> impl Fn(usize) -> u16 {
        let (direct, echo) = (direct.sums(clean, first), echo.sums(clean, first));
        let sums = [
            direct[0].wrapping_add(echo[0]),
            direct[1].wrapping_add(echo[1]),
        ];
        move |index| (sums[index % 2] >> (index / 2 * 16)) as u16
    }

    /// Its part in the even and in the odd ones of the eight samples from `first` on.
    #[inline(always)]
    fn sums(&self, clean: &[u8], first: i32) -> [u64; 2] {
        let first = first.wrapping_sub(self.lag);
        let (earlier, later) = (octet(clean, first), octet(clean, first.wrapping_add(1)));
        let mix = |a: u64, b: u64| {
            a.wrapping_mul(self.weights[0])
                .wrapping_add(b.wrapping_mul(self.weights[1]))
        };
        [
            mix(even(earlier), even(later)),
            mix(even(later), odd(later)),
        ]
    }
}
