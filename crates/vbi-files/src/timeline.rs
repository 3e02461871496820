// SPDX-License-Identifier: GPL-2.0

//! Putting times of day on one timeline: across midnight, across edits, and past mistyped ones.

use std::collections::VecDeque;
use vbi_codec::Warnings;

/// The entries after a time that it is judged by.
const WITNESSES: usize = 8;
/// An entry that ends no more than these frames too early only overlaps those before.
const OVERLAP: i64 = 30;

const MISTYPED: &str = "times that do not fit their neighbours, put between them";
const SWAPPED: &str = "times that are out of order, put in order";
const EDITS: &str = "places where the time goes back, taken for an edit";

pub(crate) struct Entry<T> {
    pub(crate) frame: u64,
    /// The frames that it takes to send.
    pub(crate) length: u64,
    /// Its place in the file.
    pub(crate) place: u64,
    pub(crate) item: T,
}

pub(crate) struct Timeline<T> {
    /// What [`Entry::place`] counts.
    unit: &'static str,
    /// In frames.
    day: i64,
    /// A live source cannot be made to wait for witnesses, except after a wild step.
    is_live: bool,
    ahead: VecDeque<Entry<T>>,
    /// The latest time that has been given out.
    last: Option<i64>,
    /// The time that tells which day it is.
    recent: Option<i64>,
    /// What midnights and edits have added.
    offset: i64,
}

impl<T> Timeline<T> {
    pub(crate) fn new(unit: &'static str, is_live: bool) -> Self {
        Self {
            unit,
            day: 0,
            is_live,
            ahead: VecDeque::new(),
            last: None,
            recent: None,
            offset: 0,
        }
    }

    /// `day` is the length of one, in frames.
    pub(crate) fn push(&mut self, entry: Entry<T>, day: u64) {
        self.day = day as i64;
        self.ahead.push_back(entry);
    }

    pub(crate) fn newest(&mut self) -> Option<&mut Entry<T>> {
        self.ahead.back_mut()
    }

    /// Whether it needs more entries, if there are any, before [`Self::pop`].
    pub(crate) fn is_hungry(&self) -> bool {
        let is_near = |entry| {
            let step = self.last.map(|last| self.time_of(entry) - last);
            step.is_none_or(|step| step.abs() < 10 * self.minute())
        };
        self.ahead.len() <= WITNESSES && !(self.is_live && self.ahead.front().is_some_and(is_near))
    }

    /// The next entry, with its frame on the timeline.
    pub(crate) fn pop(&mut self, warnings: &mut Warnings) -> Option<Entry<T>> {
        let mut entry = self.ahead.pop_front()?;
        let (unit, place) = (self.unit, entry.place);
        let mut warn = |what| warnings.add(what, format_args!("{unit} {place}"));
        let (mut time, floor) = (self.time_of(&entry), self.last.unwrap_or(0));
        self.recent.get_or_insert(time);

        let goes_back = |entry: &Entry<T>| self.end_of(entry) + OVERLAP < floor;
        let is_passed =
            |entry: &Entry<T>| self.time_of(entry) >= floor && self.end_of(entry) <= time;
        let count =
            |test: &dyn Fn(&Entry<T>) -> bool| self.ahead.iter().filter(|e| test(e)).count();
        let (passed, witnesses) = (count(&is_passed), self.ahead.len());
        let next = self.ahead.front().filter(|next| is_passed(next));
        let is_far = self
            .ahead
            .iter()
            .find(|entry| is_passed(entry))
            .is_some_and(|next| time - self.time_of(next) > 5 * self.minute());
        let is_too_late = match self.last {
            Some(_) => passed > 1 || (is_far && witnesses == 1),
            None => passed > 1 && (2 * passed > witnesses || !is_far),
        };

        if goes_back(&entry) && 2 * count(&goes_back) > witnesses {
            warn(EDITS);
            time = floor + 2 * self.minute() / 60;
        } else if goes_back(&entry) || is_too_late {
            warn(MISTYPED);
            let in_place =
                |entry: &&Entry<T>| is_passed(entry) || !(is_too_late || goes_back(entry));
            let next = self.ahead.iter().find(in_place);
            entry.frame = self.mend(time, next.map(|next| self.time_of(next))) as u64;
            (self.last, self.recent) = (Some(entry.frame as i64), Some(entry.frame as i64));
            return Some(entry);
        } else if next.is_some() && passed == 1 && (self.last.is_some() || !is_far) {
            // Either may be the wrong one, so each keeps its time.
            warn(SWAPPED);
            entry = std::mem::replace(&mut self.ahead[0], entry);
            time = self.time_of(&entry);
        }

        self.offset = time - entry.frame as i64;
        (self.last, self.recent) = (Some(time.max(floor)), Some(time));
        entry.frame = time as u64;
        Some(entry)
    }

    fn minute(&self) -> i64 {
        self.day / (24 * 60)
    }

    fn time_of(&self, entry: &Entry<T>) -> i64 {
        let time = entry.frame as i64 + self.offset;
        let is_past_midnight = |last| (0..self.day / 8).contains(&(time + self.day - last));
        time + self.day * i64::from(self.recent.is_some_and(is_past_midnight))
    }

    fn end_of(&self, entry: &Entry<T>) -> i64 {
        self.time_of(entry) + entry.length as i64
    }

    /// The time with another hour or minute if that fits before `next`, and else the middle.
    fn mend(&self, time: i64, next: Option<i64>) -> i64 {
        let minute = self.minute();
        let from = self.last.unwrap_or((next.unwrap_or(0) - minute).max(0));
        let to = next.unwrap_or(from + minute).max(from);
        let mut tries = [self.day / 24, minute]
            .map(|unit| from + (time - from).rem_euclid(unit))
            .into_iter();
        tries.find(|&time| time <= to).unwrap_or((from + to) / 2)
    }
}
