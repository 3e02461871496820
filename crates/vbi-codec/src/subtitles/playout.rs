// SPDX-License-Identifier: GPL-2.0

//! Cues as frames.

use super::{
    encoder::{Encoder, Schedule},
    frame_at, layout,
    page::SubtitlePage,
    pop_on::PopOn,
    timeline::Timeline,
    HOUR,
};
use crate::{
    cue::{join, plain, Cue, Letter, Text},
    line21::captions::CAPTION_CHANNELS,
    selection::Selection,
    stream::{Holds, Info, Source, Timed, Timekeeping},
    teletext::is_decimal,
    text::substitute,
    warnings::Warnings,
};
use anyhow::{bail, Result};
use std::ops::Range;
use vbi_core::vbi_fmt::{Frame, LineSet, Service, System};

/// CEA-608 allows no more, and more would hide the picture.
const MAX_ROWS: usize = 4;
/// How many frames late a cue may be without a word.
const TOLERANCE: u64 = 2;
/// The frames for which a late cue stays, if it was meant to stay so long.
const SHORTEST_STAY: u64 = 15;
/// The frames after its end in which a cue may still begin another of its parts.
const LONGEST_OVERRUN: u64 = 75;
/// In milliseconds. Automatic captions have such short cues and gaps between their real ones.
const BLINK: u64 = 20;
const USUAL_PAGE: u16 = 0x888;

pub(super) const NO_CUES: &str = "the file has no cue with text";

/// What cues become: captions on 525 lines, and Teletext on 625.
pub const HOLDS: Holds = Holds {
    timekeeping: Timekeeping::Labelled,
    ..Holds::only(&[Service::Caption, Service::Teletext])
};

/// A file of cues.
pub trait Cues {
    /// The next cue, which has text, and the line on which it starts.
    fn next_cue(&mut self, warnings: &mut Warnings) -> Result<Option<(u64, Cue)>>;
}

/// Cues in memory, each with its line.
impl<I: Iterator<Item = (Cue, u64)>> Cues for I {
    fn next_cue(&mut self, _: &mut Warnings) -> Result<Option<(u64, Cue)>> {
        Ok(self.next().map(|(cue, line)| (line, cue)))
    }
}

/// What cues are sent on.
#[derive(Clone, Copy)]
pub enum Carrier {
    /// A channel from 1 to 4.
    Captions(u8),
    Teletext {
        page: u16,
        lines: LineSet,
        /// The character set that is tried first.
        set: Option<u8>,
    },
}

impl Carrier {
    /// The page or channel that the user chose, or else the usual one of the system.
    pub fn choose(
        choice: Option<Selection>,
        system: System,
        lines: LineSet,
        set: Option<u8>,
    ) -> Result<Self> {
        let teletext = |page| Self::Teletext { page, lines, set };
        Ok(match (choice, system) {
            (None, System::Lines525) => Self::Captions(1),
            (None, System::Lines625) => teletext(USUAL_PAGE),
            (Some(Selection::Channel(number @ 1..=CAPTION_CHANNELS)), System::Lines525) => {
                Self::Captions(number)
            }
            (Some(Selection::Page(page, None)), System::Lines625) if is_decimal(page) => {
                teletext(page)
            }
            (Some(other), System::Lines525) => {
                bail!("cues cannot go on {other}; with 525 lines, --page takes cc1 to cc4")
            }
            (Some(other), System::Lines625) => {
                bail!("cues cannot go on {other}; with 625 lines, --page takes 100 to 899")
            }
        })
    }
}

pub struct Playout<C> {
    cues: C,
    timeline: Timeline,
    encoder: Box<dyn Encoder>,
    schedule: Schedule,
    /// The frame in which the text that was last scheduled ends.
    erase: Option<u64>,
    /// The rows of that text, and the millisecond in which it ends.
    last: (Vec<Text>, u64),
    next_frame: Option<u64>,
}

impl<C: Cues> Playout<C> {
    pub fn new(cues: C, carrier: Carrier) -> Result<Self> {
        Ok(Self {
            cues,
            timeline: Timeline::default(),
            encoder: match carrier {
                Carrier::Captions(channel) => Box::new(PopOn::new(channel)),
                Carrier::Teletext { page, lines, set } => {
                    Box::new(SubtitlePage::new(page, lines, set)?)
                }
            },
            schedule: Schedule::new(),
            erase: None,
            last: Default::default(),
            next_frame: None,
        })
    }

