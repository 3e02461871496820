// SPDX-License-Identifier: GPL-2.0

//! The nodes that frames can be played to.

use anyhow::{Context, Result};
use rustix::event::PollFlags;
use std::{io, time::Duration};
use vbi_card::{
    v4l2::{self, SLICED_VBI_OUTPUT},
    Controls, Node, Stream,
};
use vbi_codec::Content;
use vbi_core::vbi_fmt::{
    packet::{self, Numbering},
    LineSet, ServiceLines, System,
};

/// Two seconds, so that a busy machine makes no gap.
pub const DEPTH: usize = 64;
/// Fewer for a pipe, whose packets may tell the time.
const LIVE_DEPTH: usize = 16;

/// Takes frames ahead of their time, and sends one for each that the card makes.
pub trait Outlet {
    /// How many frames it takes ahead.
    fn depth(&self) -> usize;

    /// Whether its Teletext reaches the demodulator as data, and so must be on the captured lines.
    fn sends_teletext(&self) -> bool;

    /// Takes the frame with this number, counted from the first that it took.
    fn put(&mut self, number: u64, frame: &Content) -> Result<()>;

    fn start(&mut self) -> Result<()>;

    /// Stops, and forgets the frames that are not out.
    fn stop(&mut self) -> Result<()>;

    /// The frames that the card has sent.
    fn position(&self) -> Result<u64>;

    /// How many of the `waiting` frames have gone out since the last call. It waits for the first
    /// for as long as `patience`.
    fn collect(&mut self, waiting: usize, patience: Duration) -> Result<usize>;
}

pub fn cannot_write(node: &Node) -> String {
    format!("cannot write to {}", node.path.display())
}

/// The buffers of the sliced or the raw output.
pub struct Queue<'a> {
    stream: Stream,
    controls: &'a Controls,
    /// Empty packets name these lines, so that VPS and WSS stop where the file has none.
    named: LineSet,
    /// The card's count of sent frames before the first.
    sent_before: i64,
    packets: Vec<u8>,
}

impl<'a> Queue<'a> {
    /// `kind` is the buffer type, raw or sliced.
    pub fn new(
        output: Node,
        kind: u32,
        system: System,
        is_live: bool,
        controls: &'a Controls,
    ) -> Result<Self> {
        let cannot_use = format!("cannot use {}", output.path.display());
        rustix::io::ioctl_fionbio(&output.file, true)?;
        let count = if is_live { LIVE_DEPTH } else { DEPTH };
        Ok(Self {
            stream: Stream::new(output, kind, count as u32).context(cannot_use)?,
            controls,
            named: ServiceLines::of_system(system, LineSet::EMPTY).lines(),
            sent_before: controls.get("frames_sent")?,
            packets: Vec::new(),
        })
    }

    fn ioctl<T>(&self, request: v4l2::Request<T>, argument: T) -> Result<()> {
        let result = self.stream.node.ioctl(request, argument);
        result
            .map(drop)
            .with_context(|| cannot_write(&self.stream.node))
    }
}

impl Outlet for Queue<'_> {
    fn depth(&self) -> usize {
        self.stream.mappings.len()
    }

    fn sends_teletext(&self) -> bool {
        self.stream.kind == SLICED_VBI_OUTPUT
    }

    fn put(&mut self, number: u64, frame: &Content) -> Result<()> {
        // Buffers come back in order.
        let index = number as usize % self.depth();
        let bytes = match frame {
            Content::Raw(_, samples) => samples,
            Content::Sliced(frame) => {
                self.packets.clear();
                packet::write_frame(
                    frame,
                    frame.lines() | self.named,
                    Numbering::Known,
                    |packet| self.packets.extend(packet),
                );
                &self.packets
            }
        };
        self.stream.mappings[index].write(bytes);
        self.ioctl(
            v4l2::QBUF,
            self.stream.descriptor(index as u32).holding(bytes.len()),
        )
    }

    fn start(&mut self) -> Result<()> {
        self.ioctl(v4l2::STREAMON, self.stream.kind)
    }

    fn stop(&mut self) -> Result<()> {
        self.ioctl(v4l2::STREAMOFF, self.stream.kind)
    }

    fn position(&self) -> Result<u64> {
        Ok((self.controls.get("frames_sent")? - self.sent_before) as u64)
    }

    fn collect(&mut self, waiting: usize, patience: Duration) -> Result<usize> {
        let node = &self.stream.node;
        if !node.is_ready(PollFlags::OUT, patience)? {
            return Ok(0);
        }
        for count in 0..waiting {
            match node.ioctl(v4l2::DQBUF, self.stream.descriptor(0)) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(count),
                result => result.with_context(|| cannot_write(node))?,
            };
        }
        Ok(waiting)
    }
}
