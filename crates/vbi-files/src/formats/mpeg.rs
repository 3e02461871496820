// SPDX-License-Identifier: GPL-2.0

//! MPEG program streams with ivtv's VBI packets.

use crate::{
    format::{Format, Likeness, Writable},
    input::Input,
    options::Request,
    output::Output,
    pacer::{Pacer, Stamp, Stopwatch},
};
use anyhow::Result;
use std::io::BufRead;
use vbi_codec::{Form, Holds, Info, Sink, Source, Summary, Timed, Warnings};
use vbi_core::{
    board::mpeg::{
        demuxer::{self, Demuxer, Packet, Unit, LOOK_AHEAD},
        program_stream::Stream,
        Encoder,
    },
    ivtv_embed::{self, ReadError},
    vbi_fmt::Frame,
};

pub static FORMAT: Format = Format {
    name: "an MPEG program stream",
    extensions: &["mpg", "mpeg", "vob"],
    probe: |head| Likeness::plain_if(demuxer::is_program_stream(head)),
    open: |input, request| Ok(Box::new(Reader::new(input, request))),
    obeys: &[],
    create: Some(Writable {
        holds: Holds::ALL,
        form: Form::Embedded,
        obeys: &[],
        sink: |target| {
            Ok(Box::new(Writer {
                encoder: Encoder::new(target.source.system_or_625()),
                first: None,
                out: target.open("lines")?,
            }))
        },
    }),
};

struct Reader {
    input: Input,
    demuxer: Demuxer,
    pacer: Pacer,
    /// Since the last VBI packet.
    video: Stopwatch,
    first_video_pts: Option<u64>,
    /// No VBI packet has had a PTS but 0.
    is_at_zero: bool,
    ahead: Option<(Stamp, Frame)>,
}

impl Reader {
    fn new(input: Input, request: &Request) -> Self {
        Self {
            input,
            demuxer: Demuxer::new(),
            // The system gives the frame rate, until the data tells it.
            pacer: Pacer::new(request.system(), &request.demand),
            video: Stopwatch::new(&request.demand),
            first_video_pts: None,
            is_at_zero: true,
            ahead: None,
        }
    }

    /// cx18 writes a PTS of 0 where it has none. That is real only at the start of a stream whose
    /// video starts there too.
    fn place(&mut self, mut stamp: Stamp, warnings: &mut Warnings) -> u64 {
        stamp
            .pts
            .take_if(|pts| *pts == 0 && self.pacer.next_frame != 0);
        if self.is_at_zero && stamp.pts.is_some_and(|pts| pts != 0) {
            self.is_at_zero = false;
            if self.first_video_pts.is_some_and(|pts| pts != 0) {
                self.pacer.anchor = None;
            }
        }

        let next = self.ahead.as_ref().map(|(next, _)| *next);
        let next = next.filter(|next| next.pts != Some(0));
        self.pacer
            .place_each(stamp, next.unwrap_or_default(), warnings)
    }

    /// The next VBI packet that is of use.
    fn read(&mut self, warnings: &mut Warnings) -> Result<Option<(Stamp, Frame)>> {
        let mut frame = Frame::new();
        let pts = loop {
            let position = self.input.position();
            let bytes = self.input.peek(LOOK_AHEAD)?;
            let Some((unit, size)) = self.demuxer.step(bytes, bytes.len() < LOOK_AHEAD) else {
                return Ok(None);
            };
            let mut warn = |what| warnings.add(what, format_args!("byte {position}"));
            let mut found = None;
            match unit {
                Unit::Damage => warn("damaged places skipped"),
                Unit::Packet(Packet {
                    stream,
                    pts: Some(pts),
                    ..
                }) if stream == Stream::Video as u8 => {
                    self.first_video_pts.get_or_insert(pts);
                    self.video.see(pts);
                }
                Unit::Packet(packet) if packet.stream == Stream::Private1 as u8 => {
                    let result = ivtv_embed::read(packet.payload, &mut frame);
                    if result.is_err_and(|error| error != ReadError::NotVbi) {
                        warn("damaged VBI packets, skipped in whole or in part");
                    }
                    found = packet.is_usable(result).then_some(packet.pts);
                }
                _ => {}
            }
            self.input.consume(size);
            if let Some(pts) = found {
                break pts;
            }
        };

        let pause = std::mem::take(&mut self.video.reading).ticks;
        let stamp = Stamp {
            pts,
            clock: None,
            pause,
        };
        Ok(Some((stamp, frame)))
    }
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info {
            is_program_stream: true,
            ..Info::of(Holds::ALL)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        if self.pacer.next_frame == 0 {
            self.ahead = self.read(warnings)?;
        }
        let Some((stamp, frame)) = self.ahead.take() else {
            return Ok(None);
        };
        self.ahead = self.read(warnings)?;
        if let Some((_, service, _)) = frame.iter().next() {
            self.pacer.set_system(service.system());
        }
        Ok(Some(Timed::sliced(self.place(stamp, warnings), frame)))
    }

    fn lack(&self) -> String {
        "there is no ivtv VBI data in this file; a card embeds it only if the control \
         stream_vbi_format is 1, as `vbi-ctl record` sets it; for captions inside the video, use \
         ffmpeg"
            .into()
    }
}

/// Writes what the card's video node would deliver, with its test card for a picture.
struct Writer {
    encoder: Encoder,
    first: Option<u64>,
    out: Output,
}

impl Sink for Writer {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let number = frame.number - *self.first.get_or_insert(frame.number);
        let (data, mut made) = (frame.lines()?, Vec::new());
        self.out.put(frame.buffer.as_ref().unwrap_or_else(|| {
            self.encoder
                .write_frame(number, Some(data), |part| made.extend(part));
            &made
        }))?;
        self.out.count((data.lines() & ivtv_embed::LINES).len())
    }

    fn finish(&mut self) -> Result<Summary> {
        self.out.finish()
    }
}
