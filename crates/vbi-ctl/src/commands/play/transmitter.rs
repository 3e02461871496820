// SPDX-License-Identifier: GPL-2.0

//! The output's queue, whose frames follow the lines that the card captures.

use crate::report::say;
use anyhow::{Context, Result};
use rustix::event::PollFlags;
use std::{collections::VecDeque, io, mem, time::Duration};
use vbi_card::{
    v4l2::{self, SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT},
    Controls, Node, Stream,
};
use vbi_codec::{placement::Placer, Content};
use vbi_core::vbi_fmt::{
    packet::{self, Numbering},
    Frame, LineSet, Service, ServiceLines, System,
};

/// Two seconds, so that a busy machine makes no gap.
const BUFFERS: u32 = 64;
/// Fewer for a pipe, whose packets may tell the time.
const LIVE_BUFFERS: u32 = 16;

pub struct Transmitter<'a> {
    stream: Stream,
    controls: &'a Controls,
    system: System,
    /// What `--vps` and `--wss` add.
    labels: Frame,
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
    /// The card's count of them before the first.
    sent_before: i64,
    is_streaming: bool,
    bytes: Vec<u8>,
}

impl<'a> Transmitter<'a> {
    /// `kind` is the buffer type, raw or sliced.
    pub fn new(
        output: Node,
        kind: u32,
        system: System,
        labels: Frame,
        is_live: bool,
        controls: &'a Controls,
    ) -> Result<Self> {
        let cannot_use = format!("cannot use {}", output.path.display());
        rustix::io::ioctl_fionbio(&output.file, true)?;
        let count = if is_live { LIVE_BUFFERS } else { BUFFERS };
        Ok(Self {
            stream: Stream::new(output, kind, count).context(cannot_use)?,
            controls,
            system,
            labels,
            captured: None,
            placer: Placer::new(system, &ServiceLines::usual(system)),
            unheard: None,
            frames: VecDeque::new(),
            queued: 0,
            sent: 0,
            sent_before: controls.get("frames_sent")?,
            is_streaming: false,
            bytes: Vec::new(),
        })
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
        Ok((self.controls.get("frames_sent")? - self.sent_before) as u64)
    }

    /// The frames that it has been given.
    pub fn total(&self) -> u64 {
        self.sent + self.frames.len() as u64
    }

    pub fn has_room(&self) -> bool {
        self.frames.len() < self.stream.mappings.len()
    }

    /// If the captured lines have changed, takes back what is not out yet and places it on them.
    pub fn follow_capture(&mut self) -> Result<()> {
        if self.stream.kind != SLICED_VBI_OUTPUT {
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
        let free = Some(lines - self.labels.lines()).filter(|free| !free.is_empty());
        let lines = free.unwrap_or(lines);
        if lines == self.teletext_lines() {
            return Ok(());
        }

        let was_streaming = mem::take(&mut self.is_streaming);
        self.ioctl(v4l2::STREAMOFF, SLICED_VBI_OUTPUT)?;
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
        let Content::Sliced(frame) = &content else {
            self.frames.push_back(content);
            return Ok(());
        };
        let is_in_frame = |unheard: &mut Service| frame.iter().any(|(_, sent, _)| sent == *unheard);
        let unheard = self.unheard.take_if(is_in_frame);
        if let Some(Err(cause)) = unheard.map(|main| self.controls.node.require_capture_of(main)) {
            say(format_args!("vbi-ctl: warning: {cause}"));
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
        // Empty packets name these lines, so that VPS and WSS stop where the file has none.
        let named = ServiceLines::of_system(self.system, LineSet::EMPTY).lines();
        let buffers = self.stream.mappings.len();
        while self.queued < self.frames.len().min(buffers) {
            let bytes = match &mut self.frames[self.queued] {
                Content::Raw(_, samples) => samples,
                Content::Sliced(frame) => {
                    for (line, service, data) in self.labels.iter() {
                        frame.set(line, service, data);
                    }
                    self.bytes.clear();
                    packet::write_frame(frame, frame.lines() | named, Numbering::Known, |packet| {
                        self.bytes.extend(packet)
                    });
                    &mut self.bytes
                }
            };

            // Buffers come back in order.
            let index = (self.sent as usize + self.queued) % buffers;
            self.stream.mappings[index].write(bytes);
            let buffer = self.stream.descriptor(index as u32).holding(bytes.len());
            self.ioctl(v4l2::QBUF, buffer)?;
            self.queued += 1;
        }
        Ok(())
    }

    pub fn start(&mut self) -> Result<()> {
        self.flush()?;
        if !mem::replace(&mut self.is_streaming, true) {
            self.ioctl(v4l2::STREAMON, self.stream.kind)?;
        }
        Ok(())
    }

    /// Takes back the buffers of frames that are out. Returns whether there was one within `patience`.
    pub fn collect(&mut self, patience: Duration) -> Result<bool> {
        if self.queued == 0 || !self.stream.is_ready(PollFlags::OUT, patience)? {
            return Ok(false);
        }
        let before = self.sent;

        while self.queued != 0 {
            match self
                .stream
                .node
                .ioctl(v4l2::DQBUF, self.stream.descriptor(0))
            {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                result => result.with_context(|| self.cannot_write())?,
            };
            self.frames.drain(..1);
            (self.sent, self.queued) = (self.sent + 1, self.queued - 1);
        }
        Ok(self.sent != before)
    }

    fn ioctl<T>(&self, request: v4l2::Request<T>, argument: T) -> Result<T> {
        let result = self.stream.node.ioctl(request, argument);
        result.with_context(|| self.cannot_write())
    }

    fn cannot_write(&self) -> String {
        format!("cannot write to {}", self.stream.node.path.display())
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
