// SPDX-License-Identifier: GPL-2.0

//! Reading and writing files through `vbi-files`, as the commands do.

use crate::{packets::*, Scratch};
use std::fs;
use vbi_codec::{pump, Holds, Info, Sink, Source, Stop, Timed, Warnings};
use vbi_core::vbi_fmt::System;
use vbi_files::{formats, InputFile, Target};

pub use crate::{fixture, with};
pub use vbi_files::{Demand, ReadOptions, WriteOptions};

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

#[track_caller]
pub fn examine(path: &str, options: &ReadOptions, demand: Demand) -> InputFile {
    InputFile::examine(path.as_ref(), options, demand, &Stop::default()).unwrap()
}

/// A file's frames with their numbers, for as long as they are asked for.
pub fn frames_of(
    path: &str,
    options: &ReadOptions,
    demand: Demand,
) -> impl Iterator<Item = (u64, Vec<Packet>)> {
    let mut source = examine(path, options, demand).open().unwrap();
    let mut warnings = Warnings::default();
    let frames = std::iter::from_fn(move || source.next(&mut warnings).unwrap());
    frames.map(|frame| (frame.number, from_frame(frame.lines().unwrap())))
}

pub fn try_read(
    name: &str,
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
) -> Result<Played, String> {
    let scratch = Scratch::default();
    let path = scratch.write(name, bytes);
    let describe = |error| format!("{error:#}").replace(&scratch.path(""), "");

    let file = InputFile::examine(path.as_ref(), options, Demand::default(), &Stop::default());
    let mut file = file.map_err(describe)?;
    let mut source = file.open().map_err(describe)?;
    let (mut played, mut warnings) = (Played::default(), Warnings::default());
    while let Some(frame) = source.next(&mut warnings).map_err(describe)? {
        played.first = frame.number - played.frames.len() as u64;
        played.frames.push(from_frame(frame.lines().unwrap()));
    }
    played.warnings = [file.warnings.clone(), file.untold(&warnings)].concat();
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

/// Starts a file in the format that its name gives. If it `is_live`, it is stored as a recording is.
pub fn create(path: &str, options: &WriteOptions, is_live: bool) -> Box<dyn Sink> {
    let path = path.as_ref();
    let format = formats::for_output(path).unwrap().unwrap();
    let (source, stop) = (Info::of(Holds::ALL), Stop::default());
    Target {
        path,
        format,
        options,
        source,
        is_live,
        stop,
    }
    .create()
    .unwrap()
}

pub fn timed(number: u64, frame: &[Packet]) -> Timed {
    Timed::sliced(number, to_frame(frame))
}

/// Frames with their numbers.
struct InMemory<I>(I);

impl<'a, I: Iterator<Item = (u64, &'a Vec<Packet>)> + Clone> Source for InMemory<I> {
    fn info(&self) -> Info {
        let first = self.0.clone().find_map(|(_, frame)| frame.first());
        let is_525 = first.is_some_and(|packet| packet.is(CAPTION));
        Info {
            system: is_525.then_some(System::Lines525),
            ..Info::of(Holds::ALL)
        }
    }

    fn next(&mut self, _: &mut Warnings) -> anyhow::Result<Option<Timed>> {
        Ok(self.0.next().map(|(number, frame)| timed(number, frame)))
    }
}

/// A file of these frames, in the format that `name` gives.
pub fn write(name: &str, frames: &[Vec<Packet>], options: WriteOptions) -> Vec<u8> {
    let scratch = Scratch::default();
    let mut file = create(&scratch.path(name), &options, false);
    let source = &mut options.shift(InMemory((0..).zip(frames)));
    pump(source, &mut *file, &mut Warnings::default()).unwrap();
    file.finish().unwrap();
    fs::read(scratch.path(name)).unwrap()
}

/// Options with some fields set.
#[macro_export]
macro_rules! with {
    ($kind:ident, $($field:ident: $value:expr),+) => {
        $crate::reading::$kind { $($field: $value,)+ ..Default::default() }
    };
}
