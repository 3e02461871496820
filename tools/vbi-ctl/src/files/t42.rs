// SPDX-License-Identifier: GPL-2.0

//! `.t42`: Teletext packets of 42 bytes, with no timing.

use super::{counted, read_up_to, Sink, Source};
use anyhow::Result;
use std::io::{self, Read, Write};
use vbi_core::{
    coding::hamming,
    vbi_fmt::{Field, Frame, LineSet, Payload, Service},
};

pub struct Reader<R> {
    reader: R,
    lines: LineSet,
    packets: u64,
    addressed_packets: u64,
    cut_bytes: usize,
}

impl<R: Read> Reader<R> {
    /// Each frame takes one packet for each of `lines`.
    pub fn new(reader: R, lines: LineSet) -> Self {
        Self {
            reader,
            lines,
            packets: 0,
            addressed_packets: 0,
            cut_bytes: 0,
        }
    }
}

impl<R: Read> Source for Reader<R> {
    fn next_frame(&mut self, frame: &mut Frame) -> Result<bool> {
        frame.clear();
        for line in self.lines.iter() {
            let mut packet: Payload = [0; size_of::<Payload>()];
            let size = read_up_to(&mut self.reader, &mut packet)?;
            if size < packet.len() {
                self.cut_bytes += size;
                break;
            }
            frame.set(line, Service::Teletext, &packet);

            // Recovery tools write zeros for a line with no packet.
            if packet != [0; size_of::<Payload>()] {
                let is_code = |byte: &u8| (0..16).any(|nibble| hamming(nibble) == *byte);
                self.packets += 1;
                self.addressed_packets += u64::from(packet[..2].iter().all(is_code));
            }
        }
        Ok(!frame.lines().is_empty())
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = counted([(
            "the last packet is cut short; bytes ignored",
            self.cut_bytes as u64,
        )]);
        if self.addressed_packets < self.packets / 10 {
            warnings
                .push("this does not look like Teletext: few packets have a valid address".into());
        }
        warnings
    }
}

pub struct Writer<W> {
    out: W,
    packets: u64,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> Self {
        Self { out, packets: 0 }
    }
}

impl<W: Write> Sink for Writer<W> {
    fn put(&mut self, _: u64, _: Field, data: &[u8]) -> io::Result<()> {
        self.packets += 1;
        self.out.write_all(&data[..Service::Teletext.size()])
    }

    fn finish(&mut self) -> io::Result<u64> {
        self.out.flush().map(|()| self.packets)
    }
}
