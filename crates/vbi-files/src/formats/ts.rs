// SPDX-License-Identifier: GPL-2.0

//! DVB transport streams, with Teletext, VPS and WSS by EN 300 472 and EN 301 775.

mod demuxer;
mod ffi;
mod framing;
mod pes;
mod tables;
mod units;
mod writer;

use self::{demuxer::Demuxer, pes::Pes, writer::Writer};
use crate::{
    flag::Flag,
    format::{Format, Likeness, Writable},
    input::Input,
    loose_lines::{self, LooseLine},
    options::Request,
    pacer::{Pacer, Stamp},
};
use anyhow::Result;
use std::collections::VecDeque;
use vbi_codec::{Form, Holds, Info, Source, Timed, Warnings};
use vbi_core::board::mpeg::demuxer::ticks_between;
use vbi_core::vbi_fmt::{Frame, Service, System};

const HOLDS: Holds = Holds::only(&[Service::Teletext, Service::Vps, Service::Wss]);

pub static FORMAT: Format = Format {
    name: ".ts",
    extensions: &["ts", "trp"],
    probe,
    open,
    obeys: &[Flag::Pid],
    create: Some(WRITABLE),
};

const WRITABLE: Writable = Writable {
    holds: HOLDS,
    form: Form::Sliced,
    obeys: &[Flag::Language, Flag::Start],
    sink: |target| Ok(Box::new(Writer::new(target, false)?)),
};

/// The same, with a time before each packet.
pub static M2TS: Format = Format {
    name: ".m2ts",
    extensions: &["m2ts", "mts"],
    create: Some(Writable {
        sink: |target| Ok(Box::new(Writer::new(target, true)?)),
        ..WRITABLE
    }),
    ..FORMAT
};

const SYSTEM: System = System::Lines625;
const FRAME_TICKS: i64 = SYSTEM.frame_ticks() as i64;
/// The longest pause that is believed of a stream of subtitles alone, with no clock beside it.
const MAX_PAUSE: i64 = 600 * 90_000;
/// The PCR must come ten times a second, so it may move this far between the fields of a frame.
const MAX_CLOCK_STEP: i64 = 3 * FRAME_TICKS;
/// A stream with this many frames in a row makes no pauses.
const STEADY_FRAMES: u64 = 25;
/// No more packets are joined to a frame that has this many lines.
const MAX_LINES: usize = 64;

fn probe(head: &[u8]) -> Likeness {
    Likeness::plain_if(framing::recognise(head))
}

fn open(input: Input, request: &Request) -> Result<Box<dyn Source>> {
    Ok(Box::new(Reader {
        demuxer: Demuxer::new(input, request),
        pacer: Pacer::new(SYSTEM, &request.demand),
        ahead: None,
        lines: VecDeque::new(),
        frames_in_a_row: 0,
        first: None,
    }))
}

struct Reader {
    demuxer: Demuxer,
    pacer: Pacer,
    /// The packet that starts the next frame.
    ahead: Option<(Pes, Vec<LooseLine>)>,
    lines: VecDeque<LooseLine>,
    frames_in_a_row: u64,
    /// The first frame with data, while the silence before it is given out.
    first: Option<Timed>,
}

impl Reader {
    fn next_packet(&mut self, warnings: &mut Warnings) -> Result<Option<(Pes, Vec<LooseLine>)>> {
        if self.ahead.is_some() {
            return Ok(self.ahead.take());
        }
        Ok(self.demuxer.next_pes(warnings)?.map(|pes| {
            let lines = units::decode(&pes.data, pes.position, warnings);
            (pes, lines)
        }))
    }

    /// Whether a packet goes on with the frame of `first`. Some streams have one for each field.
    fn continues(&self, first: &Pes, next: &Pes, lines: &[LooseLine]) -> bool {
        let (first, next) = (first.stamp, next.stamp);
        let step = first.pts.zip(next.pts).map(|(a, b)| ticks_between(a, b));
        let waited = first
            .clock
            .zip(next.clock)
            .map_or(0, |(a, b)| b.ticks - a.ticks);
        let ends = self.lines.back().zip(lines.first());
        let ascends = ends.is_some_and(|(last, next)| last.order() < next.order());
        let is_close = match step {
            None | Some(0) => waited <= MAX_CLOCK_STEP,
            Some(step) => (0..FRAME_TICKS * 3 / 4).contains(&step),
        };
        self.lines.len() < MAX_LINES && is_close && (ascends || (step == Some(0) && ends.is_none()))
    }

    fn place(&mut self, pes: &Pes, warnings: &mut Warnings) -> u64 {
        let may_pause = self.frames_in_a_row < STEADY_FRAMES && !pes.follows_loss;
        let stamp = Stamp {
            pause: MAX_PAUSE * i64::from(may_pause),
            ..pes.stamp
        };
        let next = self.ahead.as_ref().map(|(next, _)| next.stamp);
        let expected = self.pacer.next_frame;
        let number = self
            .pacer
            .place(stamp, next.unwrap_or(self.demuxer.stamp()), warnings);
        self.frames_in_a_row = u64::from(number == expected) * (self.frames_in_a_row + 1);
        number
    }
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info {
            languages: self.demuxer.languages(),
            ..Info::of(HOLDS)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        if self.first.is_some() {
            return Ok(self.first.take());
        }
        if !self.lines.is_empty() {
            let frame = loose_lines::take_frame(&mut self.lines);
            return Ok(Some(Timed::sliced(
                self.pacer
                    .place(Stamp::default(), Stamp::default(), warnings),
                frame,
            )));
        }
        let Some((first, lines)) = self.next_packet(warnings)? else {
            return Ok(None);
        };

        self.lines.extend(lines);
        while let Some((next, lines)) = self.next_packet(warnings)? {
            if !self.continues(&first, &next, &lines) {
                self.ahead = Some((next, lines));
                break;
            }
            self.lines.extend(lines);
        }
        let frame = loose_lines::take_frame(&mut self.lines);
        let is_first = self.pacer.next_frame == 0;
        let frame = Timed::sliced(self.place(&first, warnings), frame);

        // Subtitles that begin late in a programme keep their time.
        if is_first && frame.number != 0 {
            self.first = Some(frame);
            return Ok(Some(Timed::sliced(0, Frame::new())));
        }
        Ok(Some(frame))
    }

    fn lack(&self) -> String {
        self.demuxer.lack()
    }
}
