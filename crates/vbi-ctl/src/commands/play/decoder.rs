// SPDX-License-Identifier: GPL-2.0

//! Playing through a PVR-350's decoder.
//!
//! The frames are multiplexed afresh, so that the options that repeat or add to them hold.

use super::outlet::{cannot_write, Outlet, DEPTH};
use crate::report::say;
use anyhow::{Context, Result};
use std::{
    collections::VecDeque,
    io::{self, Write},
    thread,
    time::{Duration, Instant},
};
use vbi_card::{Card, Controls, DecoderNodes, Node};
use vbi_codec::Content;
use vbi_core::{board::mpeg::Encoder, vbi_fmt::System};
use vbi_sys::v4l2::{V4L2_DEC_CMD_START, V4L2_DEC_CMD_STOP, V4L2_DEC_CMD_STOP_IMMEDIATELY};

/// The decoder has no event for a frame, so its count is read this often.
const GLANCE: Duration = Duration::from_millis(5);

pub struct Decoder<'a> {
    node: Node,
    controls: &'a Controls,
    encoder: Encoder,
    /// What the node has had no room for.
    unwritten: VecDeque<u8>,
    is_playing: bool,
    collected: u64,
}

impl<'a> Decoder<'a> {
    pub fn open(
        card: &Card,
        nodes: &DecoderNodes,
        name: &str,
        system: System,
        controls: &'a Controls,
    ) -> Result<Self> {
        let node = card.take_output(&nodes.mpeg)?;
        rustix::io::ioctl_fionbio(&node.file, true)?;
        let decoder = Self {
            node,
            controls,
            encoder: Encoder::new(system),
            unwritten: VecDeque::new(),
            is_playing: false,
            collected: 0,
        };
        let [mpeg, vbi] = [&nodes.mpeg, &nodes.vbi].map(|path| path.display());
        let teletext = match system {
            System::Lines625 => format!("; only {vbi} gets its Teletext, unless --slice is given"),
            System::Lines525 => String::new(),
        };
        say(format_args!(
            "{name}: played through the decoder, {mpeg}{teletext}"
        ));
        Ok(decoder)
    }

    fn write(&mut self) -> Result<()> {
        while self.is_playing && !self.unwritten.is_empty() {
            match (&self.node.file).write(self.unwritten.as_slices().0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                size => self
                    .unwritten
                    .drain(..size.with_context(|| cannot_write(&self.node))?),
            };
        }
        Ok(())
    }
}

impl Outlet for Decoder<'_> {
    fn depth(&self) -> usize {
        DEPTH
    }

    fn sends_teletext(&self) -> bool {
        false
    }

    fn put(&mut self, number: u64, frame: &Content) -> Result<()> {
        let data = match frame {
            Content::Sliced(data) => Some(&**data),
            Content::Raw(..) => None,
        };
        self.encoder
            .write_frame(number, data, |part| self.unwritten.extend(part));
        self.write()
    }

    fn start(&mut self) -> Result<()> {
        let started = self.node.command_decoder(V4L2_DEC_CMD_START, 0);
        started.with_context(|| cannot_write(&self.node))?;
        self.is_playing = true;
        self.write()
    }

    fn stop(&mut self) -> Result<()> {
        self.unwritten.clear();
        if std::mem::take(&mut self.is_playing) {
            self.node
                .command_decoder(V4L2_DEC_CMD_STOP, V4L2_DEC_CMD_STOP_IMMEDIATELY)?;
        }
        Ok(())
    }

    fn position(&self) -> Result<u64> {
        Ok(self.controls.get("video_decoder_frame_count")? as u64)
    }

    fn collect(&mut self, waiting: usize, patience: Duration) -> Result<usize> {
        let start = Instant::now();
        loop {
            self.write()?;
            let position = self.position()?;
            let count = position.checked_sub(self.collected);
            let count = count.context("another program has stopped the decoder")?;
            if count != 0 || start.elapsed() >= patience {
                self.collected = position;
                return Ok(waiting.min(count as usize));
            }
            thread::sleep(GLANCE);
        }
    }
}

impl Drop for Decoder<'_> {
    /// Closing would wait for all that has been written.
    fn drop(&mut self) {
        // It fails only if the card is gone.
        let _ = self.stop();
    }
}
