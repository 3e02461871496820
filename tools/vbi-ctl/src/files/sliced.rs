// SPDX-License-Identifier: GPL-2.0

//! Sliced frames as a node delivers them: `struct v4l2_sliced_vbi_data`, with no header.
//!
//! Lines ascend within a frame, and empty packets keep their line. So a frame ends where the next
//! packet's line is not a later one.

use super::{counted, read_up_to, Source};
use crate::placement;
use anyhow::{ensure, Context, Result};
use std::io::Read;
use vbi_core::vbi_fmt::{
    packet::{self, Packet},
    Field, Frame, Line, Offer, System,
};

fn check(packet: &Packet<'_>) -> Result<Field> {
    ensure!(
        packet.id == 0 || packet.service().is_some(),
        "id {:#x} is not a service",
        packet.id
    );
    ensure!(
        packet.line < Line::PER_FIELD as u32,
        "there is no line {}",
        packet.line
    );
    Field::from_index(packet.field).with_context(|| format!("there is no field {}", packet.field))
}

/// Whether a file that starts with `head` looks like sliced frames.
pub(super) fn is_plausible(head: &[u8]) -> bool {
    head.len() >= packet::SIZE && Packet::all(head).all(|packet| check(&packet).is_ok())
}

/// The packet's line, if it comes after `previous`. A line of 0 is unknown, and becomes the first
/// that fits.
fn place_after(packet: &Packet<'_>, field: Field, previous: Option<Line>) -> Option<Line> {
    let is_later = |line: &Line| Some(*line) > previous;
    let usual = || placement::only_line(packet.service()?, field);
    match packet.place().or_else(usual) {
        Some(line) => Some(line).filter(is_later),
        None => {
            let lines = Offer::output(System::Lines625).teletext.iter();
            lines.filter(|line| line.field() == field).find(is_later)
        }
    }
}

pub struct Reader<R> {
    reader: R,
    /// A packet that has been read, and starts the next frame.
    waiting: Option<[u8; packet::SIZE]>,
    packets: u64,
    cut_bytes: usize,
}

impl<R: Read> Reader<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            waiting: None,
            packets: 0,
            cut_bytes: 0,
        }
    }

    fn next_packet(&mut self) -> Result<Option<[u8; packet::SIZE]>> {
        if self.waiting.is_some() {
            return Ok(self.waiting.take());
        }
        let mut bytes = [0; packet::SIZE];
        let size = read_up_to(&mut self.reader, &mut bytes)?;
        self.cut_bytes += size % packet::SIZE;
        self.packets += 1;
        Ok((size == packet::SIZE).then_some(bytes))
    }
}

impl<R: Read> Source for Reader<R> {
    fn next_frame(&mut self, frame: &mut Frame) -> Result<bool> {
        frame.clear();
        let mut previous = None;
        while let Some(bytes) = self.next_packet()? {
            let packet = Packet::from(&bytes);
            let field = check(&packet).with_context(|| format!("packet {}", self.packets))?;
            let Some(line) = place_after(&packet, field, previous) else {
                self.waiting = Some(bytes);
                break;
            };
            if let Some(service) = packet.service() {
                frame.set(line, service, packet.data);
            }
            previous = Some(line);
        }
        Ok(previous.is_some())
    }

    fn warnings(&self) -> Vec<String> {
        counted([(
            "the last packet is cut short; bytes ignored",
            self.cut_bytes as u64,
        )])
    }
}
