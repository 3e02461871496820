// SPDX-License-Identifier: GPL-2.0

//! The sliced stream that libzvbi's test programs pass to each other. The library has no reader.
//!
//! A frame is the seconds since the last one, as text with a line feed, then a byte that counts
//! its lines. A line is a byte for its service, its ITU-R number in two bytes, and its data.

use crate::{
    format::{Format, Likeness},
    input::Input,
    loose_lines::{self, LooseLine},
    pacer::{Pacer, Stamp},
};
use anyhow::Result;
use std::{
    collections::VecDeque,
    io::{self, BufRead, Read},
};
use vbi_codec::{Holds, Info, Source, Timed, Warnings};
use vbi_core::vbi_fmt::{Field, Payload, Service};

pub static FORMAT: Format = Format {
    name: "libzvbi's sliced stream",
    extensions: &["zvbi"],
    probe: |head| Likeness::plain_if(header(head).is_some()),
    open: |input, request| {
        Ok(Box::new(Reader {
            input,
            pacer: Pacer::new(request.system(), &request.demand),
            time: 0,
            lines: VecDeque::new(),
        }))
    },
    obeys: &[],
    create: None,
};

const MAX_HEADER: usize = 24;
/// A longer pause is taken for a jump of the clock.
const MAX_PAUSE: i64 = 600 * 90_000;
/// Stands for a service in a line that holds raw samples.
const RAW: u8 = 255;

/// The ticks since the last frame, the number of lines, and the size of these two.
fn header(bytes: &[u8]) -> Option<(u64, u8, usize)> {
    let end = bytes
        .iter()
        .take(MAX_HEADER - 1)
        .position(|&b| b == b'\n')?;
    let text = std::str::from_utf8(&bytes[..end]).ok()?;
    let (whole, fraction) = text
        .strip_prefix('-')
        .unwrap_or(text)
        .split_once(['.', ','])?;
    let (seconds, microseconds) = (whole.parse::<u32>().ok()?, fraction.parse::<u32>().ok()?);
    let ticks = u64::from(seconds) * 90_000 + (u64::from(microseconds) * 9 + 50) / 100;
    (fraction.len() == 6).then_some((ticks, *bytes.get(end + 1)?, end + 2))
}

/// The service, if the card has it, and the size of its data.
fn service(index: u8) -> Option<(Option<Service>, usize)> {
    let ours = |service: Service| (Some(service), service.size());
    Some(match index {
        0 => ours(Service::Teletext),
        1 => (None, 2),
        2 => ours(Service::Vps),
        3 => ours(Service::Wss),
        4 => (None, 3),
        7 => ours(Service::Caption),
        RAW => (None, 22),
        _ => return None,
    })
}

struct Reader {
    input: Input,
    pacer: Pacer,
    time: u64,
    lines: VecDeque<LooseLine>,
}

impl Reader {
    fn read_line(&mut self, warnings: &mut Warnings) -> io::Result<()> {
        let (mut start, mut data) = ([0; 3], [0; size_of::<Payload>()]);
        self.input.read_exact(&mut start)?;
        let (service, size) = service(start[0]).ok_or(io::ErrorKind::InvalidData)?;
        self.input.read_exact(&mut data[..size])?;

        if start[0] == RAW {
            let word = |at: usize| u64::from(u16::from_le_bytes([data[at], data[at + 1]]));
            let (bytes_per_line, lines) = (word(8), word(16) + word(18));
            let mut samples = (&mut self.input).take(bytes_per_line * lines);
            io::copy(&mut samples, &mut io::sink())?;
        }
        let Some(service) = service else {
            warnings.note("raw samples, 625-line captions and 525-line WSS are left out");
            return Ok(());
        };

        self.pacer.set_system(service.system());
        let line = u32::from(u16::from_le_bytes([start[1], start[2] & 0x0f]));
        let (field, number) = match line.checked_sub(service.system().lines().div_ceil(2)) {
            Some(number) => (Field::Second, number),
            None => (Field::First, line),
        };
        self.lines.push_back(LooseLine {
            service,
            field,
            number,
            data,
        });
        Ok(())
    }

    /// Reads a frame's lines, and returns its time.
    fn read_frame(&mut self, warnings: &mut Warnings) -> Result<Option<u64>> {
        let mut damage = None;
        let found = loop {
            let position = self.input.position();
            let bytes = self.input.peek(MAX_HEADER)?;
            match header(bytes) {
                _ if bytes.is_empty() => break None,
                // After damage, the digits before the time may be anything's.
                Some(header)
                    if damage.is_none() || bytes.starts_with(b"0") && header.0 < 90_000 =>
                {
                    break Some(header)
                }
                _ => damage = damage.or(Some(position)),
            }
            self.input.consume(1);
        };
        if let Some(position) = damage {
            warnings.add("damaged places skipped", format_args!("byte {position}"));
        }
        let Some((ticks, count, size)) = found else {
            return Ok(None);
        };

        let position = self.input.position();
        self.input.consume(size);
        match (0..count).try_for_each(|_| self.read_line(warnings)) {
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof
                ) =>
            {
                let what = "frames that are damaged or cut short, read in part";
                warnings.add(what, format_args!("byte {position}"));
            }
            result => result?,
        }
        self.time = self.time.wrapping_add(ticks);
        Ok(Some(self.time))
    }
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info::of(Holds::ALL)
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        let mut time = None;
        if self.lines.is_empty() {
            time = self.read_frame(warnings)?;
            if time.is_none() {
                return Ok(None);
            }
        }
        let stamp = Stamp {
            pts: time,
            clock: None,
            pause: MAX_PAUSE,
        };
        let number = self.pacer.place_each(stamp, Stamp::default(), warnings);
        Ok(Some(Timed::sliced(
            number,
            loose_lines::take_frame(&mut self.lines),
        )))
    }
}
