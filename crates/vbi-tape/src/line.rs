// SPDX-License-Identifier: GPL-2.0

//! Reading lines under a model: decoding them, and moving each pose to where its bits fit best.

use crate::{
    code::{Layout, LINE_BITS, LINE_BYTES, PACKET_SIZE, PREAMBLE},
    errors::Errors,
    lanes::{Lanes, Work, LANES},
    model::{Model, Samples, Whitened, AHEAD, SAMPLED_BITS},
    preamble::Pose,
    resampler::Resampler,
    trellis::{Choice, Trellis, BYTES, HALVING, PATTERNS, WINDOW},
};
use std::array;

/// The first byte that fits are made to. Inserters may leave out the start of the run-in.
pub const FIRST_FITTED: usize = 1;
/// The most times that a line is decoded.
const PASSES: usize = 6;
/// A line whose every byte has this margin has nothing to gain from a better pose.
const SAFE_MARGIN: i16 = (16.0 * HALVING) as i16;
/// Nor has one whose squared errors would fall by less than this, in units of the noise.
const SMALL_GAIN: f32 = 12.0;

/// A line, and the latest reading of it.
#[derive(Clone)]
pub struct Line<'a> {
    pub raw: &'a [u8],
    pub pose: Pose,
    /// The layout that the next pass assumes.
    pub layout: Layout,
    pub choices: [Choice; BYTES],
    /// The mean squared error in each byte, from the preamble's on. Noise alone makes it 1.
    pub misfits: [f32; LINE_BYTES],
    /// Whether another pass would give the same bytes.
    pub is_settled: bool,
    /// Whether one threshold parts the ones from the zeros.
    pub is_clean: bool,
    /// The bytes of the packet that end before the samples do.
    pub captured: usize,
}

impl<'a> Line<'a> {
    pub fn new(raw: &'a [u8], pose: Pose) -> Self {
        Self {
            raw,
            pose,
            layout: Layout::ROW,
            choices: [Choice::default(); BYTES],
            misfits: [0.0; LINE_BYTES],
            is_settled: false,
            is_clean: false,
            captured: 0,
        }
    }

    pub fn bytes(&self) -> [u8; PACKET_SIZE] {
        array::from_fn(|byte| self.choices[byte].value)
    }

    /// The mean misfit, up to so many bytes of the packet.
    pub fn misfit(&self, length: usize) -> f32 {
        let misfits = &self.misfits[FIRST_FITTED..PREAMBLE.len() + length];
        misfits.iter().sum::<f32>() / misfits.len() as f32
    }

    /// Whether some stretch of the line is far worse than its start.
    fn may_have_slipped(&self) -> bool {
        let limit = 2.0 * self.misfit(6).max(1.0);
        let mut stretches = self.misfits[PREAMBLE.len() + 6..].chunks(9);
        let is_strained = |choice: &&Choice| f32::from(choice.strain) > 4.0 * HALVING;
        let strained = self.choices[PACKET_SIZE / 2..].iter().filter(is_strained);
        stretches.any(|misfits| misfits.iter().sum::<f32>() > 9.0 * limit)
            || self.layout == Layout::ROW && strained.count() > 3
    }

    /// The pattern around each bit.
    #[inline(always)]
    pub fn patterns(&self) -> [u8; LINE_BITS] {
        let mut bytes = [0; 1 + PREAMBLE.len() + BYTES];
        bytes[1..=PREAMBLE.len()].copy_from_slice(&PREAMBLE);
        for (byte, choice) in bytes[1 + PREAMBLE.len()..].iter_mut().zip(&self.choices) {
            *byte = choice.value;
        }
        let mut patterns = [0; LINE_BITS];
        for (patterns, near) in patterns.chunks_exact_mut(8).zip(bytes.windows(3)) {
            let bits = u32::from_le_bytes([near[0], near[1], near[2], 0]) >> (9 + AHEAD - WINDOW);
            for (bit, pattern) in patterns.iter_mut().enumerate() {
                *pattern = (bits >> bit) as u8 % PATTERNS as u8;
            }
        }
        patterns
    }

