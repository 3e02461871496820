// SPDX-License-Identifier: GPL-2.0

//! `.t42`: Teletext packets of 42 bytes, with no timing.

use crate::{
    flag::Flag,
    format::{Format, Likeness, Writable},
    input::Input,
    output::Output,
};
use anyhow::Result;
use std::{io::BufRead, time::Duration};
use vbi_codec::{Form, Holds, Info, Sink, Source, Summary, Timed, Timekeeping, Warnings};
use vbi_core::{
    board::coding::hamming,
    vbi_fmt::{Frame, LineSet, Payload, Service},
};

pub static FORMAT: Format = Format {
    name: ".t42",
    extensions: &["t42"],
    probe,
    open: |input, request| Ok(Box::new(Reader::new(input, request.packet_lines()))),
    obeys: &[Flag::Lines],
    create: Some(WRITABLE),
};

pub const WRITABLE: Writable = Writable {
    holds: Holds {
        timekeeping: Timekeeping::None,
        ..Holds::only(&[Service::Teletext])
    },
    form: Form::Sliced,
    obeys: &[],
    sink: |target| Ok(Box::new(Writer(target.open("lines of Teletext")?))),
};

const SIZE: usize = size_of::<Payload>();
/// The clock run-in and the framing code, which some tools leave on.
const RUN_IN: [u8; 3] = [0x55, 0x55, 0x27];
/// The packets that a shape is judged by, and the bytes that they are sought in.
const EVIDENCE: usize = 12;
const WINDOW: usize = 8192;
/// A frame goes out short if a pipe gives nothing for this long.
const IDLE: Duration = Duration::from_millis(40);

fn probe(head: &[u8]) -> Likeness {
    if Shape::find(head, Shape::PLAIN).is_some() {
        return Likeness::Plain;
    }
    // The file may be very short, or begin with many blank or damaged packets.
    let packets = || head.chunks_exact(SIZE).filter(|packet| !is_blank(packet));
    match packets().filter(|packet| Shape::PLAIN.fits(packet)).count() {
        fitting if fitting != 0 && 3 * fitting >= packets().count() => Likeness::Possible,
        _ => Likeness::None,
    }
}

fn is_hamming(byte: u8) -> bool {
    const IS_CODE: [bool; 256] = {
        let (mut table, mut value) = ([false; 256], 0);
        while value < 16 {
            table[hamming(value) as usize] = true;
            value += 1;
        }
        table
    };
    IS_CODE[usize::from(byte)]
}

/// Recovery tools write zeros for a line with no packet.
fn is_blank(packet: &[u8]) -> bool {
    packet.iter().all(|&byte| byte == 0)
}

/// How a file stores its packets.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    has_run_in: bool,
    is_reversed: bool,
}

impl Shape {
    const PLAIN: Self = Self {
        has_run_in: false,
        is_reversed: false,
    };

    fn size(self) -> usize {
        SIZE + usize::from(self.has_run_in) * RUN_IN.len()
    }

    fn byte(self, stored: u8) -> u8 {
        match self.is_reversed {
            true => stored.reverse_bits(),
            false => stored,
        }
    }

    /// Whether a packet starts as it should.
    fn fits(self, stored: &[u8]) -> bool {
        let start = [0, 1, 2].map(|at| self.byte(stored[at]));
        match self.has_run_in {
            true => start == RUN_IN,
            false => is_hamming(start[0]) && is_hamming(start[1]),
        }
    }

    /// How well the bytes read as such packets, if well enough.
    fn score(self, bytes: &[u8]) -> Option<usize> {
        let packets = bytes.chunks_exact(self.size()).filter(|p| !is_blank(p));
        let (mut seen, mut fitting, mut score) = (0, 0, 0);
        for packet in packets.take(EVIDENCE) {
            seen += 1;
            if seen - fitting > EVIDENCE / 4 + 1 {
                return None;
            }
            if self.fits(packet) {
                fitting += 1;
                // A header has ten coded bytes, so a cut among them also gives an address.
                score += 2 - usize::from(is_hamming(self.byte(packet[packet.len() - 1])));
            }
        }
        (fitting >= 3 && 4 * fitting >= 3 * seen).then_some(score)
    }

    /// The shape of these packets and the start of the first, if the content settles them.
    fn find(bytes: &[u8], present: Self) -> Option<(Self, usize)> {
        let bytes = &bytes[..bytes.len().min(WINDOW)];
        let mut best = present
            .score(bytes)
            .map(|score| (present, 0, score * 3 / 2));
        for (has_run_in, is_reversed) in
            [(true, false), (true, true), (false, false), (false, true)]
        {
            let shape = Self {
                has_run_in,
                is_reversed,
            };
            for start in 0..shape.size().min(bytes.len()) {
                let score = shape.score(&bytes[start..]);
                if let Some(score) = score.filter(|&score| best.is_none_or(|best| score > best.2)) {
                    best = Some((shape, start, score));
                }
            }
        }
        best.map(|(shape, start, _)| (shape, start))
    }
}

