// SPDX-License-Identifier: GPL-2.0

//! Streaming through mapped buffers.

use crate::{
    node::Node,
    v4l2::{self, Buffer, Mapping},
};
use rustix::{
    event::{poll, PollFd, PollFlags, Timespec},
    io::Errno,
};
use std::{io, os::fd::AsFd, time::Duration};
use vbi_sys::v4l2::V4L2_BUF_FLAG_ERROR;

/// A node with its buffers.
pub struct Stream {
    pub node: Node,
    pub kind: u32,
    pub mappings: Vec<Mapping>,
}

/// A copy of a captured buffer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Captured {
    pub sequence: u32,
    /// On the monotonic clock, or zero from `read()`.
    pub time: Duration,
    pub error: bool,
    pub bytes: Vec<u8>,
}

impl Node {
    /// The `V4L2_CAP_*` flags of this node alone.
    pub fn capabilities(&self) -> io::Result<u32> {
        Ok(self.ioctl(v4l2::QUERYCAP, Default::default())?.device_caps)
    }

    /// Whether a buffer or an error comes before `timeout` or a signal does.
    pub fn is_ready(&self, events: PollFlags, timeout: Duration) -> io::Result<bool> {
        let timeout = Timespec::try_from(timeout).map_err(io::Error::other)?;
        match poll(&mut [PollFd::new(&self.file, events)], Some(&timeout)) {
            Err(Errno::INTR) => Ok(false),
            ready => Ok(ready? != 0),
        }
    }
}

impl Stream {
    /// Allocates and maps buffers.
    pub fn new(node: Node, kind: u32, count: u32) -> io::Result<Self> {
        let granted = node.request_buffers(kind, v4l2::MEMORY_MMAP, count)?;
        let map = |index| {
            let buffer = node.ioctl(v4l2::QUERYBUF, Buffer::new(kind, v4l2::MEMORY_MMAP, index))?;
            Mapping::new(node.file.as_fd(), &buffer)
        };
        let mappings = (0..granted).map(map).collect::<io::Result<_>>()?;
        Ok(Self {
            node,
            kind,
            mappings,
        })
    }

    /// Also starts capturing.
    pub fn capture(node: Node, kind: u32, count: u32) -> io::Result<Self> {
        Self::new(node, kind, count)?.start()
    }

    /// Queues the buffers and starts capturing.
    pub fn start(self) -> io::Result<Self> {
        for index in 0..self.mappings.len() {
            self.node.ioctl(v4l2::QBUF, self.descriptor(index as u32))?;
        }
        self.node.ioctl(v4l2::STREAMON, self.kind)?;
        Ok(self)
    }

    /// What the ioctls take for one of the buffers.
    pub fn descriptor(&self, index: u32) -> Buffer {
        Buffer::new(self.kind, v4l2::MEMORY_MMAP, index)
    }

    /// The next frame, or `None` if `timeout` or a signal comes first.
    pub fn next_within(&self, timeout: Duration) -> io::Result<Option<Captured>> {
        if !self.node.is_ready(PollFlags::IN, timeout)? {
            return Ok(None);
        }

        let buffer = self.node.ioctl(v4l2::DQBUF, self.descriptor(0))?;
        let bytes = self.mappings[buffer.index as usize].read(buffer.bytesused as usize);
        self.node.ioctl(v4l2::QBUF, self.descriptor(buffer.index))?;
        Ok(Some(Captured {
            sequence: buffer.sequence,
            time: buffer.time(),
            error: buffer.flags & V4L2_BUF_FLAG_ERROR != 0,
            bytes,
        }))
    }
}