    /// The time of the next screenful.
    fn advance(&mut self, warnings: &mut Warnings) -> Result<Option<Range<u64>>> {
        while self.timeline.has_room() {
            match self.cues.next_cue(warnings)? {
                Some((line, cue)) => self.timeline.add(line, cue, warnings),
                None => break,
            }
        }
        Ok(self.timeline.advance(warnings))
    }

    /// Schedules the next screenful, or the end of the last.
    fn plan(&mut self, warnings: &mut Warnings) -> Result<()> {
        let system = self.encoder.service().system();
        while self.schedule.is_empty() {
            let Some(time) = self.advance(warnings)? else {
                if let Some(frame) = self.erase.take() {
                    self.encoder.erase(frame, &mut self.schedule);
                }
                break;
            };
            let rows = self.rows(warnings);
            let frames = frame_at(time.start, system)..frame_at(time.end, system);

            let (last_rows, last_end) = &mut self.last;
            if time.start <= *last_end + BLINK {
                self.erase = self.erase.map(|frame| frame.max(frames.start));
                let is_repeated = || rows.iter().all(|row| last_rows.contains(row));
                if time.end - time.start <= BLINK && rows.len() <= MAX_ROWS && is_repeated() {
                    *last_end = time.end;
                    continue;
                }
            }
            if rows.is_empty() {
                continue;
            }
            self.show(&rows, frames, warnings);
            self.last = (rows, time.end);

            // The timecode of a programme's tape starts at a whole hour, such as 1 or 10.
            let hour = frame_at(time.start / HOUR * HOUR, system);
            let first = self.schedule.front().map(|&(frame, ..)| frame.min(hour));
            self.next_frame = self.next_frame.or(first);
        }
        Ok(())
    }

    /// The rows of the cues that are showing, in characters that can be sent.
    fn rows(&mut self, warnings: &mut Warnings) -> Vec<Text> {
        let typed = self.timeline.showing.iter().flat_map(|(line, cue)| {
            let rows = cue.text.rows().map(layout::tidy);
            rows.map(|row| (*line, cue.text.is_at_top, row))
        });
        let typed = Vec::from_iter(typed);
        let all: String = typed.iter().map(|(.., row)| plain(row)).collect();
        self.encoder.prepare(&all);

        let mut rows = Vec::new();
        for (line, is_at_top, row) in typed {
            let row = join(
                layout::styled_words(&self.sendable(&row, line, warnings)),
                ' ',
            );
            let wrapped = layout::wrap(&row, self.encoder.width(&row)).into_iter();
            let wrapped = wrapped.filter(|letters| !letters.is_empty());
            rows.extend(wrapped.map(|letters| Text { letters, is_at_top }));
        }
        rows
    }

    fn sendable(&self, row: &[Letter], line: u64, warnings: &mut Warnings) -> Vec<Letter> {
        let can_send = |character| self.encoder.can_send(character);
        let mut letters = Vec::new();
        for &letter @ Letter { character, .. } in row {
            if can_send(character) {
                letters.push(letter);
                continue;
            }
            let plain = substitute(character, can_send);
            let service = self.encoder.service().name();
            warnings.add(
                &format!("characters that {service} cannot carry, replaced"),
                format_args!("{character:?} by {plain:?} at line {line}"),
            );
            letters.extend(plain.chars().map(|character| letter.with(character)));
        }
        letters
    }

    /// Rows that do not fit on the screen together share the time.
    fn show(&mut self, rows: &[Text], frames: Range<u64>, warnings: &mut Warnings) {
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
            if row < rows.len() && shown > frames.end + LONGEST_OVERRUN {
                let what = "cues with more rows than can be sent in their time, cut short";
                return warnings.add(what, format_args!("line {line}"));
            }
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
        self.plan(warnings)?;
        let (Some(mut number), Some(&(next_due, ..))) = (self.next_frame, self.schedule.front())
        else {
            return Ok(None);
        };
        let (mut frame, service) = (Frame::new(), self.encoder.service());
        // The gap that a mistyped hour leaves is not filled.
        if next_due > number + frame_at(HOUR, service.system()) {
            number = next_due;
        }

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
        NO_CUES.into()
    }
}
