// SPDX-License-Identifier: GPL-2.0

//! Reading and writing files through `vbi-ctl`'s library, as its commands do.

use std::{fs, path::Path};
use vbi_core::vbi_fmt::Frame;
use vbi_ctl::files::{FileFormat, InputFile, OutputFile, ReadOptions, WriteOptions};
use vbi_tests::{packets::*, Scratch};

/// A file of `tests/data`.
pub fn fixture(name: &str) -> Vec<u8> {
    fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("data")
            .join(name),
    )
    .unwrap()
}

#[derive(Debug, Default, PartialEq)]
pub struct Played {
    /// The number of the first frame.
    pub first: u64,
    pub frames: Vec<Vec<Packet>>,
    pub warnings: Vec<String>,
}

impl Played {
    /// A field's caption pairs but for `8080`, with their frames counted from the first.
    pub fn pairs(&self, field: u32) -> Vec<(u64, u16)> {
        let pair = |(number, frame): (u64, &Vec<Packet>)| {
            let packet = frame.iter().find(|packet| packet.field == field)?;
            Some((number, u16::from_be_bytes([packet.data[0], packet.data[1]])))
        };
        let pairs = (0..).zip(&self.frames).filter_map(pair);
        pairs.filter(|&(_, pair)| pair != 0x8080).collect()
    }

    /// The frames that carry anything.
    pub fn busy_frames(&self) -> Vec<usize> {
        let numbers = 0..self.frames.len();
        numbers.filter(|&n| !self.frames[n].is_empty()).collect()
    }
}

pub fn try_read(
    name: &str,
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
) -> Result<Played, String> {
    let scratch = Scratch::default();
    let path = scratch.write(name, bytes);
    let describe = |error| format!("{error:#}").replace(&scratch.path(""), "");
    let mut file = InputFile::examine(path.as_ref(), options).map_err(describe)?;
    let mut frames = file.frames().map_err(describe)?;

    let (mut played, mut frame) = (Played::default(), Frame::new());
    while let Some(number) = frames.next(&mut frame).map_err(describe)? {
        played.first = number - played.frames.len() as u64;
        played.frames.push(from_frame(&frame));
    }
    played.warnings = [file.warnings, frames.warnings()].concat();
    Ok(played)
}

#[track_caller]
pub fn read_with(name: &str, bytes: impl AsRef<[u8]>, options: ReadOptions) -> Played {
    try_read(name, bytes, &options).unwrap()
}

#[track_caller]
pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Played {
    read_with(name, bytes, ReadOptions::default())
}

#[track_caller]
pub fn refusal(name: &str, bytes: impl AsRef<[u8]>) -> String {
    try_read(name, bytes, &ReadOptions::default()).unwrap_err()
}

/// A file of these frames, in the format that `name` gives.
pub fn write(name: &str, frames: &[Vec<Packet>], options: WriteOptions) -> Vec<u8> {
    let scratch = Scratch::default();
    let path = scratch.path(name);
    let format = FileFormat::for_output(path.as_ref()).unwrap().unwrap();
    let mut file = OutputFile::create(path.as_ref(), format, &options).unwrap();
    for (number, frame) in (0..).zip(frames) {
        file.write(number, &to_frame(frame)).unwrap();
    }
    file.finish().unwrap();
    fs::read(path).unwrap()
}

/// Options with one field set.
macro_rules! with {
    ($kind:ident, $($field:ident: $value:expr),+) => {
        vbi_ctl::files::$kind { $($field: $value,)+ ..Default::default() }
    };
}
pub(crate) use with;
