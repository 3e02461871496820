// SPDX-License-Identifier: GPL-2.0

//! Playing a file's samples as they are.

use crate::report::say;
use anyhow::{Context, Result};

use vbi_card::{
    v4l2::{VBI_CAPTURE, VBI_OUTPUT},
    Card, Changes, Node,
};
use vbi_codec::raw::Geometry;
use vbi_files::InputFile;

/// The geometry of a file, and that in which the card takes it.
#[derive(Clone, Copy)]
pub struct Route {
    file: &'static Geometry,
    pub card: &'static Geometry,
}

impl Route {
    /// `None` unless the file goes out raw.
    pub fn of(file: &InputFile) -> Option<Self> {
        let file = file.info.geometry?;
        let card = file.nearest_on_card();
        Some(Self { file, card })
    }

    /// Sets the card up, and returns its output.
    pub fn prepare(self, card: &Card, name: &str, changes: &mut Changes) -> Result<Node> {
        (changes.require_standard_of(self.card)).context(name.to_owned())?;
        let output = card.take_output(&card.raw_output)?;
        changes.set_geometry(&output, VBI_OUTPUT, self.card)?;

        // Programs that read without asking expect bttv's frames. One that is running keeps its own.
        let capture = Node::open(&card.capture)?;
        if self.card.is_bttv() && capture.geometry(VBI_CAPTURE)? != self.card {
            let _ = changes.set_geometry(&capture, VBI_CAPTURE, self.card);
        }

        let geometry = match self.file == self.card {
            true => self.file.name.into(),
            false => format!("{}, resampled to {}", self.file.name, self.card.name),
        };
        say(format_args!("{name}: {geometry}"));
        Ok(output)
    }
}
