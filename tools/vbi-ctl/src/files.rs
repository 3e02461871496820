// SPDX-License-Identifier: GPL-2.0

//! The files that hold VBI data. All are read and written as streams.

pub mod mpeg;
mod program_stream;
mod recording;
pub mod scc;
pub mod sliced;
pub mod t42;
mod text;
pub mod timecode;

use anyhow::Result;
use std::{
    io::{self, Write},
    path::Path,
};
use vbi_core::vbi_fmt::{Field, Frame, Service};

pub use self::recording::Recording;

/// A file that is being read.
pub trait Source {
    /// Replaces `frame` with the next one. Returns `false` at the end.
    fn next_frame(&mut self, frame: &mut Frame) -> Result<bool>;

    /// What was wrong with the file so far, but could be skipped.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A file of one service that is being written.
pub trait Sink {
    /// Adds a line of the sink's service. Frame numbers never decrease.
    fn put(&mut self, frame_number: u64, field: Field, data: &[u8]) -> io::Result<()>;

    /// Ends the file, and returns how many lines it holds.
    fn finish(&mut self) -> io::Result<u64>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    T42,
    Scc,
    Mpeg,
    Sliced,
}

impl Format {
    /// The format that a file's name suggests.
    pub fn from_name(path: &Path) -> Option<Self> {
        if is_standard_stream(path) {
            return Some(Self::T42);
        }
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "t42" => Some(Self::T42),
            "scc" => Some(Self::Scc),
            "mpg" | "mpeg" | "vob" => Some(Self::Mpeg),
            _ => None,
        }
    }

    /// The only service that the format holds, if it is limited to one.
    pub fn service(self) -> Option<Service> {
        match self {
            Self::T42 => Some(Service::Teletext),
            Self::Scc => Some(Service::Caption),
            Self::Mpeg | Self::Sliced => None,
        }
    }
}

/// Whether the name is `-`.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Starts a `.t42` file for Teletext, or an `.scc` file for captions.
pub fn sink<'a>(service: Service, out: impl Write + 'a) -> io::Result<Box<dyn Sink + 'a>> {
    Ok(match service {
        Service::Caption => Box::new(scc::Writer::new(out)?),
        _ => Box::new(t42::Writer::new(out)),
    })
}

/// Fills as much of `buffer` as there is data for.
fn read_up_to(reader: &mut impl io::Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match reader.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(size) => filled += size,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

/// A warning for each count that is not 0.
fn counted<const N: usize>(counts: [(&str, u64); N]) -> Vec<String> {
    let warnings = counts.into_iter().filter(|&(_, count)| count != 0);
    warnings
        .map(|(what, count)| format!("{what}: {count}"))
        .collect()
}
