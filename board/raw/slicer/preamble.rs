// SPDX-License-Identifier: GPL-2.0

//! Finding the preamble, and from it the clock and the levels.

use super::{
    codes::Code,
    eye::Eye,
    probe::{
        Probe,
        SAMPLE, //
    }, //
};
use crate::board::raw::sampling::Converter;

/// How early or late a line may be.
const LEEWAY_NS: i64 = 3000;
/// The most starts that are tried, half an element apart. They cover the leeway for Teletext.
const STARTS: usize = 88;
/// The most elements in a preamble.
const LONGEST: usize = 53;
/// The least swing, in steps of the samples, that is taken for a signal.
const LEAST_SWING: i32 = 3;
/// The part of a perfect preamble's power that its pattern explains.
const PERFECT_PERCENT: i64 = 95;

/// What a preamble tells.
pub(super) struct Lock {
    /// The centre of the first element after it.
    pub(super) data: i64,
    /// The levels of an element.
    pub(super) eye: Eye,
    /// Whether it is so good that a picture is most unlikely to have made it.
    pub(super) is_perfect: bool,
}

impl Lock {
    #[inline(never)]
    pub(super) fn find(code: &Code, converter: &Converter, probe: &Probe<'_>) -> Option<Self> {
        let element = probe.element;
        let due = code.start_on(converter, element)? + element / 2;
        let leeway = converter.samples_in(LEEWAY_NS, SAMPLE);
        let duration = (code.length() + code.bits * code.cell.len() - 1) as i64 * element;
        let (earliest, latest) = (0, probe.end() - duration);

        let first = best_start(
            code,
            probe,
            earliest.max(due - leeway),
            latest.min(due + leeway),
        )?;
        verify(code, probe, first)
    }
}

/// The centre of the first element, where the line correlates best with the preamble.
fn best_start(code: &Code, probe: &Probe<'_>, earliest: i64, latest: i64) -> Option<i64> {
    let half = probe.element / 2;
    // One more on either side gives every start two neighbours.
    let starts = u64::try_from(latest - earliest)
        .ok()?
        .checked_div(half as u64)? as usize
        + 3;
    let starts = starts.min(STARTS);

    let mut levels = [0; STARTS + 2 * LONGEST];
    let levels = &mut levels[..starts + 2 * (code.length() - 1)];
    probe.add(earliest - half, half, 1, levels);

    let mut scores = [0; STARTS];
    let scores = &mut scores[..starts];
    correlate(code, levels, scores);

    // The data may look like a preamble too, so a later peak has to be plainly higher.
    let (mut best, mut to_beat) = (None, 0);
    for (near, index) in scores.windows(3).zip(0..) {
        if near[1] > to_beat && near[1] >= near[0] && near[1] >= near[2] {
            best = Some((index, [near[0], near[1], near[2]].map(i64::from)));
            to_beat = near[1] + near[1] / 8;
        }
    }

    // The top of the parabola through the three.
    let (index, [before, peak, after]) = best?;
    let shift = (half * (after - before)).checked_div(2 * (2 * peak - before - after));
    Some(earliest + index * half + shift.unwrap_or(0))
}

/// Scores each start by how far the high elements lie above the mean of all.
fn correlate(code: &Code, levels: &[i16], scores: &mut [i32]) {
    let mut highs = code.pattern();
    while highs != 0 {
        let index = highs.trailing_zeros() as usize;
        highs &= highs - 1;
        for (score, &level) in scores.iter_mut().zip(&levels[2 * index..]) {
            *score = score.wrapping_add(level.into());
        }
    }

    let (length, highs) = (code.length(), code.pattern().count_ones() as i32);
    for parity in 0..2 {
        let elements = || levels[parity..].iter().step_by(2).map(|&it| i32::from(it));
        let mut all: i32 = elements().take(length - 1).sum();
        for index in (parity..scores.len()).step_by(2) {
            all += i32::from(levels[index + 2 * (length - 1)]);
            scores[index] = scores[index] * length as i32 - all * highs;
            all -= i32::from(levels[index]);
        }
    }
}

/// What the preamble that starts at `first` tells, if it is one.
fn verify(code: &Code, probe: &Probe<'_>, first: i64) -> Option<Lock> {
    let mut levels = [0; LONGEST];
    let levels = &mut levels[..code.length()];
    probe.add(first, probe.element, 1, levels);
    let is_high = |index: usize| (code.pattern() >> (index % 64)) & 1 == 1;
    let elements = || (0..levels.len()).map(|index| (i64::from(levels[index]), is_high(index)));

    let (mut sums, mut squares) = ([0; 2], 0);
    for (level, is_high) in elements() {
        sums[usize::from(is_high)] += level;
        squares += level * level;
    }
    let (length, highs) = (levels.len() as i64, i64::from(code.pattern().count_ones()));
    let (low, high) = (
        sums[0].checked_div(length - highs)?,
        sums[1].checked_div(highs)?,
    );
    let eye = Eye::between(low, high);

    // Both are the square of `length` times a variance.
    let power = squares * length - (sums[0] + sums[1]).pow(2);
    let explained = highs * (length - highs) * (high - low).pow(2);
    let wrong = elements().filter(|&(level, is_high)| (level > eye.middle.into()) != is_high);
    let is_preamble = 2 * eye.height >= LEAST_SWING * probe.step()
        && 100 * explained >= code.doubt.likeness_percent * power
        && wrong.count() <= code.doubt.wrong_elements;
    is_preamble.then_some(Lock {
        data: first + length * probe.element,
        eye,
        is_perfect: 100 * explained >= PERFECT_PERCENT * power,
    })
}
