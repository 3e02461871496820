// SPDX-License-Identifier: GPL-2.0

//! Where an input comes from, and which format it has.

use crate::{
    format::Format,
    formats,
    input::{Input, Progress, HEAD_SIZE},
    options::Request,
    pipe::{self, is_standard_stream, Pipe},
};
use anyhow::{ensure, Context, Result};
use std::{
    fs::File,
    io::{self, Cursor, Read},
    os::fd::AsFd,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};
use vbi_codec::{Source, Stop};

/// How long more of a pipe is waited for, to recognise it by.
const PIPE_PATIENCE: Duration = Duration::from_millis(300);

pub(crate) enum Origin {
    /// With its size.
    File(&'static Format, PathBuf, u64),
    Folder(PathBuf),
    /// With the bytes that have been taken from it. The pipe goes to its first reader.
    Pipe(&'static Format, Option<Pipe>, Vec<u8>),
}

impl Origin {
    pub(crate) fn identify(path: &Path, request: &Request, stop: &Stop) -> Result<Self> {
        let file = match is_standard_stream(path) {
            true => io::stdin().as_fd().try_clone_to_owned()?.into(),
            false => pipe::open(path, File::options().read(true), stop)?,
        };
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            ensure!(
                request
                    .options
                    .format
                    .as_deref()
                    .is_none_or(|name| formats::OF_FOLDER.extensions.contains(&name)),
                "a folder is read as .tti files, so --format does not apply"
            );
            return Ok(Self::Folder(path.into()));
        }
        if is_standard_stream(path) || !metadata.is_file() {
            return Self::identify_pipe(path, request, Pipe::new(file, stop));
        }

        ensure!(metadata.len() != 0, "the file is empty");
        let format = formats::of_input(path, Input::new(file).head()?, &request.options);
        Ok(Self::File(
            format.with_context(formats::unknown)?,
            path.into(),
            metadata.len(),
        ))
    }

    /// Reads no more than it must, since a live source may be slow.
    fn identify_pipe(path: &Path, request: &Request, mut pipe: Pipe) -> Result<Self> {
        let mut head = Vec::new();
        let mut chunk = vec![0; HEAD_SIZE];
        let mut since = None;
        loop {
            let size = pipe.read(&mut chunk[..HEAD_SIZE - head.len()])?;
            head.extend(&chunk[..size]);
            ensure!(!head.is_empty(), "there is nothing to play");

            let waited = since.get_or_insert_with(Instant::now).elapsed();
            let is_all = size == 0 || head.len() == HEAD_SIZE;
            if !is_all && waited < PIPE_PATIENCE && pipe.is_readable(PIPE_PATIENCE - waited)? {
                continue;
            }

            // A reader may need more of the head than its probe, as for the geometry of raw frames.
            let format = formats::of_input(path, &head, &request.options);
            match format {
                Some(format) if is_all || open_head(format, &head, request).is_ok() => {
                    return Ok(Self::Pipe(format, Some(pipe), head))
                }
                _ => ensure!(!is_all, formats::unknown()),
            }
        }
    }

    pub(crate) fn format(&self) -> &'static Format {
        match self {
            Self::File(format, ..) | Self::Pipe(format, ..) => format,
            Self::Folder(_) => &formats::OF_FOLDER,
        }
    }

    /// A reader of as much as can be read again later: of a pipe, only the head.
    pub(crate) fn preview(&mut self, request: &Request) -> Result<Box<dyn Source>> {
        match self {
            Self::Pipe(format, _, head) => open_head(format, head, request),
            _ => self.open(request, &Progress::default()),
        }
    }

    pub(crate) fn open(
        &mut self,
        request: &Request,
        progress: &Progress,
    ) -> Result<Box<dyn Source>> {
        let (format, input) = match self {
            Self::Folder(path) => return formats::open_folder(path, request),
            Self::File(format, path, _) => (format, Input::of_file(path)?),
            Self::Pipe(format, pipe, head) => {
                let pipe = pipe.take().context("a pipe can be read only once")?;
                (format, Input::of_pipe(head, pipe))
            }
        };
        (format.open)(input.reporting_to(progress), request)
    }
}

fn open_head(format: &Format, head: &[u8], request: &Request) -> Result<Box<dyn Source>> {
    (format.open)(Input::new(Cursor::new(head.to_vec())), request)
}
