// SPDX-License-Identifier: GPL-2.0

//! Capturing with `read()`, from a node of ivtv's that cannot stream.

use crate::{node::Node, stream::Captured, v4l2::VBI_CAPTURE};
use rustix::{event::PollFlags, io::Errno};
use std::{
    io::{self, Read},
    iter,
    time::Duration,
};
use vbi_core::{
    board::mpeg::{
        self,
        demuxer::{ticks_between, Demuxer, Unit},
    },
    vbi_fmt::System,
};

/// No raw frame of ivtv's is larger.
const MAX_RAW_SIZE: usize = 1 << 16;

/// `read()` tells no frame's number, so this finds it in the frame.
pub struct Reader {
    pub(crate) node: Node,
    pub(crate) kind: u32,
    system: System,
    room: Vec<u8>,
    /// The number of the last frame of MPEG, and its PTS.
    last: Option<(u32, u64)>,
}

impl Reader {
    /// The frames that the driver keeps for it.
    pub(crate) const DEPTH: usize = 16;

    /// `kind` is raw or video capture.
    pub(crate) fn new(node: Node, kind: u32) -> anyhow::Result<Self> {
        rustix::io::ioctl_fionbio(&node.file, true)?;
        Ok(Self {
            system: node.standard()?.system(),
            node,
            kind,
            room: vec![0; mpeg::MAX_FRAME_SIZE.max(MAX_RAW_SIZE)],
            last: None,
        })
    }

    /// The call that starts the stream never gets a frame.
    pub(crate) fn start(mut self) -> io::Result<Self> {
        match (&self.node.file).read(&mut self.room) {
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => Err(error),
            _ => Ok(self),
        }
    }

    /// The next frame, or `None` if `timeout` or a signal comes first.
    pub(crate) fn next_within(&mut self, timeout: Duration) -> io::Result<Option<Captured>> {
        if !self.node.is_ready(PollFlags::IN, timeout)? {
            return Ok(None);
        }
        let bytes = match (&self.node.file).read(&mut self.room)? {
            // Another program has stopped the encoder.
            0 => return Err(Errno::PIPE.into()),
            size => self.room[..size].to_vec(),
        };
        let sequence = match bytes.last_chunk() {
            Some(&counter) if self.kind == VBI_CAPTURE => u32::from_ne_bytes(counter),
            _ => self.number_by_pts(&bytes),
        };
        Ok(Some(Captured {
            sequence,
            time: Duration::ZERO,
            error: false,
            bytes,
        }))
    }

    fn number_by_pts(&mut self, frame: &[u8]) -> u32 {
        let (ticks, pts) = (self.system.frame_ticks(), first_pts(frame));
        let now = match (self.last, pts) {
            (None, _) => (0, pts.unwrap_or(0)),
            (Some((number, before)), _) => {
                let pts = pts.unwrap_or(before + ticks);
                let frames = ticks_between(before, pts) / ticks as i64;
                (number.wrapping_add(frames as u32), pts)
            }
        };
        self.last.insert(now).0
    }
}

fn first_pts(mut bytes: &[u8]) -> Option<u64> {
    let mut demuxer = Demuxer::new();
    let mut units = iter::from_fn(|| {
        let (unit, size) = demuxer.step(bytes, true)?;
        bytes = &bytes[size..];
        Some(unit)
    });
    units.find_map(|unit| match unit {
        Unit::Packet(packet) => packet.pts,
        _ => None,
    })
}
