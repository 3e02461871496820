// SPDX-License-Identifier: GPL-2.0

//! Telling what a file holds, before anything is done with it.

use super::{is_standard_stream, mpeg, program_stream, scc, sliced, t42, Format, Source};
use anyhow::{bail, ensure, Context, Result};
use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};
use vbi_core::vbi_fmt::{Frame, LineSet, Service, System};

const HEAD_SIZE: u64 = 128 * 1024;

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
    /// Finds the format and the system. Formats that can have mistakes are read to the end, so
    /// that these show before the card or another file is touched.
    pub fn examine(path: &Path) -> Result<Self> {
        let mut recording = Self {
            path: path.to_owned(),
            format: Format::T42,
            system: Some(Service::Teletext.system()),
            size: None,
        };
        if !is_standard_stream(path) {
            recording.identify().with_context(|| recording.name())?;
        }
        Ok(recording)
    }

    /// The name in messages.
    pub fn name(&self) -> String {
        if is_standard_stream(&self.path) {
            return "standard input".into();
        }
        self.path.display().to_string()
    }

    fn identify(&mut self) -> Result<()> {
        let by_name = Format::from_name(&self.path);
        let metadata = fs::metadata(&self.path)?;
        ensure!(!metadata.is_dir(), "this is a folder");
        if !metadata.is_file() {
            ensure!(
                matches!(by_name, None | Some(Format::T42)),
                "only .t42 can be read from a pipe"
            );
            return Ok(());
        }
        ensure!(metadata.len() != 0, "the file is empty");
        self.size = Some(metadata.len());

        let mut head = Vec::new();
        File::open(&self.path)?
            .take(HEAD_SIZE)
            .read_to_end(&mut head)?;
        self.format = match by_name {
            Some(format) => format,
            None if scc::has_header(&head) => Format::Scc,
            None if sliced::is_plausible(&head) => Format::Sliced,
            None if program_stream::has_pack(&head) => Format::Mpeg,
            None => bail!("this is not .t42 (which needs that name), .scc, an MPEG program stream or sliced frames"),
        };
        self.system = self.scan()?;
        Ok(())
    }

    fn scan(&self) -> Result<Option<System>> {
        if self.format == Format::Scc {
            // By pairs, since the frames of a long silence are too many to count.
            let mut reader = scc::Reader::new(self.open()?)?;
            ensure!(reader.next_pair()?.is_some(), "the file has no captions");
            while reader.next_pair()?.is_some() {}
            return Ok(Some(Service::Caption.system()));
        }

        let mut source = self.source(self.open()?, LineSet::ALL)?;
        let mut frame = Frame::new();
        let (mut has_frames, mut system) = (false, None);
        while (system.is_none() || self.format == Format::Sliced)
            && source.next_frame(&mut frame)?
        {
            has_frames = true;
            system = system.or(frame.iter().next().map(|(_, service, _)| service.system()));
        }
        match self.format {
            _ if has_frames => Ok(system),
            Format::Mpeg => bail!("there is no ivtv VBI data in this file"),
            _ => bail!("the file is shorter than one packet"),
        }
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
        Ok(match self.format {
            Format::T42 => Box::new(t42::Reader::new(reader, teletext_lines)),
            Format::Scc => Box::new(scc::Reader::new(reader)?),
            Format::Mpeg => Box::new(mpeg::Reader::new(
                reader,
                self.system.unwrap_or(System::Lines625),
            )),
            Format::Sliced => Box::new(sliced::Reader::new(reader)),
        })
    }
}