    /// Whether the margins are so wide that a better pose would change nothing.
    fn is_safe(&self, length: usize) -> bool {
        let margin = f32::from(SAFE_MARGIN) * self.misfit(length).max(1.0);
        let is_safe = |choice: &Choice| f32::from(choice.margin - choice.strain) >= margin;
        self.choices[..length].iter().all(is_safe)
    }

    /// Takes the `choices` of a pass over the first `length` bytes, and improves the pose.
    #[inline(always)]
    fn review(&mut self, model: &Model, samples: &Samples, whitened: &Whitened, length: usize) {
        let patterns = self.patterns();
        let errors = Errors::new(model, whitened, &patterns);
        self.misfits = errors.misfits();
        self.is_clean = samples.is_clean(&patterns);

        let bytes = FIRST_FITTED..PREAMBLE.len() + length;
        let gain = errors.improve(model, &self.misfits, bytes, &mut self.pose);
        let is_final = gain < SMALL_GAIN * self.misfit(length) || self.is_safe(length);
        let layout = Layout::of(&self.bytes());
        self.is_settled = is_final && layout == self.layout && length == PACKET_SIZE;
        self.layout = layout;
    }
}

/// Decodes the first `length` bytes of up to [`LANES`] lines, and improves their poses.
pub fn pass(resampler: &Resampler, model: &Model, lines: &mut [&mut Line<'_>], length: usize) {
    let sample = |line: &&mut Line<'_>| Samples::new(resampler, line.raw, &line.pose);
    let samples: Vec<_> = lines.iter().map(sample).collect();
    let mut whitened = vec![[[0.0; SAMPLED_BITS]; 2]; lines.len()];
    let mut lanes = vec![[[Lanes::ZERO; 2]; 8]; length + 1];
    resampler.vectorised(
        #[inline(always)]
        || {
            for (lane, whitened) in whitened.iter_mut().enumerate() {
                model.whiten(&samples[lane], whitened);
                model.load(whitened, lane, lanes.as_flattened_mut());
            }
        },
    );

    let codes: Vec<_> = lines.iter().map(|line| line.layout.codes()).collect();
    let trellis = Trellis {
        expected: &model.expected,
        samples: &lanes,
        codes: &codes,
    };
    let choices = trellis.run(resampler.arch);

    for (lane, line) in lines.iter_mut().enumerate() {
        line.choices = choices[lane];
        let bits = (resampler.bits_in(line.raw) - line.pose.start) / line.pose.pace;
        line.captured = ((bits + 0.5) as usize / 8).saturating_sub(PREAMBLE.len());
        resampler.vectorised(
            #[inline(always)]
            || line.review(model, &samples[lane], &whitened[lane], length),
        );
    }
}

/// Decodes each line until it settles.
pub fn settle(resampler: &Resampler, model: &Model, lines: &mut [Line<'_>]) {
    let pass = |lines: &mut [&mut Line<'_>], length: usize| {
        for lines in lines.chunks_mut(LANES) {
            pass(resampler, model, lines, length);
        }
    };
    let poses: Vec<_> = lines.iter().map(|line| line.pose).collect();
    pass(&mut lines.iter_mut().collect::<Vec<_>>(), PACKET_SIZE);

    // A line with a pace of its own slips a bit on the way. It starts again, and feels its way along.
    let mut slipped = Vec::new();
    for (line, pose) in lines.iter_mut().zip(poses) {
        if line.may_have_slipped() {
            *line = Line::new(line.raw, pose);
            slipped.push(line);
        }
    }
    for length in [10, 17, 28] {
        pass(&mut slipped, length);
    }

    let mut open: Vec<_> = lines.iter_mut().collect();
    for _ in 1..PASSES {
        open.retain(|line| !line.is_settled);
        pass(&mut open, PACKET_SIZE);
    }
}
