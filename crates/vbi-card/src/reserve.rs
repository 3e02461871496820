// SPDX-License-Identifier: GPL-2.0

//! Getting a node and its buffers, where other programs may want them too.

use crate::{card::Card, changes::Changes, controls::Controls, node::Node, stream::Stream, v4l2};
use anyhow::{bail, ensure, Context, Result};
use std::{
    io, thread,
    time::{Duration, Instant},
};
use vbi_codec::raw::Geometry;
use vbi_sys::v4l2::V4L2_MPEG_STREAM_VBI_FMT_IVTV;

/// Over a second of frames, so that a slow disk loses none.
const CAPTURE_BUFFERS: u32 = 32;

impl Card {
    /// Gets buffers for sliced capture, on the node that other programs are less likely to want.
    pub fn reserve_sliced(&self) -> Result<Stream> {
        for path in [&self.sliced, &self.capture] {
            let node = Node::open(path)?;
            if node.services(v4l2::SLICED_VBI_CAPTURE)?.lines().is_empty() {
                bail!("the card is set to capture no service; `vbi-ctl reset` puts it back");
            }
            match Stream::new(node, v4l2::SLICED_VBI_CAPTURE, CAPTURE_BUFFERS) {
                Err(error) if error.raw_os_error() == Some(libc::EBUSY) => {}
                result => {
                    return result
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
    pub fn reserve_raw(&self, wanted: Option<(&Geometry, &mut Changes)>) -> Result<Stream> {
        let node = Node::open(&self.capture)?;
        if let Some((geometry, changes)) = wanted {
            changes.set_geometry(&node, v4l2::VBI_CAPTURE, geometry)?;
        }
        Stream::new(node, v4l2::VBI_CAPTURE, CAPTURE_BUFFERS)
            .with_context(|| format!("cannot capture from {}", self.capture.display()))
    }

    /// Gets buffers for MPEG, and has the VBI data embedded in it.
    pub fn reserve_mpeg(&self, changes: &mut Changes, controls: &Controls) -> Result<Stream> {
        let node = Node::open(&self.mpeg)?;
        changes.set_video_format(node.mpeg_format()?)?;
        let stream = Stream::new(node, v4l2::VIDEO_CAPTURE, CAPTURE_BUFFERS)
            .with_context(|| format!("cannot capture from {}", self.mpeg.display()))?;
        let embedding = controls.find("stream_vbi_format")?;
        changes.set_control(embedding, V4L2_MPEG_STREAM_VBI_FMT_IVTV.into())?;
        Ok(stream)
    }

    /// Opens the output if no other program plays. One that was just told to stop gets a second.
    pub fn take_output(&self) -> Result<Node> {
        let output = Node::open(&self.output)?;
        let start = Instant::now();
        // Asking for no buffers fails if another program has some. The node takes only its
        // present type, which that program may have made raw.
        let ask = |kind| output.request_buffers(kind, v4l2::MEMORY_MMAP, 0);
        let or_raw = |error: io::Error| match error.raw_os_error() {
            Some(libc::EINVAL) => ask(v4l2::VBI_OUTPUT),
            _ => Err(error),
        };
        while let Err(error) = ask(v4l2::SLICED_VBI_OUTPUT).or_else(or_raw) {
            let path = self.output.display();
            if error.raw_os_error() != Some(libc::EBUSY) {
                return Err(error).with_context(|| format!("cannot use {path}"));
            }
            ensure!(
                start.elapsed() < Duration::from_secs(1),
                "cannot use {path}: {error}; another program is playing"
            );
            thread::sleep(Duration::from_millis(50));
        }
        Ok(output)
    }
}
