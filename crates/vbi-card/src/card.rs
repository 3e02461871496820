// SPDX-License-Identifier: GPL-2.0

//! Finding a card's nodes, through sysfs, so that no other device is opened.

use anyhow::{anyhow, Context, Result};
use rustix::fs::{major, minor};
use std::{
    collections::BTreeMap,
    fs,
    os::unix::fs::{FileTypeExt, MetadataExt},
    path::{Path, PathBuf},
};

const DRIVER: &str = "rust_vbi_sliced";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Card {
    pub name: String,
    pub capture: PathBuf,
    pub output: PathBuf,
    pub sliced: PathBuf,
    pub mpeg: PathBuf,
    pub raw_output: PathBuf,
    /// Only a PVR-350 has one.
    pub decoder: Option<DecoderNodes>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DecoderNodes {
    /// Takes a program stream.
    pub mpeg: PathBuf,
    /// Gives the data that is embedded in that.
    pub vbi: PathBuf,
    pub tv_output: PathBuf,
}

/// The card's number and the node's role, from a name such as `rust_vbi_sliced.0 output`.
fn identify(sysfs_folder: &Path) -> Option<(u32, String)> {
    let name = fs::read_to_string(sysfs_folder.join("name")).ok()?;
    let (card, role) = name.trim_end().split_once(' ')?;
    let number = card.strip_prefix(DRIVER)?.strip_prefix('.')?;
    Some((number.parse().ok()?, role.to_owned()))
}

impl Card {
    /// Each of its nodes, with its role.
    pub fn nodes(&self) -> Vec<(&'static str, &Path)> {
        let mut nodes = vec![
            ("capture", self.capture.as_path()),
            ("output", &self.output),
            ("sliced", &self.sliced),
            ("mpeg", &self.mpeg),
            ("raw-output", &self.raw_output),
        ];
        if let Some(decoder) = &self.decoder {
            nodes.push(("decoder", &decoder.mpeg));
            nodes.push(("decoder-vbi", &decoder.vbi));
            nodes.push(("tv-output", &decoder.tv_output));
        }
        nodes
    }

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
                "raw-output" => &mut card.raw_output,
                "decoder" => &mut card.decoder.get_or_insert_default().mpeg,
                "decoder-vbi" => &mut card.decoder.get_or_insert_default().vbi,
                "tv-output" => &mut card.decoder.get_or_insert_default().tv_output,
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
        let (major, minor) = (major(metadata.rdev()), minor(metadata.rdev()));
        identify(Path::new(&format!("/sys/dev/char/{major}:{minor}")))
            .filter(|_| metadata.file_type().is_char_device())
            .and_then(|(number, _)| cards.remove(&number))
            .ok_or_else(|| anyhow!("{} is not a node of a {DRIVER} card", node.display()))
    }
}
