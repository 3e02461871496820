// SPDX-License-Identifier: GPL-2.0

//! The bytes that a reader reads, with a look ahead.

use crate::pipe::Pipe;
use std::{
    fs::File,
    io::{self, BufRead, Read},
    path::{Path, PathBuf},
    sync::{
        atomic::{AtomicU64, Ordering},
        Arc,
    },
    time::Duration,
};

/// The bytes that a file is recognised by, and the most that can be looked ahead.
pub(super) const HEAD_SIZE: usize = 128 * 1024;

/// How many bytes of an input have been read. Its clones share the count.
#[derive(Clone, Default)]
pub struct Progress(Arc<AtomicU64>);

impl Progress {
    pub fn bytes(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// A file, a pipe, or bytes in memory.
pub struct Input {
    source: Box<dyn Read>,
    /// The same source, if it is a regular file.
    file: Option<File>,
    path: Option<PathBuf>,
    /// The same source, if it is a pipe.
    pipe: Option<Pipe>,
    buffer: Vec<u8>,
    /// The unread part of `buffer`.
    start: usize,
    end: usize,
    at_end: bool,
    position: u64,
    progress: Progress,
}

impl Input {
    pub fn new(source: impl Read + 'static) -> Self {
        Self {
            source: Box::new(source),
            file: None,
            path: None,
            pipe: None,
            buffer: vec![0; 2 * HEAD_SIZE],
            start: 0,
            end: 0,
            at_end: false,
            position: 0,
            progress: Progress::default(),
        }
    }

    pub(crate) fn of_file(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        Ok(Self {
            path: Some(path.into()),
            file: Some(file.try_clone()?),
            ..Self::new(file)
        })
    }

    /// A pipe from which `head` has already been taken.
    pub(crate) fn of_pipe(head: &[u8], pipe: Pipe) -> Self {
        let mut input = Self::new(pipe.clone());
        input.buffer[..head.len()].copy_from_slice(head);
        Self {
            end: head.len(),
            pipe: Some(pipe),
            ..input
        }
    }

    pub(crate) fn reporting_to(self, progress: &Progress) -> Self {
        Self {
            progress: progress.clone(),
            ..self
        }
    }

    /// For reading at any place without moving on, if it is a regular file.
    pub(crate) fn file(&self) -> io::Result<Option<File>> {
        self.file.as_ref().map(File::try_clone).transpose()
    }

    /// For finding the files that lie beside it, if it is a regular file.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub(crate) fn is_pipe(&self) -> bool {
        self.pipe.is_some()
    }

    /// The bytes that have been consumed.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// At least `size` of the coming bytes, unless the end is nearer.
    #[inline]
    pub fn peek(&mut self, size: usize) -> io::Result<&[u8]> {
        while self.end - self.start < size.min(HEAD_SIZE) && !self.at_end {
            self.read_more()?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// Like [`Self::peek`], but gives fewer if a pipe is idle for longer than `patience`.
    pub fn peek_ready(&mut self, size: usize, patience: Duration) -> io::Result<&[u8]> {
        while self.end - self.start < size.min(HEAD_SIZE) && !self.at_end {
            match &self.pipe {
                Some(pipe) if !pipe.is_readable(patience)? => break,
                _ => self.read_more()?,
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// As much as there is to judge the content by.
    pub fn head(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        let bytes = self.peek_ready(HEAD_SIZE, Duration::ZERO)?;
        Ok(&bytes[..bytes.len().min(HEAD_SIZE)])
    }

    fn read_more(&mut self) -> io::Result<()> {
        if self.start >= HEAD_SIZE {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        match self.source.read(&mut self.buffer[self.end..]) {
            Ok(size) => (self.end, self.at_end) = (self.end + size, size == 0),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    #[inline]
    fn consume(&mut self, size: usize) {
        self.start += size;
        self.position += size as u64;
        self.progress.0.store(self.position, Ordering::Relaxed);
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.fill_buf()?.read(buffer)?;
        self.consume(size);
        Ok(size)
    }
}
