// SPDX-License-Identifier: GPL-2.0

//! The files that hold VBI data. All are read and written as streams.
//!
//! A format is a [`Reader`], perhaps a [`Writer`], and a row in [`formats::ALL`]. Commands use
//! [`InputFile`] and [`OutputFile`], which do all that is the same for every format.

mod destination;
pub mod formats;
mod frames;
mod input;
mod input_file;
mod loose_lines;
mod options;
mod output_file;
mod pacer;
mod pipe;
mod released;
pub mod text;
pub mod time;
mod warnings;

use anyhow::Result;
use std::{io::Write, path::Path};
use vbi_core::vbi_fmt::Frame;

pub use self::{
    destination::{is_same_file, save},
    formats::{FileFormat, Native},
    frames::Frames,
    input::{Buffered, Input},
    input_file::InputFile,
    options::{ReadOptions, WriteOptions},
    output_file::{OutputFile, Written},
    released::*,
    time::{Rate, Time},
    warnings::Warnings,
};

/// What a caption line carries when there is nothing to say.
pub const FILLER: [u8; 2] = [0x80, 0x80];

/// Turns a file into frames.
pub trait Reader {
    /// Fills `frame`, which is empty, and returns its number on the file's own clock, or `None` at
    /// the end. Numbers ascend, and those left out are silence. Playing begins at the first.
    fn read(&mut self, frame: &mut Frame, warnings: &mut Warnings) -> Result<Option<u64>>;

    /// The samples of the frame that was read last, if the file has raw frames.
    fn samples(&self) -> &[u8] {
        &[]
    }

    /// Why the file had no frame at all.
    fn lack(&self) -> Option<String> {
        None
    }

    /// How the file counts its timecodes, if it has any. Known after the first frame.
    fn rate(&self) -> Option<Rate> {
        None
    }
}

/// Turns frames into a file.
pub trait Writer {
    /// Takes what the format can hold of a frame, and returns how many lines or cues that made.
    /// Numbers ascend, and those left out were lost.
    fn write(
        &mut self,
        number: u64,
        frame: &Frame,
        out: &mut dyn Write,
        warnings: &mut Warnings,
    ) -> Result<u64>;

    /// Ends the file, and returns how many more lines or cues that made.
    fn finish(&mut self, _out: &mut dyn Write, _warnings: &mut Warnings) -> Result<u64> {
        Ok(0)
    }

    /// Why there was nothing to write, if it is not simply that the service was missing.
    fn lack(&self) -> Option<String> {
        None
    }
}

/// Whether the name is `-`.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}
