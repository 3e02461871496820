// SPDX-License-Identifier: GPL-2.0

//! The output's queue, whose frames follow the lines that the card captures.

use super::{outlet::Outlet, overlay::Overlay};
use crate::report::say;
use anyhow::Result;
use std::{collections::VecDeque, mem, time::Duration};
use vbi_card::{v4l2::SLICED_VBI_CAPTURE, Controls};
use vbi_codec::{placement::Placer, Content};
use vbi_core::vbi_fmt::{LineSet, Service, ServiceLines, System};

pub struct Transmitter<'a> {
    outlet: Box<dyn Outlet + 'a>,
    controls: &'a Controls,
    system: System,
    overlay: Overlay,
    /// What the card captured when the frames were placed.
    captured: Option<ServiceLines>,
    placer: Placer,
    /// The system's main service, if nothing captures it and that has not been said.
    unheard: Option<Service>,
    /// The frames that are not out yet. The card has the first `queued`.
    frames: VecDeque<Content>,
    queued: usize,
    /// The frames that are known to be out.
    sent: u64,
    is_streaming: bool,
}

impl<'a> Transmitter<'a> {
    pub fn new(
        outlet: Box<dyn Outlet + 'a>,
        system: System,
        overlay: Overlay,
        controls: &'a Controls,
    ) -> Self {
        Self {
            outlet,
            controls,
            system,
            overlay,
            captured: None,
            placer: Placer::new(system, &ServiceLines::usual(system)),
            unheard: None,
            frames: VecDeque::new(),
            queued: 0,
            sent: 0,
            is_streaming: false,
        }
    }

    /// Whether the frames must keep their times even if Teletext is captured on too few lines.
    pub fn keep_time(&mut self, keeps_time: bool) {
        self.placer.keeps_time = keeps_time;
    }

    pub fn teletext_lines(&self) -> LineSet {
        self.placer.teletext_lines()
    }

    /// The frames that the card has given back.
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// The frames that the card has sent, which may be more.
    pub fn position(&self) -> Result<u64> {
        self.outlet.position()
    }

    /// The frames that it has been given.
    pub fn total(&self) -> u64 {
        self.sent + self.frames.len() as u64
    }

    pub fn has_room(&self) -> bool {
        self.frames.len() < self.outlet.depth()
    }

    /// If the captured lines have changed, takes back what is not out yet and places it on them.
    pub fn follow_capture(&mut self) -> Result<()> {
        if !self.outlet.sends_teletext() {
            return Ok(());
        }
        let captured = self.controls.node.services(SLICED_VBI_CAPTURE)?;
        if self.captured.replace(captured) == Some(captured) {
            return Ok(());
        }
        let main = match self.system {
            System::Lines625 => Service::Teletext,
            System::Lines525 => Service::Caption,
        };
        self.unheard = captured.lines_of(main).is_empty().then_some(main);
        // Raw capture sees the lines whatever is negotiated.
        let heard = self
            .unheard
            .map_or(captured, |_| ServiceLines::usual(self.system));
        let lines = heard.lines_of(Service::Teletext);
        let free = Some(lines - self.overlay.lines()).filter(|free| !free.is_empty());
        let lines = free.unwrap_or(lines);
        if lines == self.teletext_lines() {
            return Ok(());
        }

        let was_streaming = mem::take(&mut self.is_streaming);
        self.outlet.stop()?;
        let position = self.position()?;
        self.frames.drain(..(position - self.sent) as usize);
        (self.sent, self.queued) = (position, 0);
        self.finish()?;

        self.placer.move_to(lines);
        for frame in mem::take(&mut self.frames) {
            self.push(frame)?;
        }
        if was_streaming {
            self.start()?;
        }
        Ok(())
    }

    pub fn push(&mut self, content: Content) -> Result<()> {
        let (Content::Sliced(frame), true) = (&content, self.outlet.sends_teletext()) else {
            self.frames.push_back(content);
            return Ok(());
        };
        let is_in_frame = |unheard: &mut Service| frame.iter().any(|(_, sent, _)| sent == *unheard);
        let unheard = self.unheard.take_if(is_in_frame);
        if let Some(Err(cause)) = unheard.map(|main| self.controls.node.require_capture_of(main)) {
            say(format_args!("vbi-ctl: warning: {cause}"));
        }
        if self.placer.fits(frame) {
            self.frames.push_back(content);
            return Ok(());
        }
        self.placer.place(frame, |placed| {
            self.frames
                .push_back(Content::Sliced(placed.clone().into()));
            Ok(())
        })
    }

    /// Gives frames to the packets that are still waiting for a line.
    pub fn finish(&mut self) -> Result<()> {
        self.placer.finish(|placed| {
            self.frames
                .push_back(Content::Sliced(placed.clone().into()));
            Ok(())
        })
    }

    /// Hands the card as many frames as it has buffers for.
    pub fn flush(&mut self) -> Result<()> {
        while self.queued < self.frames.len().min(self.outlet.depth()) {
            let (number, content) = (self.sent + self.queued as u64, &self.frames[self.queued]);
            let labelled = self.overlay.on(number, content);
            self.outlet
                .put(number, labelled.as_ref().unwrap_or(content))?;
            self.queued += 1;
        }
        Ok(())
    }

    pub fn start(&mut self) -> Result<()> {
        self.flush()?;
        if !mem::replace(&mut self.is_streaming, true) {
            self.outlet.start()?;
        }
        Ok(())
    }

    /// Takes back the buffers of frames that are out. Returns whether there was one within `patience`.
    pub fn collect(&mut self, patience: Duration) -> Result<bool> {
        if self.queued == 0 {
            return Ok(false);
        }
        let count = self.outlet.collect(self.queued, patience)?;
        self.frames.drain(..count);
        (self.sent, self.queued) = (self.sent + count as u64, self.queued - count);
        Ok(count != 0)
    }
}

impl Drop for Transmitter<'_> {
    fn drop(&mut self) {
        let skipped = self.placer.skipped;
        if skipped != 0 {
            say(format_args!(
                "vbi-ctl: warning: lines that the card cannot send: {skipped}"
            ));
        }
        let uncaptured = self.placer.uncaptured;
        if uncaptured != 0 {
            say(format_args!(
                "vbi-ctl: warning: Teletext packets that went out on lines which are not captured, \
                 to keep the file's time: {uncaptured}"
            ));
        }
    }
}
