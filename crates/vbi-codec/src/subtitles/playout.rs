// SPDX-License-Identifier: GPL-2.0

//! Cues as frames.

use super::{
    encoder::{Encoder, Schedule},
    frame_at, layout,
    page::SubtitlePage,
    pop_on::PopOn,
    timeline::Timeline,
    Cue,
};
use crate::{
    stream::{Holds, Info, Source, Timed},
    text::substitute,
    warnings::Warnings,
};
use anyhow::Result;
use std::ops::Range;
use vbi_core::vbi_fmt::{Frame, LineSet, Service, System};

/// CEA-608 allows no more, and more would hide the picture.
const MAX_ROWS: usize = 4;
/// How many frames late a cue may be without a word.
const TOLERANCE: u64 = 2;
/// The frames for which a late cue stays, if it was meant to stay so long.
const SHORTEST_STAY: u64 = 15;
const HOUR: u64 = 3_600_000;

/// What cues become: captions on 525 lines, and Teletext on 625.
pub const HOLDS: Holds = Holds::only(&[Service::Caption, Service::Teletext]);

/// A file of cues.
pub trait Cues {
    /// The next cue, which has text and a length, and the line on which it starts.
    fn next_cue(&mut self, warnings: &mut Warnings) -> Result<Option<(u64, Cue)>>;
}

/// Cues in memory, each with its line.
impl<I: Iterator<Item = (Cue, u64)>> Cues for I {
    fn next_cue(&mut self, _: &mut Warnings) -> Result<Option<(u64, Cue)>> {
        Ok(self.next().map(|(cue, line)| (line, cue)))
    }
}

pub struct Playout<C> {
    cues: C,
    timeline: Timeline,
    encoder: Box<dyn Encoder>,
    schedule: Schedule,
    /// The frame in which the text that was last scheduled ends.
    erase: Option<u64>,
    next_frame: Option<u64>,
}

impl<C: Cues> Playout<C> {
    /// Teletext goes on `teletext_lines`.
    pub fn new(cues: C, system: System, teletext_lines: LineSet) -> Result<Self> {
        Ok(Self {
            cues,
            timeline: Timeline::default(),
            encoder: match system {
                System::Lines525 => Box::new(PopOn::default()),
                System::Lines625 => Box::new(SubtitlePage::new(teletext_lines)?),
            },
            schedule: Schedule::new(),
            erase: None,
            next_frame: None,
        })
    }

    /// Schedules the next screenful, or the end of the last.
    fn plan(&mut self, warnings: &mut Warnings) -> Result<()> {
        while self.timeline.has_room() {
            match self.cues.next_cue(warnings)? {
                Some((line, cue)) => self.timeline.add(line, cue, warnings),
                None => break,
            }
        }
        let Some(time) = self.timeline.advance(warnings) else {
            if let Some(frame) = self.erase.take() {
                self.encoder.erase(frame, &mut self.schedule);
            }
            return Ok(());
        };

        let system = self.encoder.service().system();
        let rows = self.rows(warnings);
        self.show(
            &rows,
            frame_at(time.start, system)..frame_at(time.end, system),
            warnings,
        );

        if self.next_frame.is_none() {
            // The timecode of a programme's tape starts at a whole hour, such as 1 or 10.
            let hours = time.start / HOUR;
            let first = self.schedule.front().map_or(0, |&(frame, ..)| frame);
            self.next_frame = Some(frame_at(hours * HOUR, system).min(first));
            if hours > 0 {
                warnings.note(format!(
                    "the first cue is after {hours:02}:00:00, so the file starts there"
                ));
            }
        }
        Ok(())
    }

    /// The rows of the cues that are showing, in characters that can be sent.
    fn rows(&mut self, warnings: &mut Warnings) -> Vec<String> {
        let showing = &self.timeline.showing;
        let all: String = showing.iter().map(|(_, cue)| cue.rows.concat()).collect();
        self.encoder.prepare(&all);

        let can_send = |character| self.encoder.can_send(character);
        let mut rows = Vec::new();
        for (line, cue) in showing {
            for row in &cue.rows {
                let mut text = String::new();
                for character in row.chars() {
                    if can_send(character) {
                        text.push(character);
                        continue;
                    }
                    let plain = substitute(character, can_send);
                    let service = self.encoder.service().name();
                    warnings.add(
                        &format!("characters that {service} cannot carry, replaced"),
                        format_args!("{character:?} by {plain:?} at line {line}"),
                    );
                    text += plain;
                }
                rows.extend(layout::wrap(text.trim(), self.encoder.width()));
            }
        }
        rows
    }

    /// Rows that do not fit on the screen together share the time.
    fn show(&mut self, rows: &[String], frames: Range<u64>, warnings: &mut Warnings) {
        let line = self.timeline.showing.last().map_or(0, |&(line, _)| line);
        let parts = rows.len().div_ceil(MAX_ROWS);
        if parts > 1 {
            let what = format!("cues of over {MAX_ROWS} rows, shown in parts");
            warnings.add(&what, format_args!("line {line}"));
        }

        let length = frames.end.saturating_sub(frames.start);
        let frame_of_row = |row: usize| frames.start + length * row as u64 / rows.len() as u64;
        let mut row = 0;
        for part in rows.chunks(rows.len().div_ceil(parts)) {
            let (start, end) = (frame_of_row(row), frame_of_row(row + part.len()));
            row += part.len();

            let shown = (self.encoder).show(self.erase, part, start, &mut self.schedule);
            let mut stay = 1;
            if shown > start + TOLERANCE {
                let what = "cues that come too soon to be sent in time, shown late";
                warnings.add(what, format_args!("line {line}"));
                stay = SHORTEST_STAY.min(end - start).max(stay);
            }
            self.erase = Some(end.max(shown + stay));
        }
    }
}

impl<C: Cues> Source for Playout<C> {
    fn info(&self) -> Info {
        Info {
            system: Some(self.encoder.service().system()),
            is_light: true,
            ..Info::of(HOLDS)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        if self.schedule.is_empty() {
            self.plan(warnings)?;
        }
        let Some(number) = self.next_frame.filter(|_| !self.schedule.is_empty()) else {
            return Ok(None);
        };

        let (mut frame, service) = (Frame::new(), self.encoder.service());
        let due = (self.schedule).partition_point(|&(frame, ..)| frame <= number);
        let idle = (due == 0).then(|| self.encoder.idle());
        let due = self.schedule.drain(..due);
        for (line, data) in due.map(|(_, line, data)| (line, data)).chain(idle) {
            frame.set(line, service, &data);
        }
        self.next_frame = Some(number + 1);
        Ok(Some(Timed::sliced(number, frame)))
    }

    fn lack(&self) -> String {
        "the file has no cue with text".into()
    }
}
