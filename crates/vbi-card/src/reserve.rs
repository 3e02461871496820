// SPDX-License-Identifier: GPL-2.0

//! Getting a node and its buffers, where other programs may want them too.

use crate::{
    card::Card,
    changes::Changes,
    controls::Controls,
    node::Node,
    reader::Reader,
    stream::{Captured, Stream},
    v4l2,
};
use anyhow::{bail, ensure, Context, Result};
use std::{
    io,
    path::Path,
    thread,
    time::{Duration, Instant},
};
use vbi_codec::raw::Geometry;
use vbi_sys::v4l2::{
    V4L2_CAP_SLICED_VBI_CAPTURE, V4L2_CAP_STREAMING, V4L2_MPEG_STREAM_VBI_FMT_IVTV,
};

/// Over a second of frames, so that a slow disk loses none.
const CAPTURE_BUFFERS: u32 = 32;

/// A node that is ready to capture, by the method that it has.
pub enum Reserved {
    Mapped(Stream),
    /// Another program may still take such a node before it starts.
    Read(Reader),
}

impl Reserved {
    fn new(node: Node, kind: u32) -> Result<Self> {
        let cannot = format!("cannot capture from {}", node.path.display());
        if node.capabilities()? & V4L2_CAP_STREAMING == 0 {
            return Reader::new(node, kind).map(Self::Read).context(cannot);
        }
        Stream::new(node, kind, CAPTURE_BUFFERS)
            .map(Self::Mapped)
            .context(cannot)
    }

    pub fn node(&self) -> &Node {
        match self {
            Self::Mapped(Stream { node, .. }) | Self::Read(Reader { node, .. }) => node,
        }
    }

    pub(crate) fn kind(&self) -> u32 {
        match self {
            Self::Mapped(Stream { kind, .. }) | Self::Read(Reader { kind, .. }) => *kind,
        }
    }

    /// The frames that can wait for it.
    pub(crate) fn depth(&self) -> usize {
        match self {
            Self::Mapped(stream) => stream.mappings.len(),
            Self::Read(_) => Reader::DEPTH,
        }
    }

    pub(crate) fn start(self) -> io::Result<Self> {
        match self {
            Self::Mapped(stream) => stream.start().map(Self::Mapped),
            Self::Read(reader) => reader.start().map(Self::Read),
        }
    }

    pub(crate) fn next_within(&mut self, timeout: Duration) -> io::Result<Option<Captured>> {
        match self {
            Self::Mapped(stream) => stream.next_within(timeout),
            Self::Read(reader) => reader.next_within(timeout),
        }
    }
}

impl Card {
    /// Gets buffers for sliced capture, on the node that other programs are less likely to want.
    pub fn reserve_sliced(&self) -> Result<Reserved> {
        const NEEDED: u32 = V4L2_CAP_SLICED_VBI_CAPTURE | V4L2_CAP_STREAMING;

        for path in [&self.sliced, &self.capture] {
            let node = Node::open(path)?;
            // A real card's node has no sliced data, or does not tell of frames that were lost.
            ensure!(
                node.capabilities()? & NEEDED == NEEDED,
                "another program is using {}",
                self.sliced.display()
            );
            if node.services(v4l2::SLICED_VBI_CAPTURE)?.lines().is_empty() {
                bail!("the card is set to capture no service; `vbi-ctl reset` puts it back");
            }
            match Stream::new(node, v4l2::SLICED_VBI_CAPTURE, CAPTURE_BUFFERS) {
                Err(error) if error.raw_os_error() == Some(libc::EBUSY) => {}
                result => {
                    return result
                        .map(Reserved::Mapped)
                        .with_context(|| format!("cannot capture from {}", path.display()))
                }
            }
        }
        bail!(
            "other programs are using both {} and {}",
            self.capture.display(),
            self.sliced.display()
        )
    }

    /// Gets buffers for raw capture, in the node's present geometry unless one is `wanted`.
    pub fn reserve_raw(&self, wanted: Option<(&Geometry, &mut Changes)>) -> Result<Reserved> {
        let node = Node::open(&self.capture)?;
        match wanted {
            Some((geometry, changes)) => {
                changes.set_geometry(&node, v4l2::VBI_CAPTURE, geometry)?
            }
            // An earlier program may have left it sliced.
            None => node.set_geometry(v4l2::VBI_CAPTURE, node.geometry(v4l2::VBI_CAPTURE)?)?,
        }
        Reserved::new(node, v4l2::VBI_CAPTURE)
    }

    /// Gets buffers for MPEG, and has the VBI data embedded in it.
    pub fn reserve_mpeg(&self, changes: &mut Changes, controls: &Controls) -> Result<Reserved> {
        let embedding = controls.find("stream_vbi_format").ok().context(
            "this model has no MPEG encoder; record a .sliced file, and extract the .mpg from that",
        )?;
        let node = Node::open(&self.mpeg)?;
        changes.set_video_format(node.mpeg_format()?)?;
        let reserved = Reserved::new(node, v4l2::VIDEO_CAPTURE)?;
        changes.set_control(embedding, V4L2_MPEG_STREAM_VBI_FMT_IVTV.into())?;
        Ok(reserved)
    }

    /// Opens the output at `path` if no other program plays. One that was just told to stop gets a
    /// second.
    pub fn take_output(&self, path: &Path) -> Result<Node> {
        let (start, name) = (Instant::now(), path.display());
        while self
            .is_playing()
            .with_context(|| format!("cannot use {name}"))?
        {
            ensure!(
                start.elapsed() < Duration::from_secs(1),
                "cannot use {name}: {}; another program is playing",
                io::Error::from_raw_os_error(libc::EBUSY)
            );
            thread::sleep(Duration::from_millis(50));
        }
        Node::open(path)
    }

    fn is_playing(&self) -> Result<bool> {
        for (path, kind) in [
            (&self.output, v4l2::SLICED_VBI_OUTPUT),
            (&self.raw_output, v4l2::VBI_OUTPUT),
        ] {
            // Asking for no buffers fails if another program has some.
            match Node::open(path)?.request_buffers(kind, v4l2::MEMORY_MMAP, 0) {
                Err(error) if error.raw_os_error() == Some(libc::EBUSY) => return Ok(true),
                result => result?,
            };
        }
        Ok(self.decoder.is_some() && Controls::of(self)?.get("video_decoder_frame_count")? != 0)
    }
}
