// SPDX-License-Identifier: GPL-2.0

//! A made-up video recorder. It shares no code with the reader.

use fastrand::Rng;
use std::f64::consts::PI;

pub const BIT_RATE: f64 = 6_937_500.0;
/// Points to a Teletext bit while a line is being worn.
const FINE: usize = 8;
/// A whole line of 64 µs, in Teletext bits.
const BITS: usize = 444;
/// The time from sync to the run-in, in bits.
const RUN_IN: usize = 71;

/// A line from its sync on, with 0 for black and 1 for Teletext's ones.
pub struct Wave(Vec<f64>);

impl Wave {
    /// `level` is given the time from sync, in microseconds.
    pub fn new(mut level: impl FnMut(f64) -> f64) -> Self {
        let at = |point: usize| match (point as f64 + 0.5) / FINE as f64 / BIT_RATE * 1e6 {
            ..4.7 => -0.65,
            time @ 5.6..7.85 => 0.3 * (2.0 * PI * 4.433 * time).sin(),
            time @ 9.0..63.0 => level(time),
            _ => 0.0,
        };
        Self((0..BITS * FINE).map(at).collect())
    }

    /// Two-level `elements` at so many a microsecond, from `start` on.
    pub fn elements(start: f64, rate: f64, elements: &[bool]) -> Self {
        let is_high = |time: f64| {
            time >= start && elements.get(((time - start) * rate) as usize) == Some(&true)
        };
        Self::new(|time| f64::from(is_high(time)))
    }

    pub fn teletext(packet: &[u8; 42]) -> Self {
        let bytes = [0x55, 0x55, 0x27].iter().chain(packet);
        let bits: Vec<_> = bytes
            .flat_map(|byte| (0..8).map(move |bit| (byte >> bit) & 1 == 1))
            .collect();
        Self::elements(RUN_IN as f64 / BIT_RATE * 1e6, BIT_RATE / 1e6, &bits)
    }
}

/// What a recorder and a capture card do to a line. Times are in bits, and levels in swings.
#[derive(Clone, Copy, Debug)]
pub struct Deck {
    /// Samples a second, and in a line.
    pub rate: u32,
    pub samples: usize,
    /// The time from the first sample to the run-in.
    pub start: f64,
    /// The standard deviation of a Gaussian blur.
    pub blur: f64,
    /// The time constant of a smear to the right.
    pub smear: f64,
    /// How much a sharpness control adds of what a second blur would take away.
    pub peaking: f64,
    /// The delay and the height of an echo.
    pub echo: (f64, f64),
    /// The pre-emphasis of FM recording, which is clipped before it is undone.
    pub emphasis: f64,
    /// The square term of the amplifier.
    pub bend: f64,
    /// The standard deviations of white noise, and of noise that is blurred as the signal is.
    pub hiss: f64,
    pub grain: f64,
    /// The samples for 0, and how much more they are for 1.
    pub black: f64,
    pub swing: f64,
    /// The true length of a bit, over the nominal.
    pub pace: f64,
    /// The most that a line's start, pace and swing differ from the usual.
    pub jitter: f64,
    pub flutter: f64,
    pub flicker: f64,
}

impl Deck {
    pub const CLEAN: Self = Self {
        rate: 35_468_950,
        samples: 2044,
        start: 20.0,
        blur: 0.25,
        smear: 0.0,
        peaking: 0.0,
        echo: (0.0, 0.0),
        emphasis: 0.0,
        bend: 0.0,
        hiss: 0.0,
        grain: 0.0,
        black: 60.0,
        swing: 100.0,
        pace: 1.0,
        jitter: 0.0,
        flutter: 0.0,
        flicker: 0.0,
    };

    /// Leaves 6 % of the run-in.
    pub const VHS: Self = Self {
        blur: 0.75,
        hiss: 0.02,
        grain: 0.02,
        jitter: 1.0,
        flutter: 0.0004,
        flicker: 0.03,
        ..Self::CLEAN
    };

    /// The samples of a line.
    pub fn play(&self, Wave(mut wave): Wave, rng: &mut Rng) -> Vec<u8> {
        if self.emphasis > 0.0 {
            wave = self.clip(&blur(&wave, 0.3));
        }
        // Blurring leaves this share of white noise.
        let left = (2.0 * PI.sqrt() * self.blur * FINE as f64).sqrt().recip();
        wave.iter_mut()
            .for_each(|level| *level += self.grain / left * normal(rng));
        wave = blur(&wave, self.blur);
        if self.peaking > 0.0 {
            let soft = blur(&wave, 1.0);
            wave.iter_mut()
                .zip(soft)
                .for_each(|(level, soft)| *level += self.peaking * (*level - soft));
        }
        let (mut held, kept) = (0.0, (-1.0 / (self.smear * FINE as f64)).exp());
        for level in &mut wave {
            held = held * kept + *level * (1.0 - kept);
            *level = held;
        }

        let mut within = |most: f64| most * (2.0 * rng.f64() - 1.0);
        let start = self.start + within(self.jitter);
        let pace = self.pace + within(self.flutter);
        let swing = self.swing * (1.0 + within(self.flicker));
        let at = |time: f64| {
            let point = (time * FINE as f64).clamp(0.0, (wave.len() - 2) as f64);
            let (whole, part) = (point as usize, point.fract());
            wave[whole] * (1.0 - part) + wave[whole + 1] * part
        };
        let sample = |sample: usize| {
            let time = sample as f64 * BIT_RATE / f64::from(self.rate);
            let time = RUN_IN as f64 + (time - start) / pace;
            let level = at(time) + self.echo.1 * at(time - self.echo.0);
            let level = level + self.bend * level * (1.0 - level) + self.hiss * normal(rng);
            (self.black + swing * level).round() as u8
        };
        (0..self.samples).map(sample).collect()
    }

    /// Lifts the edges, clips them, and lowers them again, so that large steps become slow.
    fn clip(&self, wave: &[f64]) -> Vec<f64> {
        let rate = 1.0 / (3.0 * FINE as f64);
        let (mut slow_in, mut slow_out) = (0.0, 0.0);
        let through = |level: &f64| {
            let lifted = (level + self.emphasis * (level - slow_in)).clamp(-0.8, 1.6);
            let lowered = (lifted + self.emphasis * slow_out) / (1.0 + self.emphasis);
            slow_in += rate * (level - slow_in);
            slow_out += rate * (lowered - slow_out);
            lowered
        };
        wave.iter().map(through).collect()
    }
}

/// Nearly normal, with a standard deviation of 1.
pub fn normal(rng: &mut Rng) -> f64 {
    let sum: u32 = rng.u64(..).to_le_bytes().into_iter().map(u32::from).sum();
    (f64::from(sum) - 1020.0) / 209.0
}

fn blur(wave: &[f64], sigma: f64) -> Vec<f64> {
    let sigma = sigma * FINE as f64;
    let reach = (3.5 * sigma) as usize;
    let mut blurred = vec![0.0; wave.len()];
    for tap in 0..=2 * reach {
        let weight = (-((tap as f64 - reach as f64) / sigma).powi(2) / 2.0).exp()
            / (sigma * (2.0 * PI).sqrt());
        for (sum, level) in blurred[reach..].iter_mut().zip(&wave[tap..]) {
            *sum += weight * level;
        }
    }
    blurred
}
