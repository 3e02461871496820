// SPDX-License-Identifier: GPL-2.0

//! The table of formats.

mod cues;
pub mod mcc;
pub mod mpeg;
pub mod scc;
pub mod sliced;
pub mod srt;
pub mod t42;
pub mod ts;
pub mod tti;
pub mod vbi;
pub mod vtt;
pub mod zvbi_stream;

use super::{is_standard_stream, Input, ReadOptions, Reader, WriteOptions, Writer};
use crate::raw::{Choice, Evidence, Geometry};
use anyhow::{bail, Result};
use std::path::Path;
use vbi_core::vbi_fmt::{Service, System};

/// Every format. Content is tried in this order, so those with a signature come first.
pub static ALL: &[&FileFormat] = &[
    &scc::FORMAT,
    &vtt::FORMAT,
    &srt::FORMAT,
    &tti::FORMAT,
    &mcc::FORMAT,
    &zvbi_stream::FORMAT,
    &ts::FORMAT,
    &ts::M2TS,
    &sliced::FORMAT,
    &vbi::FORMAT,
    &mpeg::FORMAT,
    &t42::FORMAT,
];

/// Extensions that promise something that no row has.
const FOREIGN: &[&str] = &[
    "ass", "avi", "cap", "dfxp", "json", "mkv", "mov", "mp4", "mxf", "png", "ssa", "stl", "sub",
    "ttml", "txt", "xml",
];

type Read = for<'a> fn(Input<'a>, &ReadOptions) -> Result<Box<dyn Reader + 'a>>;
type ReadFolder = fn(&Path, &ReadOptions) -> Result<Box<dyn Reader>>;
type Settle = fn(Evidence<'_>, Option<Choice>) -> Result<&'static Geometry>;
type Write = fn(&WriteOptions) -> Result<Box<dyn Writer>>;

/// A node whose bytes are a file of some format as they stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Native {
    Sliced,
    Mpeg,
    Raw,
}

pub struct FileFormat {
    pub name: &'static str,
    /// In lower case, the usual one first.
    pub extensions: &'static [&'static str],
    pub holds: &'static [Service],
    /// Whether a file that starts with these bytes is of this format.
    pub recognise: fn(&[u8]) -> bool,
    /// Whether it may be, though that is not plain.
    pub resembles: fn(&[u8]) -> bool,
    /// How a file's lines were sampled, if the format has raw frames.
    pub geometry: Option<Settle>,
    pub read: Read,
    pub read_folder: Option<ReadFolder>,
    pub write: Option<Write>,
    /// What its writer counts.
    pub unit: &'static str,
    pub native: Option<Native>,
    /// It is read to its end first, so that its mistakes are told before anything is played.
    pub read_ahead: bool,
    /// It has no timing: its packets fill [`ReadOptions::packet_lines`].
    pub is_untimed: bool,
    /// It leaves out the [`super::FILLER`] that a broadcast has between captions.
    pub pads_captions: bool,
}

impl FileFormat {
    /// What a row need not mention.
    pub const PLAIN: Self = Self {
        name: "",
        extensions: &[],
        holds: &Service::ALL,
        recognise: |_| false,
        resembles: |_| false,
        geometry: None,
        read: |_, _| bail!("this format cannot be read"),
        read_folder: None,
        write: None,
        unit: "lines",
        native: None,
        read_ahead: false,
        is_untimed: false,
        pads_captions: false,
    };

    pub fn by_name(path: &Path) -> Option<&'static Self> {
        let extension = extension(path)?;
        let mut formats = ALL.iter().copied();
        formats.find(|format| format.extensions.contains(&&*extension))
    }

    /// The format of a file that starts with `head`. The name decides, unless the content is
    /// plainly another format's.
    pub fn of_input(path: &Path, head: &[u8]) -> Option<&'static Self> {
        Self::of_content(Self::by_name(path), head)
    }

    /// Likewise, for a file that is said to be `named`.
    pub(super) fn of_content(named: Option<&'static Self>, head: &[u8]) -> Option<&'static Self> {
        let all = || ALL.iter().copied();
        let is_plain = |format: &&Self| (format.recognise)(head);
        let is_possible = |format: &&Self| (format.resembles)(head);
        named
            .filter(|format| is_possible(format) || is_plain(format))
            .or_else(|| all().find(is_plain))
            .or(named)
            .or_else(|| all().find(is_possible))
    }

    /// The format that a file of this name must have, or `None` if the name does not say.
    pub fn for_output(path: &Path) -> Result<Option<&'static Self>> {
        if is_standard_stream(path) {
            return Ok(Some(&t42::FORMAT));
        }
        match (Self::by_name(path), extension(path)) {
            (Some(format), _) if format.write.is_some() => Ok(Some(format)),
            (format, Some(extension)) if format.is_some() || FOREIGN.contains(&&*extension) => {
                bail!(
                    "{}: .{extension} cannot be written; the name must end in {}",
                    path.display(),
                    Self::writable()
                )
            }
            _ => Ok(None),
        }
    }

    /// The extensions that can be written, in words.
    pub fn writable() -> String {
        let formats = ALL.iter().filter(|format| format.write.is_some());
        either(formats.map(|format| format!(".{}", format.extensions[0])))
    }

    /// The line system, if the format has only one.
    pub fn system(&self) -> Option<System> {
        let system = self.holds.first()?.system();
        let is_only = self.holds.iter().all(|service| service.system() == system);
        is_only.then_some(system)
    }
}

impl PartialEq for FileFormat {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// "a, b or c".
pub(super) fn either(words: impl Iterator<Item = impl Into<String>>) -> String {
    let words: Vec<String> = words.map(Into::into).collect();
    match &words[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
