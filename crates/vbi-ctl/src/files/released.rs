// SPDX-License-Identifier: GPL-2.0

//! The interface of release 0.1.0, on top of today's. Only programs written for it use this.

use super::{formats, is_standard_stream, Buffered, InputFile, ReadOptions, Reader, Warnings};
use anyhow::{bail, Result};
use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Write},
    path::{Path, PathBuf},
};
use vbi_core::vbi_fmt::{Field, Frame, Line, LineSet, Service, System};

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
    fn of(format: &super::FileFormat) -> Option<Self> {
        let all = [Self::T42, Self::Scc, Self::Mpeg, Self::Sliced];
        all.into_iter().find(|old| old.row() == format)
    }

    fn row(self) -> &'static super::FileFormat {
        match self {
            Self::T42 => &formats::t42::FORMAT,
            Self::Scc => &formats::scc::FORMAT,
            Self::Mpeg => &formats::mpeg::FORMAT,
            Self::Sliced => &formats::sliced::FORMAT,
        }
    }

    /// The format that a file's name suggests.
    pub fn from_name(path: &Path) -> Option<Self> {
        if is_standard_stream(path) {
            return Some(Self::T42);
        }
        Self::of(super::FileFormat::by_name(path)?).filter(|&format| format != Self::Sliced)
    }

    /// The only service that the format holds, if it is limited to one.
    pub fn service(self) -> Option<Service> {
        <[Service; 1]>::try_from(self.row().holds)
            .ok()
            .map(|[service]| service)
    }
}

/// Starts a `.t42` file for Teletext, or an `.scc` file for captions.
pub fn sink<'a>(service: Service, out: impl Write + 'a) -> io::Result<Box<dyn Sink + 'a>> {
    Ok(match service {
        Service::Caption => Box::new(scc::Writer::new(out)?),
        _ => Box::new(t42::Writer::new(out)),
    })
}

/// A file that can be played.
pub struct Recording {
    pub path: PathBuf,
    pub format: Format,
    /// `None` if no frame has any data.
    pub system: Option<System>,
    /// `None` for a pipe, which can be read only once.
    pub size: Option<u64>,
}

impl Recording {
    /// Finds the format and the system. A pipe is taken for `.t42`, unread.
    pub fn examine(path: &Path) -> Result<Self> {
        let is_pipe = path
            .metadata()
            .is_ok_and(|file| !file.is_file() && !file.is_dir());
        let (format, system, size) = if is_standard_stream(path) || is_pipe {
            (Format::T42, Some(System::Lines625), None)
        } else {
            let file = InputFile::examine(path, &ReadOptions::default())?;
            let Some(format) = Format::of(file.format) else {
                bail!("{}: only InputFile reads {}", file.name, file.format.name);
            };
            (format, file.system, file.size)
        };
        Ok(Self {
            path: path.into(),
            format,
            system,
            size,
        })
    }

    /// The name in messages.
    pub fn name(&self) -> String {
        if is_standard_stream(&self.path) {
            return "standard input".into();
        }
        self.path.display().to_string()
    }

    /// Opens the file at its start.
    pub fn open(&self) -> Result<Box<dyn BufRead>> {
        if is_standard_stream(&self.path) {
            return Ok(Box::new(io::stdin().lock()));
        }
        Ok(Box::new(BufReader::new(File::open(&self.path)?)))
    }

    /// Reads frames from what [`Self::open`] gave. `.t42` packets go on `teletext_lines`.
    pub fn source<'a>(
        &self,
        reader: impl BufRead + 'a,
        teletext_lines: LineSet,
    ) -> Result<Box<dyn Source + 'a>> {
        let system = self.system.unwrap_or(System::Lines625);
        Ok(match self.format {
            Format::T42 => Box::new(t42::Reader::new(reader, teletext_lines)),
            Format::Scc => Box::new(scc::Reader::new(reader)?),
            Format::Mpeg => Box::new(mpeg::Reader::new(reader, system)),
            Format::Sliced => Box::new(sliced::Reader::new(reader)),
        })
    }
}

/// A [`Reader`] as a [`Source`]: every frame, counted from the first.
pub struct Dense<T> {
    reader: T,
    warnings: Warnings,
    origin: Option<u64>,
    next: u64,
    /// The number of `frame`, until that has been taken.
    waiting: Option<u64>,
    frame: Frame,
}

impl<T: Reader> Dense<T> {
    fn of(reader: T) -> Self {
        Self {
            reader,
            warnings: Warnings::default(),
            origin: None,
            next: 0,
            waiting: None,
            frame: Frame::new(),
        }
    }

    fn peek(&mut self) -> Result<Option<u64>> {
        if self.waiting.is_none() {
            self.frame.clear();
            let number = self.reader.read(&mut self.frame, &mut self.warnings)?;
            self.waiting = number.map(|number| number - *self.origin.get_or_insert(number));
        }
        Ok(self.waiting)
    }
}

