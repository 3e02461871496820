// SPDX-License-Identifier: GPL-2.0

//! Waiting for a pipe, but not beyond an interruption.

use rustix::{
    event::{poll, PollFd, PollFlags, Timespec},
    io::Errno,
};
use std::{
    fs::{File, OpenOptions},
    io::{self, Read, Write},
    os::unix::fs::{FileTypeExt, OpenOptionsExt},
    path::Path,
    sync::Arc,
    time::Duration,
};
use vbi_codec::Stop;

/// How long a wait goes on before it looks for an interruption.
const GLANCE: Duration = Duration::from_millis(100);
/// How long a slow reader gets to take what is left after an interruption.
const GRACE: Duration = Duration::from_secs(1);

/// Whether the name is `-`.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Opens a file. Opening a FIFO in the usual way would wait for its other end through any signal.
pub(super) fn open(path: &Path, how: &mut OpenOptions, stop: &Stop) -> io::Result<File> {
    let is_fifo = path.metadata()?.file_type().is_fifo();
    how.custom_flags(if is_fifo { libc::O_NONBLOCK } else { 0 });
    loop {
        match how.open(path) {
            Err(error) if is_fifo && error.raw_os_error() == Some(libc::ENXIO) => {}
            opened => return opened,
        }
        if stop.has_come() {
            return Err(io::Error::other("interrupted"));
        }
        std::thread::sleep(GLANCE);
    }
}

/// Anything but a regular file.
#[derive(Clone)]
pub(super) struct Pipe {
    file: Arc<File>,
    stop: Stop,
}

impl Pipe {
    pub(super) fn new(file: File, stop: &Stop) -> Self {
        Self {
            file: Arc::new(file),
            stop: stop.clone(),
        }
    }

    /// Whether data, or the end, comes within this time.
    pub(super) fn is_readable(&self, patience: Duration) -> io::Result<bool> {
        self.is_ready(PollFlags::IN, patience)
    }

    fn is_ready(&self, events: PollFlags, patience: Duration) -> io::Result<bool> {
        let patience = Timespec::try_from(patience).map_err(io::Error::other)?;
        loop {
            match poll(&mut [PollFd::new(&self.file, events)], Some(&patience)) {
                Err(Errno::INTR) => {}
                ready => return Ok(ready? != 0),
            }
        }
    }

    fn wait(&self, events: PollFlags, grace: Duration) -> io::Result<()> {
        while !self.is_ready(events, GLANCE)? {
            if self.stop.has_come() && !self.is_ready(events, grace)? {
                return Err(io::Error::other("interrupted"));
            }
        }
        Ok(())
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait(PollFlags::IN, Duration::ZERO)?;
        self.file.read(buffer)
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.wait(PollFlags::OUT, GRACE)?;
        // A pipe that is ready takes this much without blocking.
        self.file.write(&bytes[..bytes.len().min(libc::PIPE_BUF)])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
