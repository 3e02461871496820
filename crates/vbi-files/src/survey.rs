// SPDX-License-Identifier: GPL-2.0

//! What a first look at a file's frames shows.

use anyhow::Result;
use vbi_codec::{adapters::LONG_GAP, time::Clock, Content, Sink, Timed};
use vbi_core::vbi_fmt::{LineSet, Service, System};

#[derive(Default)]
pub(crate) struct Survey {
    /// Otherwise it is satisfied once it has had `wanted_frames` and knows the system.
    pub(crate) reads_all: bool,
    pub(crate) wanted_frames: u64,
    pub(crate) system: Option<System>,
    pub(crate) first: Option<u64>,
    pub(crate) last: Option<u64>,
    /// The long silences, in words.
    pub(crate) gaps: Vec<String>,
    /// Those of the frame with the most Teletext.
    pub(crate) teletext_lines: LineSet,
}

impl Sink for Survey {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let number = frame.number;
        if let (Some(last), Some(system)) = (self.last.replace(number), self.system) {
            if number - last > system.frame_at(LONG_GAP) {
                let [from, to] = [last, number].map(|frame| Clock::of_frame(frame, system));
                self.gaps.push(format!("{from} to {to}"));
            }
        }
        self.first.get_or_insert(number);
        self.wanted_frames = self.wanted_frames.saturating_sub(1);
        if let Content::Sliced(data) = &frame.content {
            let teletext = data.iter().filter(|line| line.1 == Service::Teletext);
            let lines: LineSet = teletext.map(|(line, ..)| line).collect();
            if lines.len() > self.teletext_lines.len() {
                self.teletext_lines = lines;
            }
        }
        if self.system.is_none() {
            let first_line = frame.lines()?.iter().next();
            self.system = first_line.map(|(_, service, _)| service.system());
        }
        Ok(())
    }

    fn is_satisfied(&self) -> bool {
        !self.reads_all && self.wanted_frames == 0 && self.system.is_some()
    }
}