struct Reader {
    input: Input,
    lines: LineSet,
    shape: Shape,
    frames: u64,
    /// Those that are not blank, and those of them that start as they should.
    packets: u64,
    fitting: u64,
    /// The value of `packets` from which the shape may be sought again.
    next_search: u64,
}

impl Reader {
    /// Each frame takes one packet for each of `lines`.
    fn new(input: Input, lines: LineSet) -> Self {
        Self {
            input,
            lines,
            shape: Shape::PLAIN,
            frames: 0,
            packets: 0,
            fitting: 0,
            next_search: 0,
        }
    }

    fn find_shape(&mut self, warnings: &mut Warnings) -> Result<()> {
        // A file of little but bad addresses must not cost a search every few packets.
        let is_hopeless = self.fitting < self.packets / 10;
        self.next_search = self.packets + if is_hopeless { 8 } else { 1 } * EVIDENCE as u64;
        let bytes = self.input.peek_ready(WINDOW, Duration::ZERO)?;
        let Some((shape, start)) = Shape::find(bytes, self.shape) else {
            return Ok(());
        };

        let place = format!("byte {}", self.input.position());
        if shape.has_run_in && !self.shape.has_run_in {
            warnings.note("the packets have 45 bytes; their run-in and framing code are left out");
        }
        if shape.is_reversed && !self.shape.is_reversed {
            warnings.note("the bits of each byte are reversed, and are turned round");
        }
        let what = "the file is cut inside a packet; bytes skipped";
        warnings.add_many(what, start as u64, place);
        self.input.consume(start);
        self.shape = shape;
        Ok(())
    }

    fn next_packet(&mut self, warnings: &mut Warnings) -> Result<Option<Payload>> {
        let is_first = self.input.position() == 0;
        if let (Shape::PLAIN, false, Some(&packet)) = (
            self.shape,
            is_first,
            self.input.peek(SIZE)?.first_chunk::<SIZE>(),
        ) {
            // Nearly every packet is like this, so it takes a short way.
            if Shape::PLAIN.fits(&packet) {
                (self.packets, self.fitting) = (self.packets + 1, self.fitting + 1);
                self.input.consume(SIZE);
                return Ok(Some(packet));
            }
        }
        let stored = self.input.peek(self.shape.size())?.get(..self.shape.size());
        let is_odd = stored.is_some_and(|stored| !self.shape.fits(stored) && !is_blank(stored));
        if is_first || (is_odd && self.packets >= self.next_search) {
            self.find_shape(warnings)?;
        }

        let size = self.shape.size();
        let position = self.input.position();
        let bytes = self.input.peek(size)?;
        let Some(stored) = bytes.get(..size) else {
            let (what, rest) = ("the last packet is cut short; bytes ignored", bytes.len());
            warnings.add_many(what, rest as u64, format_args!("byte {position}"));
            self.input.consume(rest);
            return Ok(None);
        };

        self.packets += u64::from(!is_blank(stored));
        self.fitting += u64::from(self.shape.fits(stored));
        let packet = std::array::from_fn(|at| self.shape.byte(stored[size - SIZE + at]));
        self.input.consume(size);
        Ok(Some(packet))
    }
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info {
            is_timed: false,
            ..Info::of(WRITABLE.holds)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let mut frame = Frame::new();
        let mut is_ended = false;
        for line in self.lines.iter() {
            let size = self.shape.size();
            let has_begun = !frame.lines().is_empty();
            if has_begun && self.input.is_pipe() && self.input.peek_ready(size, IDLE)?.len() < size
            {
                break;
            }
            match self.next_packet(warnings)? {
                Some(packet) => frame.set(line, Service::Teletext, &packet),
                None => {
                    is_ended = true;
                    break;
                }
            }
        }

        if (is_ended || self.packets >= 20) && self.fitting < self.packets / 10 {
            warnings.note("this does not look like Teletext: few packets have a valid address");
        }
        self.frames += 1;
        Ok((!frame.lines().is_empty()).then(|| Timed::sliced(self.frames - 1, frame)))
    }

    fn lack(&self) -> String {
        "the file is shorter than one packet".into()
    }
}

struct Writer(Output);

impl Sink for Writer {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let mut count = 0;
        for (_, _, packet) in frame
            .lines()?
            .iter()
            .filter(|line| line.1 == Service::Teletext)
        {
            self.0.put(packet)?;
            count += 1;
        }
        self.0.count(count)
    }

    fn finish(&mut self) -> Result<Summary> {
        self.0.finish()
    }
}
