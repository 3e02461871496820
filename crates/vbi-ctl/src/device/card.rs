// SPDX-License-Identifier: GPL-2.0

//! Finding a card's nodes, through sysfs, so that no other device is opened.

use super::{v4l2, Changes, Controls, Node, Stream};
use crate::raw::Geometry;
use anyhow::{anyhow, bail, ensure, Context, Result};
use std::{
    collections::BTreeMap,
    fs, io,
    os::unix::fs::{FileTypeExt, MetadataExt},
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};
use vbi_sys::v4l2::V4L2_MPEG_STREAM_VBI_FMT_IVTV;

const DRIVER: &str = "rust_vbi_sliced";

/// The inputs.
pub const TEST_SIGNAL: u32 = 0;
pub const LOOP: u32 = 1;
pub const TUNER: u32 = 2;

/// Over a second of frames, so that a slow disk loses none.
const CAPTURE_BUFFERS: u32 = 32;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Card {
    pub name: String,
    pub capture: PathBuf,
    pub output: PathBuf,
    pub sliced: PathBuf,
    pub mpeg: PathBuf,
}

/// The card's number and the node's role, from a name such as `rust_vbi_sliced.0 output`.
fn identify(sysfs_folder: &Path) -> Option<(u32, String)> {
    let name = fs::read_to_string(sysfs_folder.join("name")).ok()?;
    let (card, role) = name.trim_end().split_once(' ')?;
    let number = card.strip_prefix(DRIVER)?.strip_prefix('.')?;
    Some((number.parse().ok()?, role.to_owned()))
}

impl Card {
    /// All cards, by number.
    pub fn all() -> BTreeMap<u32, Self> {
        let mut cards = BTreeMap::<u32, Self>::new();
        for entry in fs::read_dir("/sys/class/video4linux")
            .into_iter()
            .flatten()
            .flatten()
        {
            let Some((number, role)) = identify(&entry.path()) else {
                continue;
            };
            let card = cards.entry(number).or_default();
            card.name = format!("{DRIVER}.{number}");
            let node = match role.as_str() {
                "capture" => &mut card.capture,
                "output" => &mut card.output,
                "sliced" => &mut card.sliced,
                "mpeg" => &mut card.mpeg,
                _ => continue,
            };
            *node = Path::new("/dev").join(entry.file_name());
        }
        cards
    }

    /// The card that `node` belongs to, or else the first.
    pub fn find(node: Option<&Path>) -> Result<Self> {
        let mut cards = Self::all();
        let Some(node) = node else {
            let first = cards.into_values().next();
            return first.context("there is no card; load one with `modprobe rust_vbi_sliced`");
        };

        let metadata =
            fs::metadata(node).with_context(|| format!("cannot find {}", node.display()))?;
        let (major, minor) = (libc::major(metadata.rdev()), libc::minor(metadata.rdev()));
        identify(Path::new(&format!("/sys/dev/char/{major}:{minor}")))
            .filter(|_| metadata.file_type().is_char_device())
            .and_then(|(number, _)| cards.remove(&number))
            .ok_or_else(|| anyhow!("{} is not a node of a {DRIVER} card", node.display()))
    }

    /// Starts sliced capture.
    pub fn start_capture(&self) -> Result<Stream> {
        let stream = self.reserve_capture()?;
        stream.start().context("cannot start the capture")
    }

    /// Gets buffers for sliced capture, on the node that other programs are less likely to want.
    pub fn reserve_capture(&self) -> Result<Stream> {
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
