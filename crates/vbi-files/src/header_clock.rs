// SPDX-License-Identifier: GPL-2.0

//! Timing Teletext packets that have no timing, by the clock in their page headers.

use crate::timeline::{Entry, Timeline};
use anyhow::{ensure, Result};
use std::collections::VecDeque;
use vbi_codec::{teletext::address, Info, Source, Timed, Warnings};
use vbi_core::{
    board::coding::has_odd_parity,
    vbi_fmt::{Frame, LineSet, Payload, Service},
};

const SECOND: u64 = 25;
/// A full broadcast sends this many packets in about two minutes.
const MAX_RUN: usize = 100_000;
const NO_CLOCK: &str = "the packets have no timing, and their page headers have no running clock; \
    give --lines N, the packets in each field";

pub(crate) struct HeaderClock<S> {
    source: S,
    is_ended: bool,
    packets: u64,
    /// The packets since the clock last changed, and what it shows.
    run: Vec<Payload>,
    shown: Option<u64>,
    has_ticked: bool,
    timeline: Timeline<Vec<Payload>>,
    /// The run whose end is not known yet.
    open: Option<Entry<Vec<Payload>>>,
    /// The frames and the packets of the last run, if it filled its time.
    pace: Option<(u64, u64)>,
    origin: Option<u64>,
    due: VecDeque<(u64, Payload)>,
    next_frame: u64,
}

impl<S: Source> HeaderClock<S> {
    pub(crate) fn new(source: S) -> Self {
        Self {
            source,
            is_ended: false,
            packets: 0,
            run: Vec::new(),
            shown: None,
            has_ticked: false,
            timeline: Timeline::new("packet", false),
            open: None,
            pace: None,
            origin: None,
            due: VecDeque::new(),
            next_frame: 0,
        }
    }

    fn read_frame(&mut self, warnings: &mut Warnings) -> Result<()> {
        let Some(frame) = self.source.next(warnings)? else {
            ensure!(self.has_ticked, NO_CLOCK);
            self.is_ended = true;
            self.end_run();
            return Ok(());
        };
        for (_, _, packet) in frame.lines()?.iter() {
            let time = clock(packet);
            if time.is_some() && time != self.shown {
                self.has_ticked |= self.shown.is_some();
                self.end_run();
                self.shown = time;
            }
            self.run.push(*packet);
            self.packets += 1;
        }
        ensure!(self.run.len() <= MAX_RUN, NO_CLOCK);
        Ok(())
    }

    /// Packets before the first clock go with it.
    fn end_run(&mut self) {
        if let Some(seconds) = self.shown {
            let entry = Entry {
                frame: seconds * SECOND,
                length: 1,
                place: self.packets + 1 - self.run.len() as u64,
                item: std::mem::take(&mut self.run),
            };
            self.timeline.push(entry, 86_400 * SECOND);
        }
    }

    /// Spreads a run over its time. A few packets are a burst of subtitles, and stay together.
    fn schedule(&mut self, run: Entry<Vec<Payload>>, end: Option<u64>) {
        let count = run.item.len() as u64;
        if let Some(end) = end.filter(|&end| end > run.frame) {
            self.pace = Some((end - run.frame, count)).filter(|(frames, _)| 2 * count >= *frames);
        }
        let (frames, packets) = self.pace.unwrap_or((0, 1));
        let start = run
            .frame
            .saturating_sub(*self.origin.get_or_insert(run.frame));
        let times = (0..).map(|index| start + index * frames / packets);
        self.due.extend(times.zip(run.item));
    }
}

/// The second of the day that a page header ends with, as in `21:05/32`.
fn clock(packet: &Payload) -> Option<u64> {
    address(packet).filter(|&(_, row)| row == 0)?;
    let text: Vec<u8> = packet[34..].iter().map(|byte| byte & 0x7f).collect();
    let number = |at: usize, limit: u64| {
        let is_sound = packet[34 + at..][..2].iter().copied().all(has_odd_parity);
        let digits = std::str::from_utf8(&text[at..at + 2]).ok()?.trim_start();
        digits
            .parse::<u64>()
            .ok()
            .filter(|&value| is_sound && value < limit)
    };
    let is_parted = !text[2].is_ascii_digit() && !text[5].is_ascii_digit();
    is_parted.then_some((number(0, 24)? * 60 + number(3, 60)?) * 60 + number(6, 60)?)
}

impl<S: Source> Source for HeaderClock<S> {
    fn info(&self) -> Info {
        Info {
            is_timed: true,
            ..self.source.info()
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        while self.due.is_empty() {
            while self.timeline.is_hungry() && !self.is_ended {
                self.read_frame(warnings)?;
            }
            let next = self.timeline.pop(warnings);
            let end = next.as_ref().map(|run| run.frame);
            match std::mem::replace(&mut self.open, next) {
                Some(run) => self.schedule(run, end),
                None if end.is_none() => return Ok(None),
                None => {}
            }
        }

        let number = self.due[0].0.max(self.next_frame);
        let lines = LineSet::both_fields(1, 22);
        let is_due = |(frame, _): &&(u64, Payload)| *frame <= number;
        let count = self.due.iter().take(lines.len()).take_while(is_due).count();
        let mut frame = Frame::new();
        for (line, (_, packet)) in lines.iter().zip(self.due.drain(..count)) {
            frame.set(line, Service::Teletext, &packet);
        }
        self.next_frame = number + 1;
        Ok(Some(Timed::sliced(number, frame)))
    }
}
