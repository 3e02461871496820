// SPDX-License-Identifier: GPL-2.0

//! What the samples of a `.tbc` file show of its lines and fields.

use vbi_codec::raw::Geometry;
use vbi_core::vbi_fmt::{Field, System};

/// The geometry whose lines the samples repeat with.
pub(super) fn geometry_by_lines(samples: &[u8]) -> Option<&'static Geometry> {
    /// Sums of this many samples keep the sync, and lose the colour and most of the data.
    const RUN: usize = 16;
    /// At the right distance the samples differ much less than at one that is so far out.
    const ASIDE: usize = 100;
    /// The most that one difference counts for, so that a busy picture does not drown the sync.
    const MOST: u16 = 16 * RUN as u16;
    const LEAST: usize = 4096;

    let sum = |run: &[u8]| run.iter().copied().map(u16::from).sum();
    let sums: Vec<u16> = samples.windows(RUN).map(sum).collect();
    if sums.len() < LEAST {
        return None;
    }
    let unlikeness = |distance: usize| {
        let pairs = sums.iter().zip(&sums[distance..]);
        let all: u64 = pairs
            .map(|(a, b)| u64::from(a.abs_diff(*b).min(MOST)))
            .sum();
        all as f64 / (sums.len() - distance) as f64
    };
    let candidates = Geometry::all().filter(|it| it.is_tbc());
    let rated = candidates.map(|geometry| (unlikeness(geometry.converter.samples), geometry));
    let (least, best) = rated.min_by(|a, b| a.0.total_cmp(&b.0))?;

    let width = best.converter.samples;
    let aside = unlikeness(width - ASIDE).min(unlikeness(width + ASIDE));
    (least < 0.8 * aside).then_some(best)
}

/// Whether half a line is a broad pulse, which stays at the level of sync until near its end.
fn is_broad(half: &[u8]) -> bool {
    let mean = |from: usize, to: usize| {
        let part = &half[half.len() * from / 100..half.len() * to / 100];
        part.iter().copied().map(f32::from).sum::<f32>() / part.len() as f32
    };
    let (sync, middle, end) = (mean(2, 6), mean(30, 75), mean(89, 96));
    end - sync >= 8.0 && (middle - sync).abs() < (end - sync) / 5.0
}

/// Which field starts with these samples, if they have a vertical sync. That of a second field ends
/// half a line sooner.
pub(super) fn field_by_sync(geometry: &Geometry, samples: &[u8]) -> Option<Field> {
    let width = geometry.converter.samples;
    let is_broad = |half: usize| {
        let samples = samples.get(half * width / 2..(half + 1) * width / 2);
        samples.is_some_and(is_broad)
    };
    let last = match geometry.system() {
        System::Lines625 => 4,
        System::Lines525 => 11,
    };
    let has_sync = (last - 3..last).all(is_broad);
    has_sync.then(|| {
        if is_broad(last) {
            Field::First
        } else {
            Field::Second
        }
    })
}
