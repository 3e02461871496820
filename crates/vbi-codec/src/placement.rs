// SPDX-License-Identifier: GPL-2.0

//! Finding lines for data: those that a packet means, and those that the card will capture.

use anyhow::{ensure, Result};
use std::collections::VecDeque;
use vbi_core::vbi_fmt::{
    packet::Packet, Field, Frame, Line, LineSet, Offer, Payload, Service, ServiceLines, System,
};

/// The line of a service that has only one in a field.
pub fn only_line(service: Service, field: Field) -> Option<Line> {
    match service {
        Service::Teletext => None,
        Service::Vps => Some(Line::VPS),
        Service::Wss => Some(Line::WSS),
        Service::Caption => Some(Line::caption(field)),
    }
}

/// The packet's line, if it comes after `previous`. A line of 0 is unknown, and becomes the first
/// that fits.
pub fn place_after(packet: &Packet<'_>, previous: Option<Line>) -> Option<Line> {
    let field = Field::from_index(packet.field)?;
    let is_later = |line: &Line| Some(*line) > previous;
    let usual = || only_line(packet.service()?, field);
    match packet.place().or_else(usual) {
        Some(line) => Some(line).filter(is_later),
        None => {
            let lines = Offer::output(System::Lines625).teletext.iter();
            lines.filter(|line| line.field() == field).find(is_later)
        }
    }
}

/// The frame in a buffer from a node.
pub fn to_frame(bytes: &[u8]) -> Frame {
    let mut frame = Frame::new();
    let mut previous = None;
    for packet in Packet::all(bytes) {
        let line = place_after(&packet, previous).or_else(|| place_after(&packet, None));
        if let (Some(line), Some(service)) = (line, packet.service()) {
            frame.set(line, service, packet.data);
            previous = Some(line);
        }
    }
    frame
}

/// Teletext stays on its lines where it can. Otherwise it moves, in order, to other lines and
/// later frames.
pub struct Placer {
    system: System,
    teletext_lines: LineSet,
    /// Teletext that found no line yet.
    backlog: VecDeque<Payload>,
    /// Lines that cannot go out at all, such as captions among 625 lines.
    pub skipped: u64,
    /// If so, Teletext that piles up goes on lines that are not captured, and adds no frames.
    pub keeps_time: bool,
    pub uncaptured: u64,
}

impl Placer {
    /// A frame's worth of packets may wait before they get frames of their own.
    const MAX_BACKLOG: usize = LineSet::ALL.len();

    /// `captured` is what the card is set to capture.
    pub fn new(system: System, captured: &ServiceLines) -> Self {
        Self {
            system,
            teletext_lines: captured.lines_of(Service::Teletext),
            backlog: VecDeque::new(),
            skipped: 0,
            keeps_time: false,
            uncaptured: 0,
        }
    }

    /// The lines that the card captures Teletext on.
    pub fn teletext_lines(&self) -> LineSet {
        self.teletext_lines
    }

    /// Follows a change in the lines that are captured.
    pub fn move_to(&mut self, teletext_lines: LineSet) {
        self.teletext_lines = teletext_lines;
    }

    /// Whether [`Self::place`] would leave a frame as it is.
    pub fn fits(&self, frame: &Frame) -> bool {
        let is_in_place = |(line, service, _): (Line, Service, _)| {
            let is_on_its_line = match service {
                Service::Teletext => self.teletext_lines.contains(line),
                _ => only_line(service, line.field()) == Some(line),
            };
            is_on_its_line && service.system() == self.system
        };
        self.backlog.is_empty() && frame.iter().all(is_in_place)
    }

    /// Passes `recorded` to `send` as one frame, or more if Teletext has piled up.
    pub fn place(
        &mut self,
        recorded: &Frame,
        mut send: impl FnMut(&Frame) -> Result<()>,
    ) -> Result<()> {
        let mut others = Frame::new();
        let mut teletext = LineSet::EMPTY;
        for (line, service, data) in recorded.iter() {
            match only_line(service, line.field()) {
                _ if service.system() != self.system => self.skipped += 1,
                Some(line) if others.get(line).is_some() => self.skipped += 1,
                Some(line) => others.set(line, service, data),
                None => teletext.insert(line),
            }
        }

        let free = self.teletext_lines - others.lines();
        ensure!(
            teletext.is_empty() || !self.teletext_lines.is_empty(),
            "the card is not set to capture Teletext on any line"
        );
        let stays = self.backlog.is_empty() && (teletext - free).is_empty();
        self.backlog
            .extend(recorded.iter_within(teletext).map(|(_, _, data)| *data));
        let mut lines = if stays { teletext } else { free };
        if self.keeps_time {
            let excess = self
                .backlog
                .len()
                .saturating_sub(lines.len() + Self::MAX_BACKLOG);
            let spare = Offer::output(self.system).teletext - others.lines() - lines;
            let spare: LineSet = spare.iter().take(excess).collect();
            self.uncaptured += spare.len() as u64;
            lines = lines | spare;
        }
        send(&self.with_backlog(others, lines))?;
        self.drain_to(Self::MAX_BACKLOG, send)
    }

    /// Sends the Teletext that is still waiting.
    pub fn finish(&mut self, send: impl FnMut(&Frame) -> Result<()>) -> Result<()> {
        self.drain_to(0, send)
    }

    fn drain_to(&mut self, left: usize, mut send: impl FnMut(&Frame) -> Result<()>) -> Result<()> {
        while self.backlog.len() > left {
            send(&self.with_backlog(Frame::new(), self.teletext_lines))?;
        }
        Ok(())
    }

    fn with_backlog(&mut self, mut frame: Frame, lines: LineSet) -> Frame {
        let count = lines.len().min(self.backlog.len());
        for (line, packet) in lines.iter().zip(self.backlog.drain(..count)) {
            frame.set(line, Service::Teletext, &packet);
        }
        frame
    }
}
