// SPDX-License-Identifier: GPL-2.0

//! Writing `.mcc`: a caption distribution packet for every frame.

use super::packet::{abbreviate, sum, CAPTIONS, CDP};
use crate::{format::Target, output::Output};
use anyhow::{Context, Result};
use cdp_types::{cea708_types::Cea608, CDPWriter, Framerate};
use vbi_codec::{
    line21::FILLER,
    time::{Rate, Timecode},
    Sink, Summary, Timed,
};
use vbi_core::vbi_fmt::{Field, Service};

/// GStreamer needs a block of comments here.
const HEADER: &str = "File Format=MacCaption_MCC V1.0

// Line 21 captions of both fields. Each line is a timecode and an SMPTE 334 packet,
// in hexadecimal, where the letters G to Z stand for common runs of bytes.

Creation Program=vbi-ctl";

pub(super) struct Writer {
    cdp: CDPWriter,
    rate: Rate,
    packets: u64,
    out: Output,
}

impl Writer {
    pub(super) fn new(target: &Target<'_>) -> Result<Self> {
        Ok(Self {
            cdp: CDPWriter::new(),
            rate: target.options.timecode_rate(&target.source),
            packets: 0,
            out: target.open("lines of captions")?,
        })
    }
}

impl Sink for Writer {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        const AT_29_97: u8 = 4;

        if self.packets == 0 {
            let rate = if self.rate.drops() { "30DF" } else { "30" };
            writeln!(self.out, "{HEADER}\nTime Code Rate={rate}\n")?;
        }
        let mut count = 0;
        for (line, service, &[first, second, ..]) in frame.lines()?.iter() {
            if service == Service::Caption && [first, second] != FILLER {
                self.cdp.push_cea608(match line.field() {
                    Field::First => Cea608::Field1(first, second),
                    Field::Second => Cea608::Field2(first, second),
                });
                count += 1;
            }
        }

        let mut packet = vec![CAPTIONS, CDP, 0];
        let rate = Framerate::from_id(AT_29_97).context("no such frame rate")?;
        self.cdp.set_sequence_count(self.packets as u16);
        self.cdp.write(rate, &mut packet)?;
        packet[2] = (packet.len() - 3) as u8;
        packet.push(sum(&packet));
        self.packets += 1;

        // The header says whether frames are dropped, and the timecodes do not.
        let timecode = Timecode {
            is_marked: false,
            ..Timecode::of_frame(frame.number, self.rate)
        };
        writeln!(self.out, "{timecode}\t{}", abbreviate(&packet))?;
        self.out.count(count)
    }

    fn finish(&mut self) -> Result<Summary> {
        self.out.finish()
    }
}
