// SPDX-License-Identifier: GPL-2.0

//! The table of formats, and choosing from it.

mod cues;
mod mcc;
mod mpeg;
mod scc;
mod sliced;
mod srt;
mod t42;
mod tbc;
mod ts;
pub(crate) mod tti;
mod vbi;
mod vtt;
mod zvbi_stream;

pub(crate) use self::tti::{open_folder, FORMAT as OF_FOLDER};

use crate::{
    flag::Flag,
    format::{extension, Format, Likeness, Target, Writable},
    options::{ReadOptions, WriteOptions},
    pipe::is_standard_stream,
};
use anyhow::{bail, ensure, Result};
use std::path::Path;
use vbi_codec::{text::either, Sink};

/// Every format. Content is tried in this order, so those with a signature come first.
pub static ALL: &[&Format] = &[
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
    // Its lines repeat, but so may the packets of any other format.
    &tbc::FORMAT,
];

/// Extensions that promise something that no row has.
const FOREIGN: &[&str] = &[
    "ass", "avi", "cap", "dfxp", "json", "mkv", "mov", "mp4", "mxf", "png", "ssa", "stl", "sub",
    "ttml", "txt", "xml",
];

fn by_name(path: &Path) -> Option<&'static Format> {
    ALL.iter().copied().find(|format| format.is_named(path))
}

/// The format of a file that starts with `head`. The name decides, unless the content is plainly
/// another format's.
pub fn of_input(path: &Path, head: &[u8], options: &ReadOptions) -> Option<&'static Format> {
    if let Some(name) = &options.format {
        return ALL
            .iter()
            .copied()
            .find(|format| format.extensions.contains(&&**name));
    }
    let named = by_name(path).or(options.geometry.map(|_| &vbi::FORMAT));
    let first = |likeness| {
        ALL.iter()
            .copied()
            .find(|format| (format.probe)(head) == likeness)
    };
    named
        .filter(|format| (format.probe)(head) != Likeness::None)
        .or_else(|| first(Likeness::Plain))
        .or(named)
        .or_else(|| first(Likeness::Possible))
}

/// The format that a file of this name must have, or `None` if the name does not say.
pub fn for_output(path: &Path) -> Result<Option<&'static Writable>> {
    if is_standard_stream(path) {
        return Ok(Some(&t42::WRITABLE));
    }
    match (by_name(path), extension(path)) {
        (
            Some(Format {
                create: Some(writable),
                ..
            }),
            _,
        ) => Ok(Some(writable)),
        (format, Some(extension)) if format.is_some() || FOREIGN.contains(&&*extension) => {
            bail!(
                "{}: .{extension} cannot be written; the name must end in {}. ffmpeg converts to other formats",
                path.display(),
                writable()
            )
        }
        _ => Ok(None),
    }
}

/// The format of a recording. Where the name does not say, it holds the card's frames unchanged.
pub fn for_recording(path: &Path, options: &WriteOptions) -> Result<&'static Writable> {
    let named = for_output(path)?;
    Ok(match options.geometry {
        Some(_) => named
            .filter(|_| !is_standard_stream(path))
            .unwrap_or(&vbi::WRITABLE),
        None => named.unwrap_or(&sliced::WRITABLE),
    })
}

/// The extensions that can be written, in words.
pub fn writable() -> String {
    names_where(|format| format.create.is_some())
}

fn names_where(is_named: impl Fn(&Format) -> bool) -> String {
    let formats = ALL.iter().filter(|format| is_named(format));
    either(formats.map(|format| format!(".{}", format.extensions[0])))
}

/// Why a flag is refused for a file that is read.
pub(crate) fn unheeded(flag: Flag) -> String {
    let read = names_where(|format| format.obeys.contains(&flag));
    format!("{flag} does nothing here; it goes with reading {read}")
}

/// What is said of a file of no known format.
pub(crate) fn unknown() -> String {
    format!(
        "this is not {}; --format names its format if it is. For CEA-708, captions inside video, \
         TTML and EBU STL, use ffmpeg",
        either(ALL.iter().rev().map(|format| format.name))
    )
}

impl Target<'_> {
    /// Until the sink is finished, a file that had the name stays as it was.
    pub fn create(&self) -> Result<Box<dyn Sink>> {
        let name = self.name();
        // The flags of a copy may be for its source, and have been checked with that.
        for flag in self.options.flags().into_iter().filter(|_| self.is_live) {
            let names = names_where(|format| {
                format
                    .create
                    .as_ref()
                    .is_some_and(|writable| writable.obeys.contains(&flag))
            });
            ensure!(
                self.format.obeys.contains(&flag),
                "{name}: {flag} goes with {names}"
            );
        }
        if let Some(path) = &self.options.field2 {
            let is_alike = by_name(path).is_none_or(|other| other.is_named(self.path));
            ensure!(is_alike, "{}: --field2 needs an .scc file", path.display());
        }
        (self.format.sink)(self)
    }
}
