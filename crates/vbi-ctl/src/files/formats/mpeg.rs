// SPDX-License-Identifier: GPL-2.0

//! MPEG program streams with ivtv's VBI packets.

mod program_stream;

use self::program_stream::Demuxer;
use crate::files::{
    self,
    pacer::{Pacer, Stopwatch},
    Buffered, FileFormat, Native, Warnings,
};
use anyhow::Result;
use std::io::{Read, Write};
use vbi_core::{
    board::mpeg::{program_stream::Stream, Encoder},
    ivtv_embed::{self, ReadError},
    vbi_fmt::{Frame, System},
};

pub static FORMAT: FileFormat = FileFormat {
    name: "an MPEG program stream",
    extensions: &["mpg", "mpeg", "vob"],
    recognise: program_stream::recognise,
    read: |input, options| {
        let system = options.system.unwrap_or(System::Lines625);
        Ok(Box::new(Reader::new(input, system)))
    },
    write: Some(|options| {
        Ok(Box::new(Writer {
            system: options.system.unwrap_or(System::Lines625),
            first: None,
        }))
    }),
    native: Some(Native::Mpeg),
    ..FileFormat::PLAIN
};

pub struct Reader<R> {
    demuxer: Demuxer<R>,
    pacer: Pacer,
    /// Since the last VBI packet.
    video: Stopwatch,
    first_video_pts: Option<u64>,
    /// No VBI packet has had a PTS but 0.
    is_at_zero: bool,
}

impl<R: Read> Reader<R> {
    /// `system` gives the frame rate, until the data tells it.
    pub fn new(input: Buffered<R>, system: System) -> Self {
        Self {
            demuxer: Demuxer::new(input),
            pacer: Pacer::new(system),
            video: Stopwatch::default(),
            first_video_pts: None,
            is_at_zero: true,
        }
    }

    /// cx18 writes a PTS of 0 where it has none. That is real only at the start of a stream whose
    /// video starts there too.
    fn place(&mut self, pts: Option<u64>, warnings: &mut Warnings) -> u64 {
        let pts = pts.filter(|&pts| pts != 0 || self.pacer.next_frame == 0);
        if self.is_at_zero && pts.is_some_and(|pts| pts != 0) {
            self.is_at_zero = false;
            if self.first_video_pts.is_some_and(|pts| pts != 0) {
                self.pacer.last_pts = None;
            }
        }

        let vouched = std::mem::take(&mut self.video.ticks);
        self.pacer.place_each(pts, vouched, warnings)
    }
}

impl<R: Read> files::Reader for Reader<R> {
    fn read(&mut self, frame: &mut Frame, warnings: &mut Warnings) -> Result<Option<u64>> {
        let found = self.demuxer.find_map(warnings, |pes, warnings| {
            if let (true, Some(pts)) = (pes.stream_id == Stream::Video as u8, pes.pts) {
                self.first_video_pts.get_or_insert(pts);
                self.video.see(pts);
            }
            if pes.stream_id != Stream::Private1 as u8 {
                return None;
            }

            let result = ivtv_embed::read(pes.payload, frame);
            if result.is_err_and(|error| error != ReadError::NotVbi) {
                let what = "damaged VBI packets, skipped in whole or in part";
                warnings.add(what, format_args!("byte {}", pes.position));
            }
            let usable = result.is_ok() || (result == Err(ReadError::UnknownType) && !pes.suspect);
            usable.then_some(pes.pts)
        })?;

        let Some(pts) = found else {
            return Ok(None);
        };
        if let Some((_, service, _)) = frame.iter().next() {
            self.pacer.system = service.system();
        }
        Ok(Some(self.place(pts, warnings)))
    }

    fn lack(&self) -> Option<String> {
        let text = "there is no ivtv VBI data in this file; a card embeds it only if the control \
                    stream_vbi_format is 1, as `vbi-ctl record` sets it";
        Some(text.into())
    }
}

/// Writes what the card's video node would deliver, with its test card for a picture.
struct Writer {
    system: System,
    first: Option<u64>,
}

impl files::Writer for Writer {
    fn write(
        &mut self,
        number: u64,
        frame: &Frame,
        out: &mut dyn Write,
        _: &mut Warnings,
    ) -> Result<u64> {
        let number = number - *self.first.get_or_insert(number);
        let mut bytes = Vec::new();
        Encoder::new(self.system).write_frame(number, Some(frame), |part| bytes.extend(part));
        out.write_all(&bytes)?;
        Ok((frame.lines() & ivtv_embed::LINES).len() as u64)
    }
}
