// SPDX-License-Identifier: GPL-2.0

//! Sampling a line again, in step with its bits.

use crate::{
    code::LINE_BITS,
    lanes::{self, Instructions, Work},
};
use std::{array, f64::consts::PI, ops::RangeInclusive};

const BIT_RATE: f64 = 6_937_500.0;
const RATES: RangeInclusive<u32> = 13_000_000..=41_000_000;
/// The bits in a whole line of television, and a few more.
const LONGEST: f32 = 480.0;

const TAPS: usize = 8;
const BLOCK: usize = 8;
/// More samples than a block moves on by, at two levels a bit and the highest rate.
const ADVANCE: usize = 32;
const PHASES: usize = 128;
/// The sum of each phase's taps.
const UNITY: f64 = 16384.0;

/// Finds the signal between samples, and takes out the noise above Teletext's band.
pub struct Resampler {
    taps: [[i16; TAPS]; PHASES],
    samples_per_bit: f64,
    /// The processor's instructions. They are kept here since every step starts by resampling.
    pub arch: pulp::Arch,
}

impl Resampler {
    pub fn new(rate: u32, arch: pulp::Arch) -> Option<Self> {
        let samples_per_bit = RATES.contains(&rate).then(|| f64::from(rate) / BIT_RATE)?;
        let cutoff = (0.9 / samples_per_bit).min(0.5);
        let sinc = |x: f64| {
            if x == 0.0 {
                1.0
            } else {
                (PI * x).sin() / (PI * x)
            }
        };
        let taps = array::from_fn(|phase| {
            let centre = (TAPS / 2 - 1) as f64 + (phase as f64 + 0.5) / PHASES as f64;
            let lanczos: [f64; TAPS] = array::from_fn(|tap| {
                let distance = tap as f64 - centre;
                sinc(2.0 * cutoff * distance) * sinc(distance / (TAPS / 2) as f64)
            });
            let sum: f64 = lanczos.iter().sum();
            lanczos.map(|tap| (tap / sum * UNITY).round() as i16)
        });
        Some(Self {
            taps,
            samples_per_bit,
            arch,
        })
    }

    /// See [`lanes::vectorised`].
    #[inline(always)]
    pub fn vectorised<T>(&self, work: impl FnOnce() -> T) -> T {
        lanes::vectorised(self.arch, work)
    }

    /// How many bits a line lasts, without any padding that makes it longer than a line can be.
    pub fn bits_in(&self, line: &[u8]) -> f32 {
        ((line.len() as f64 / self.samples_per_bit) as f32).min(LONGEST)
    }

    pub fn fits_packet(&self, line: &[u8]) -> bool {
        self.bits_in(line) >= LINE_BITS as f32
    }

    /// Fills `levels` with the signal at the time `first` and at every `step` after it, both in
    /// bits. Beyond its ends the line stays as it is there.
    pub fn resample(&self, line: &[u8], first: f32, step: f32, levels: &mut [f32]) {
        let fixed = |bits: f32| (f64::from(bits) * self.samples_per_bit * 2_f64.powi(32)) as i64;
        let job = Job {
            taps: &self.taps,
            line,
            time: fixed(first) - ((TAPS as i64 / 2 - 1) << 32),
            step: fixed(step),
            levels,
        };
        job.run(self.arch);
    }
}

/// Times are in samples, with 32 bits of fraction.
struct Job<'a> {
    taps: &'a [[i16; TAPS]; PHASES],
    line: &'a [u8],
    time: i64,
    step: i64,
    levels: &'a mut [f32],
}

impl Work for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn run_with(self, cpu: impl Instructions) {
        let Self {
            taps,
            line,
            mut time,
            step,
            ..
        } = self;
        let taps_at = |time: i64| &taps[(time as u32 >> (32 - PHASES.ilog2())) as usize];
        for levels in self.levels.chunks_mut(BLOCK) {
            let first = (time >> 32) as isize;
            let spare;
            let reach = match line.get(first as usize..).and_then(<[u8]>::first_chunk) {
                Some(reach) => reach,
                None => {
                    spare = at_edge(line, first);
                    &spare
                }
            };

            let (mut terms, start) = ([(&[0; TAPS], &taps[0]); BLOCK], i64::from(time as u32));
            for (index, term) in terms.iter_mut().enumerate() {
                let time = start + step * index as i64;
                // The remainder changes nothing, but spares a check of the bounds.
                let near = &reach[(time >> 32) as usize % ADVANCE..];
                *term = (near.first_chunk().unwrap_or(term.0), taps_at(time));
            }
            let block = cpu
                .weigh(terms)
                .map(|sum| sum as f32 * (1.0 / UNITY) as f32);
            match levels.first_chunk_mut() {
                Some(levels) => *levels = block,
                None => levels.copy_from_slice(&block[..levels.len()]),
            }
            time += step * BLOCK as i64;
        }
    }
}

#[cold]
fn at_edge(line: &[u8], first: isize) -> [u8; ADVANCE + TAPS] {
    array::from_fn(|at| line[(first + at as isize).clamp(0, line.len() as isize - 1) as usize])
}
