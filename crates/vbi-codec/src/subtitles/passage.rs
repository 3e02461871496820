// SPDX-License-Identifier: GPL-2.0

//! Cues handed on as they are, to a sink that has no use for frames.

use super::{
    playout::{Cues, HOLDS, NO_CUES},
    HOUR,
};
use crate::{
    stream::{Info, Source, Timed},
    warnings::Warnings,
};
use anyhow::Result;
use std::{collections::BTreeMap, mem};
use vbi_core::vbi_fmt::{Frame, System};

/// A time in milliseconds, and the line of its cue.
type Mark = (u64, u64);

pub struct Passage<C> {
    cues: C,
    count: u64,
    /// The first and the last time in each hour, which is enough to find the long gaps.
    hours: BTreeMap<u64, [Mark; 2]>,
}

impl<C: Cues> Passage<C> {
    pub fn new(cues: C) -> Self {
        Self {
            cues,
            count: 0,
            hours: BTreeMap::new(),
        }
    }

    fn mark(&mut self, mark: Mark) {
        let [first, last] = self.hours.entry(mark.0 / HOUR).or_insert([mark; 2]);
        (*first, *last) = (mark.min(*first), mark.max(*last));
    }

    fn report_gaps(&mut self, warnings: &mut Warnings) {
        let hours = Vec::from_iter(mem::take(&mut self.hours).into_values());
        for (&[_, (from, before)], &[(to, after), _]) in hours.iter().zip(hours.iter().skip(1)) {
            if to - from > HOUR {
                let what = "gaps of over an hour, perhaps from a mistyped time";
                warnings.add(what, format_args!("from line {before} to line {after}"));
            }
        }
    }
}

impl<C: Cues> Source for Passage<C> {
    fn info(&self) -> Info {
        Info {
            // Either would do, and no frame can tell.
            system: Some(System::Lines625),
            is_light: true,
            ..Info::of(HOLDS)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let Some((line, cue)) = self.cues.next_cue(warnings)? else {
            self.report_gaps(warnings);
            return Ok(None);
        };
        self.mark((cue.time.start, line));
        self.mark((cue.time.end, line));
        self.count += 1;
        Ok(Some(Timed {
            cue: Some(cue.into()),
            ..Timed::sliced(self.count - 1, Frame::new())
        }))
    }

    fn lack(&self) -> String {
        NO_CUES.into()
    }
}
