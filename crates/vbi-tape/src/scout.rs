// SPDX-License-Identifier: GPL-2.0

//! Telling, with no model of the recording, which lines may have Teletext.

use crate::{
    model::Model,
    preamble::{Find, Finder},
    resampler::Resampler,
};

/// A line that is less like a preamble than this is not read at all.
const READABLE: f32 = 0.7;
/// One that is more like it than this is seldom anything else.
pub const LIKELY: f32 = 0.8;
/// The most that one line's likeness falls short of another's in the same recording.
pub const SHORTFALL: f32 = 0.07;
/// The noise on a blank line may look like a preamble, but one with less swing than this.
const FAINT: f32 = 8.0;

/// Finds the preamble of any recording, roughly, in a small part of the time that reading takes.
pub struct Scout {
    pub(crate) resampler: Resampler,
    finder: Finder,
}

impl Scout {
    /// Takes the samples in a second. Returns `None` unless they are 13 to 41 million.
    pub fn new(rate: u32) -> Option<Self> {
        Self::with_arch(rate, pulp::Arch::new())
    }

    pub(crate) fn with_arch(rate: u32, arch: pulp::Arch) -> Option<Self> {
        Some(Self {
            resampler: Resampler::new(rate, arch)?,
            finder: Model::guess(0.4, 1.0).finder,
        })
    }

    /// Whether the samples of a line are likely to be Teletext, however worn.
    ///
    /// A line of the same frame that is `known` to be Teletext helps to tell test lines apart.
    pub fn sees_teletext(&self, line: &[u8], known: Option<&[u8]>) -> bool {
        let least = || {
            known
                .and_then(|known| self.find(known))
                .map(|it| it.likeness - SHORTFALL)
        };
        let is_likely = |Find { pose, likeness }| {
            pose.swing >= FAINT && likeness >= LIKELY && Some(likeness) >= least()
        };
        self.find(line).is_some_and(is_likely)
    }

    /// The preamble of a line that is worth reading.
    pub(crate) fn find(&self, line: &[u8]) -> Option<Find> {
        if !self.resampler.fits_packet(line) || is_flat(line) {
            return None;
        }
        Some(self.finder.find(&self.resampler, line)).filter(|find| find.likeness >= READABLE)
    }
}

/// Whether the middle of a line has too little in it to be worth a search.
fn is_flat(line: &[u8]) -> bool {
    /// Samples are added up in runs of this many, which leaves less of their noise.
    const RUN: usize = 8;

    let runs = line[line.len() / 4..line.len() * 3 / 4].chunks_exact(RUN);
    let sums = runs.map(|run| run.iter().copied().map(u16::from).sum());
    let widen = |(low, high): (u16, u16), sum: u16| (low.min(sum), high.max(sum));
    let (low, high) = sums.fold((u16::MAX, 0), widen);
    high - low < 3 * RUN as u16
}
