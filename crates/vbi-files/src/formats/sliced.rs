// SPDX-License-Identifier: GPL-2.0

//! Sliced frames as a node delivers them: `struct v4l2_sliced_vbi_data`, with no header.
//!
//! Lines ascend within a frame, so a frame ends where the next packet's line is not a later one.
//! The specification leaves all but the id of an empty packet undefined, and drivers differ:
//!
//! - This one keeps the packet's line.
//! - ivtv and cx18 write only the lines with data, or one packet of zeros if there are none.
//! - vivid fills each frame up to 36 packets with zeros.

use crate::{
    format::{Format, Likeness, Writable},
    input::Input,
    output::Output,
};
use anyhow::{ensure, Context, Result};
use std::io::BufRead;
use vbi_codec::{
    placement::place_after, Form, Holds, Info, Sink, Source, Summary, Timed, Warnings,
};
use vbi_core::vbi_fmt::{
    packet::{self, Numbering, Packet},
    Frame, Line, LineSet, ServiceLines,
};

pub static FORMAT: Format = Format {
    name: "sliced frames",
    extensions: &["sliced"],
    probe: |head| Likeness::plain_if(recognise(head)),
    open: |input, _| Ok(Box::new(Reader::new(input))),
    obeys: &[],
    create: Some(WRITABLE),
};

pub const WRITABLE: Writable = Writable {
    holds: Holds::ALL,
    form: Form::Sliced,
    obeys: &[],
    sink: |target| {
        Ok(Box::new(Writer {
            lines: ServiceLines::usual(target.source.system_or_625()).lines(),
            out: target.open("lines")?,
        }))
    },
};

/// The packets in a frame that is filled up with zeros.
const FILLED_FRAME: usize = 36;

fn check(packet: &Packet<'_>) -> Result<()> {
    if packet.id != 0 {
        let Packet {
            id, field, line, ..
        } = *packet;
        ensure!(packet.service().is_some(), "id {id:#x} is not a service");
        ensure!(line < Line::PER_FIELD as u32, "there is no line {line}");
        ensure!(field < 2, "there is no field {field}");
    }
    Ok(())
}

fn recognise(head: &[u8]) -> bool {
    // Zeros alone may as well be the blank lines of a `.t42`, but then they do not add up.
    let is_whole = head.len() % packet::SIZE == 0 && !head.is_empty();
    Packet::all(head).all(|packet| check(&packet).is_ok())
        && (is_whole || Packet::all(head).any(|packet| packet.id != 0))
}

fn is_zeros(packet: &Packet<'_>) -> bool {
    (packet.id, packet.field, packet.line) == (0, 0, 0)
}

/// Whether the packets with data can be of one frame.
fn ascend<'a>(packets: impl IntoIterator<Item = &'a Packet<'a>>) -> bool {
    let mut data = packets.into_iter().filter(|packet| packet.id != 0);
    data.try_fold(None, |previous, packet| {
        place_after(packet, previous).map(Some)
    })
    .is_some()
}

