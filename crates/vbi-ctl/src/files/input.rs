// SPDX-License-Identifier: GPL-2.0

//! The bytes that a reader reads, with a look ahead.

use super::pipe::Pipe;
use std::{
    cell::Cell,
    io::{self, BufRead, Read},
    rc::Rc,
    time::Duration,
};

/// The bytes that a file is recognised by, and the most that can be looked ahead.
pub(super) const HEAD_SIZE: usize = 128 * 1024;

/// A file, a pipe, or bytes in memory.
pub type Input<'a> = Buffered<Box<dyn Read + 'a>>;

pub struct Buffered<R> {
    source: R,
    pipe: Option<Pipe>,
    buffer: Vec<u8>,
    /// The unread part of `buffer`.
    start: usize,
    end: usize,
    at_end: bool,
    position: Rc<Cell<u64>>,
}

impl<'a> Input<'a> {
    pub fn new(source: impl Read + 'a) -> Self {
        Self::over(Box::new(source))
    }

    /// A pipe from which `head` has already been taken.
    pub(super) fn of_pipe(head: &[u8], pipe: Pipe) -> Self {
        let mut input = Self::new(pipe.clone());
        input.buffer[..head.len()].copy_from_slice(head);
        input.end = head.len();
        input.pipe = Some(pipe);
        input
    }
}

impl<R: Read> Buffered<R> {
    pub(super) fn over(source: R) -> Self {
        Self {
            source,
            pipe: None,
            buffer: vec![0; 2 * HEAD_SIZE],
            start: 0,
            end: 0,
            at_end: false,
            position: Rc::default(),
        }
    }

    /// The bytes that have been consumed.
    pub fn position(&self) -> u64 {
        self.position.get()
    }

    /// [`Self::position`], for when a reader has taken the input.
    pub(super) fn shared_position(&self) -> Rc<Cell<u64>> {
        Rc::clone(&self.position)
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

impl<R: Read> BufRead for Buffered<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    #[inline]
    fn consume(&mut self, size: usize) {
        self.start += size;
        self.position.set(self.position.get() + size as u64);
    }
}

impl<R: Read> Read for Buffered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.fill_buf()?.read(buffer)?;
        self.consume(size);
        Ok(size)
    }
}
