// SPDX-License-Identifier: GPL-2.0

//! The files that hold VBI data, read and written as streams of frames.
//!
//! A format is a file in `formats/` with a `Source`, perhaps a `Sink`, and a [`Format`], which is
//! its row in [`formats::ALL`]. [`InputFile`] and [`Target`] do all that is the same for every
//! format. This turns subtitles into captions:
//!
//! ```
//! use vbi_codec::{pump, Stop, Warnings};
//! use vbi_files::{formats, Demand, InputFile, ReadOptions, Target, WriteOptions};
//!
//! let folder = tempfile::tempdir()?;
//! let (from, to) = (folder.path().join("film.srt"), folder.path().join("film.scc"));
//! std::fs::write(&from, "1\n00:00:01,000 --> 00:00:02,000\nHi\n")?;
//!
//! let (format, stop) = (formats::for_output(&to)?.unwrap(), Stop::default());
//! let demand = Demand::of(format.holds, format.form);
//! let mut file = InputFile::examine(&from, &ReadOptions::default(), demand, &stop)?;
//! let options = &WriteOptions::default();
//! let mut sink = Target { path: &to, format, options, source: file.info, is_live: false, stop }.create()?;
//!
//! pump(&mut file.open()?, &mut *sink, &mut Warnings::default())?;
//! sink.finish()?;
//! assert!(std::fs::read_to_string(to)?.contains(" c8e9"));
//! # anyhow::Ok(())
//! ```

mod destination;
mod flag;
mod format;
pub mod formats;
mod header_clock;
mod input;
mod input_file;
mod loose_lines;
mod obedience;
mod options;
mod origin;
mod output;
mod pacer;
mod page_folder;
mod pipe;
mod retiming;
mod survey;
pub mod text;
mod timeline;
mod timing;

pub use self::{
    destination::{is_same_file, save},
    flag::Flag,
    format::{Format, Likeness, Target, Writable},
    input::{Input, Progress},
    input_file::InputFile,
    options::{Demand, ReadOptions, Request, WriteOptions},
    page_folder::{FolderOptions, PageFolder},
    pipe::is_standard_stream,
    timing::Timing,
};