impl<T: Reader> Source for Dense<T> {
    fn next_frame(&mut self, frame: &mut Frame) -> Result<bool> {
        let number = self.peek()?;
        frame.clear();
        if self.waiting.take_if(|&mut due| due == self.next).is_some() {
            frame.copy_from(&self.frame);
        }
        self.next += 1;
        Ok(number.is_some())
    }

    fn warnings(&self) -> Vec<String> {
        let counts = self.warnings.counts();
        let counts = counts.filter(|&(what, _)| what != super::pacer::MISSING_FRAMES);
        let counts = counts.map(|(what, count)| format!("{what}: {count}"));
        counts.chain(self.warnings.notes().to_vec()).collect()
    }
}

/// A [`super::Writer`] as a [`Sink`].
pub struct ByLine<T, W> {
    writer: T,
    out: W,
    service: Service,
    count: u64,
}

impl<T, W> ByLine<T, W> {
    fn of(writer: T, out: W, service: Service) -> Self {
        Self {
            writer,
            out,
            service,
            count: 0,
        }
    }
}

fn io_error(error: anyhow::Error) -> io::Error {
    error.downcast().unwrap_or_else(io::Error::other)
}

impl<T: super::Writer, W: Write> Sink for ByLine<T, W> {
    fn put(&mut self, frame_number: u64, field: Field, data: &[u8]) -> io::Result<()> {
        let (mut frame, warnings) = (Frame::new(), &mut Warnings::default());
        frame.set(Line::caption(field), self.service, data);
        let count = self
            .writer
            .write(frame_number, &frame, &mut self.out, warnings);
        self.count += count.map_err(io_error)?;
        Ok(())
    }

    fn finish(&mut self) -> io::Result<u64> {
        let finished = self.writer.finish(&mut self.out, &mut Warnings::default());
        finished.map_err(io_error)?;
        self.out.flush().map(|()| self.count)
    }
}

pub mod mpeg {
    use super::*;

    pub type Reader<R> = Dense<formats::mpeg::Reader<R>>;

    impl<R: Read> Reader<R> {
        pub fn new(reader: R, system: System) -> Self {
            Self::of(formats::mpeg::Reader::new(Buffered::over(reader), system))
        }
    }
}

pub mod scc {
    use super::*;
    use crate::files::WriteOptions;

    pub type Reader<R> = Dense<formats::scc::Reader<R>>;
    pub type Writer<W> = ByLine<formats::scc::Writer, W>;

    impl<R: BufRead> Reader<R> {
        pub fn new(reader: R) -> io::Result<Self> {
            let options = &ReadOptions::default();
            Ok(Self::of(formats::scc::Reader::new(
                reader,
                options,
                Field::First,
            )))
        }

        /// The next pair and its frame.
        pub fn next_pair(&mut self) -> Result<Option<(u64, [u8; 2])>> {
            let mut frame = Frame::new();
            while self.next_frame(&mut frame)? {
                if let Some((_, _, &[first, second, ..])) = frame.iter().next() {
                    return Ok(Some((self.next - 1, [first, second])));
                }
                self.next = self.waiting.unwrap_or(self.next);
            }
            Ok(None)
        }
    }

    impl<W: Write> Writer<W> {
        pub fn new(out: W) -> io::Result<Self> {
            let options = WriteOptions {
                exact: true,
                ..WriteOptions::default()
            };
            let writer = formats::scc::Writer::new(&options, Field::First);
            Ok(Self::of(writer, out, Service::Caption))
        }
    }
}

pub mod sliced {
    use super::*;

    pub type Reader<R> = Dense<formats::sliced::Reader<R>>;

    impl<R: Read> Reader<R> {
        pub fn new(reader: R) -> Self {
            Self::of(formats::sliced::Reader::new(Buffered::over(reader)))
        }
    }
}

pub mod t42 {
    use super::*;

    pub type Reader<R> = Dense<formats::t42::Reader<R>>;
    pub type Writer<W> = ByLine<formats::t42::Writer, W>;

    impl<R: Read> Reader<R> {
        pub fn new(reader: R, lines: LineSet) -> Self {
            Self::of(formats::t42::Reader::new(Buffered::over(reader), lines))
        }
    }

    impl<W: Write> Writer<W> {
        pub fn new(out: W) -> Self {
            Self::of(formats::t42::Writer, out, Service::Teletext)
        }
    }
}

pub mod timecode {
    use crate::files::{time::Timecode, Rate};
    use anyhow::{ensure, Result};

    /// The frame that `hh:mm:ss:ff` names at 30000/1001 frames a second.
    pub fn parse(text: &str) -> Result<u64> {
        let timecode: Timecode = text.parse()?;
        ensure!(
            timecode.frames < 30,
            "timecode {text} has a frame number above 29"
        );
        Ok(timecode.frame(Rate::NTSC.dropping(timecode.is_marked)))
    }

    /// The drop-frame timecode of a frame.
    pub fn format(frame: u64) -> String {
        Timecode::of_frame(frame, Rate::NTSC.dropping(true)).to_string()
    }
}