/// The packets in each frame, if empty packets do not tell their line but the number is fixed.
/// `skipped` packets of zeros came before these.
fn frame_size(packets: &[Packet<'_>], skipped: u64) -> Option<usize> {
    let sizes = || (2..=Line::SLOTS).rev();
    let repeats = |size: usize| {
        let mut pairs = packets.iter().zip(packets.iter().skip(size));
        size < packets.len() && pairs.all(|(a, b)| a.place() == b.place())
    };
    let empty = || packets.iter().filter(|packet| packet.id == 0);
    if skipped == 0 && empty().all(|packet| packet.place().is_some()) && sizes().any(repeats) {
        return None;
    }

    // ivtv's silent frames could pass for any filling, so only vivid's is believed.
    let knows_lines = packets
        .iter()
        .any(|packet| packet.id != 0 && packet.line != 0);
    let is_zero_filled = knows_lines && empty().all(is_zeros);
    let fits = |&size: &usize| {
        let (first, rest) = packets.split_at_checked(size - (skipped % size as u64) as usize)?;
        let frames: Vec<_> = [first].into_iter().chain(rest.chunks(size)).collect();
        let has_data = |frame: &&[Packet<'_>]| frame.iter().any(|packet| packet.id != 0);
        let full: Vec<_> = frames.iter().copied().filter(has_data).collect();
        let is_plausible = if is_zero_filled {
            let is_filled = |frame: &&[Packet<'_>]| frame.is_sorted_by_key(is_zeros);
            size == FILLED_FRAME
                && first.len() == size
                && frames.iter().all(is_filled)
                && frames
                    .iter()
                    .all(|frame| frame.last().is_some_and(is_zeros) || frame.len() < size)
                && (full.len() > 1 || packets.len() % size == 0)
        } else {
            // Most frames must be impossible to join to the next.
            let parted = full
                .windows(2)
                .filter(|two| !ascend(two[0].iter().chain(two[1])));
            2 * parted.count() >= full.len().max(1)
        };
        Some(is_plausible && full.into_iter().all(ascend))
    };
    empty().next()?;
    sizes().find(|size| fits(size) == Some(true))
}

struct Reader {
    input: Input,
    is_started: bool,
    frame_size: Option<usize>,
    /// The frames of the zeros at the start.
    silent_until: u64,
    next_frame: u64,
}

impl Reader {
    fn new(input: Input) -> Self {
        Self {
            input,
            is_started: false,
            frame_size: None,
            silent_until: 0,
            next_frame: 0,
        }
    }

    fn packets_read(&self) -> u64 {
        self.input.position() / packet::SIZE as u64
    }

    /// Passes the zeros at the start, since only what follows tells how many frames they are.
    fn start(&mut self) -> Result<()> {
        let mut skipped = 0;
        while Packet::all(self.input.peek(packet::SIZE)?)
            .next()
            .is_some_and(|p| is_zeros(&p))
        {
            self.input.consume(packet::SIZE);
            skipped += 1;
        }
        self.input.peek(packet::SIZE)?;
        let packets: Vec<_> = Packet::all(self.input.head()?).collect();
        self.frame_size = frame_size(&packets, skipped);
        self.silent_until = skipped / self.frame_size.unwrap_or(1) as u64;
        self.is_started = true;
        Ok(())
    }

    /// Returns whether there was a frame.
    fn read_frame(&mut self, frame: &mut Frame, warnings: &mut Warnings) -> Result<bool> {
        let first = self.packets_read();
        let mut previous = None;
        loop {
            let index = self.packets_read();
            let has_begun = index != first;
            if has_begun && self.frame_size.is_some_and(|size| index % size as u64 == 0) {
                return Ok(true);
            }
            let bytes = self.input.peek(packet::SIZE)?;
            let Some(packet) = Packet::all(bytes).next() else {
                if !has_begun {
                    let (what, rest) = ("the last packet is cut short; bytes ignored", bytes.len());
                    warnings.add_many(what, rest as u64, format_args!("packet {}", index + 1));
                    self.input.consume(rest);
                }
                return Ok(has_begun);
            };
            check(&packet).with_context(|| format!("packet {}", index + 1))?;

            let goes_by_lines = self.frame_size.is_none();
            if goes_by_lines && is_zeros(&packet) {
                self.input.consume(if has_begun { 0 } else { packet::SIZE });
                return Ok(true);
            }
            if packet.id != 0 || (goes_by_lines && packet.place().is_some()) {
                let Some(line) = place_after(&packet, previous) else {
                    return Ok(true);
                };
                if let Some(service) = packet.service() {
                    frame.set(line, service, packet.data);
                }
                previous = Some(line);
            }
            self.input.consume(packet::SIZE);
        }
    }
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info {
            is_light: true,
            ..Info::of(Holds::ALL)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        if !self.is_started {
            self.start()?;
        }
        let mut frame = Frame::new();
        let is_frame =
            self.next_frame < self.silent_until || self.read_frame(&mut frame, warnings)?;
        self.next_frame += 1;
        Ok(is_frame.then(|| Timed::sliced(self.next_frame - 1, frame)))
    }

    fn lack(&self) -> String {
        "the file is shorter than one packet".into()
    }
}

struct Writer {
    /// Each frame has a packet for at least these.
    lines: LineSet,
    out: Output,
}

impl Sink for Writer {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let (data, mut made) = (frame.lines()?, Vec::new());
        self.out.put(frame.buffer.as_ref().unwrap_or_else(|| {
            let lines = self.lines | data.lines();
            packet::write_frame(data, lines, Numbering::Known, |packet| made.extend(packet));
            &made
        }))?;
        self.out.count(data.lines().len())
    }

    fn finish(&mut self) -> Result<Summary> {
        self.out.finish()
    }
}
