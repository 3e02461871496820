// SPDX-License-Identifier: GPL-2.0

//! The VPS and WSS that options and a script put on a file's frames.
//!
//! The card's controls label only its test signal, so for a file the player does their work.

use super::script::{Change, Schedule};
use anyhow::{bail, ensure, Result};
use vbi_card::Controls;
use vbi_codec::Content;
use vbi_core::{
    board::source::broadcast::{Aspect, Label, Programme},
    vbi_fmt::{Frame, Line, LineSet, Payload, Service, System},
};

/// A control, and the part of a line that it stands for.
pub struct Part {
    pub control: &'static str,
    line: Line,
    service: Service,
    /// The value that sets all of its bits.
    all: i64,
    set: fn(&mut Programme, i64),
}

pub const ASPECT: Part = Part {
    control: "aspect_ratio",
    line: Line::WSS,
    service: Service::Wss,
    all: 7,
    set: |programme, value| programme.aspect = Aspect(value as u8),
};

const PARTS: [Part; 3] = [
    ASPECT,
    Part {
        control: "vps_network",
        line: Line::VPS,
        service: Service::Vps,
        all: 0xfff,
        set: |programme, value| programme.vps_network = value as u16,
    },
    Part {
        control: "programme_label",
        line: Line::VPS,
        service: Service::Vps,
        all: 0xf_ffff,
        set: |programme, value| programme.label = Label(value as u32),
    },
];

impl Part {
    /// The line of `programme`, with this value.
    fn line_with(&self, mut programme: Programme, value: i64) -> Payload {
        (self.set)(&mut programme, value);
        let mut data = [0; size_of::<Payload>()];
        match self.service {
            // The second byte would announce the test signal's subtitles.
            Service::Wss => data[0] = programme.wss()[0],
            _ => data[..Service::Vps.size()].copy_from_slice(&programme.vps()),
        }
        data
    }

    /// Leaves the other bits of a line that the frame has already.
    pub fn apply(&self, value: i64, programme: Programme, frame: &mut Frame) {
        let [mut data, none, all] =
            [value, 0, self.all].map(|value| self.line_with(programme, value));
        if let Some((_, own)) = frame.get(self.line).filter(|line| line.0 == self.service) {
            for (at, byte) in data.iter_mut().enumerate() {
                let mask = none[at] ^ all[at];
                *byte = (*byte & mask) | (own[at] & !mask);
            }
        }
        frame.set(self.line, self.service, &data);
    }
}

pub struct Overlay {
    /// What goes into every frame.
    fixed: Frame,
    /// The card's, for a line that the file does not have.
    programme: Programme,
    /// For each part, the frames from which it has a value, or is the file's again.
    values: [Vec<(u64, Option<i64>)>; PARTS.len()],
}

impl Overlay {
    pub fn new(fixed: Frame) -> Self {
        Self {
            fixed,
            programme: Programme::DEFAULT,
            values: Default::default(),
        }
    }

    /// Adds a script's labels, for a file of `system`.
    pub fn follow(
        &mut self,
        schedule: &Schedule<'_>,
        system: System,
        controls: &Controls,
    ) -> Result<()> {
        for part in &PARTS {
            (part.set)(&mut self.programme, controls.get(part.control)?);
        }
        let shows_test_signal = schedule
            .steps
            .iter()
            .any(|step| matches!(step.change, Change::Input(_)));
        for step in &schedule.steps {
            let Change::Control(control, value) = step.change else {
                continue;
            };
            let (name, place) = (
                control.key(),
                format!("{}: line {}", schedule.name, step.line),
            );
            if let Some(index) = PARTS.iter().position(|part| part.control == name) {
                ensure!(
                    system == System::Lines625,
                    "{place}: {name} needs 625 lines, and this is played on 525"
                );
                let values = &mut self.values[index];
                let before = values.iter().rev().nth(1).and_then(|&(_, value)| value);
                values.push((
                    step.frame,
                    if step.is_return { before } else { Some(value) },
                ));
            } else if ["teletext_network", "test_signal_clock"].contains(&&*name)
                && !shows_test_signal
            {
                bail!("{place}: {name} changes only the test signal, and a file is played");
            }
        }
        Ok(())
    }

    /// The lines that it may take.
    pub fn lines(&self) -> LineSet {
        let scripted = PARTS
            .iter()
            .zip(&self.values)
            .filter(|(_, values)| !values.is_empty());
        self.fixed.lines() | scripted.map(|(part, _)| part.line).collect()
    }

    /// The frame with this number as it goes out, if that is not as it is.
    pub fn on(&self, number: u64, content: &Content) -> Option<Content> {
        let mut frame = match content {
            Content::Sliced(frame) if !self.lines().is_empty() => frame.clone(),
            _ => return None,
        };
        for (line, service, data) in self.fixed.iter() {
            frame.set(line, service, data);
        }
        for (part, values) in PARTS.iter().zip(&self.values) {
            let past = &values[..values.partition_point(|&(from, _)| from <= number)];
            if let Some(&(_, Some(value))) = past.last() {
                part.apply(value, self.programme, &mut frame);
            }
        }
        Some(Content::Sliced(frame))
    }
}
