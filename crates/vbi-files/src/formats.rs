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

pub(crate) use self::tti::open_folder;

use crate::{
    format::{extension, Format, Likeness, Target, Writable},
    options::{ReadOptions, WriteOptions},
    pipe::is_standard_stream,
    text,
};
use anyhow::{bail, ensure, Result};
use std::path::Path;
use vbi_codec::{text::either, Form, Sink};
use vbi_core::vbi_fmt::Service;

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
    &tbc::FORMAT,
    &vbi::FORMAT,
    &mpeg::FORMAT,
    &t42::FORMAT,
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

/// The format of a pipe that [`of_input`] makes nothing of.
pub(crate) fn of_odd_pipe(head: &[u8]) -> Option<&'static Format> {
    // Teletext packets need not be valid, but are never plain text.
    let is_binary = |character: char| character.is_control() && !character.is_whitespace();
    let fits = head.len() >= Service::Teletext.size() && text::head(head).contains(is_binary);
    fits.then_some(&t42::FORMAT)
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
                "{}: .{extension} cannot be written; the name must end in {}",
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
    let formats = ALL.iter().filter(|format| format.create.is_some());
    either(formats.map(|format| format!(".{}", format.extensions[0])))
}

/// What is said of a file of no known format.
pub(crate) fn unknown() -> String {
    format!(
        "this is not {}",
        either(ALL.iter().rev().map(|format| format.name))
    )
}

impl Target<'_> {
    /// Until the sink is finished, a file that had the name stays as it was.
    pub fn create(&self) -> Result<Box<dyn Sink>> {
        let name = self.name();
        ensure!(
            self.options.geometry.is_none() || self.format.form == Form::Raw,
            "{name}: --geometry goes with a .vbi file"
        );
        ensure!(
            self.options.field2.is_none() || self.format.holds.has_one_field,
            "{name}: --field2 goes with an .scc file"
        );
        if let Some(path) = &self.options.field2 {
            let is_alike = by_name(path).is_none_or(|other| other.is_named(self.path));
            ensure!(is_alike, "{}: --field2 needs an .scc file", path.display());
        }
        (self.format.sink)(self)
    }
}
