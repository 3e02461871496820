// SPDX-License-Identifier: GPL-2.0

//! The frames to be played, without ever waiting long for them.

use super::{raw::Route, Play};
use crate::commands::{progress, warn};
use anyhow::{bail, Result};
use indicatif::ProgressBar;
use std::{
    mem,
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};
use vbi_core::vbi_fmt::{Frame, LineSet};
use vbi_ctl::files::{Frames, InputFile};

/// The empty frames that a command gets after the file, in which a decoder finishes its last page.
pub const TAIL: u64 = 15;

pub enum Supply {
    Frame,
    /// A raw frame, in place of a sliced one.
    Samples(Vec<u8>),
    /// A pipe is idle.
    Later,
    End,
}

enum Source {
    /// Empty frames, which only pace the test signal.
    Endless,
    Unopened(Box<InputFile>),
    File(Box<Reading>),
    /// Another thread does the waiting.
    Pipe(Receiver<Result<(Supply, Frame)>>),
    Ended,
}

pub struct Feed {
    source: Source,
    route: Option<Route>,
    shows_progress: bool,
    tail: u64,
}

impl Feed {
    pub fn new(file: Option<InputFile>, options: &Play) -> Self {
        Self {
            route: file.as_ref().and_then(Route::of),
            source: file.map_or(Source::Endless, |file| Source::Unopened(file.into())),
            shows_progress: options.command.is_empty() && !options.background,
            tail: if options.command.is_empty() { 0 } else { TAIL },
        }
    }

    /// Starts reading. Packets without timing will fill `teletext_lines`.
    pub fn open(&mut self, teletext_lines: LineSet) -> Result<()> {
        let mut file = match mem::replace(&mut self.source, Source::Endless) {
            Source::Unopened(file) => *file,
            _ => return Ok(()),
        };
        file.options.teletext_lines = Some(teletext_lines);
        let (wanted, captured) = (file.options.packet_lines().len(), teletext_lines.len());
        if file.format.is_untimed && wanted > captured {
            let slow = format!(
                "--lines needs {wanted} lines, but Teletext is captured on {captured}, so it plays slower"
            );
            warn(&file.name, [slow]);
        }

        let bar = match self.shows_progress {
            true => progress(file.name.clone(), file.size, "{bytes}")?,
            false => ProgressBar::hidden(),
        };
        if !file.is_pipe() {
            self.source = Source::File(Reading::start(file, bar)?.into());
            return Ok(());
        }
        let (sender, receiver) = mpsc::sync_channel(16);
        thread::spawn(move || {
            let read = Reading::start(file, bar).and_then(|mut reading| loop {
                let mut frame = Frame::new();
                let supply = reading.next(&mut frame)?;
                if matches!(supply, Supply::End) || sender.send(Ok((supply, frame))).is_err() {
                    return Ok((Supply::End, Frame::new()));
                }
            });
            sender.send(read).is_ok()
        });
        self.source = Source::Pipe(receiver);
        Ok(())
    }

    /// Replaces `frame` with the next one, if that comes within `patience`.
    pub fn next(&mut self, frame: &mut Frame, patience: Duration) -> Result<Supply> {
        let supply = match &mut self.source {
            Source::Unopened(_) => return Ok(Supply::Later),
            Source::Endless => Supply::Frame,
            Source::File(reading) => reading.next(frame)?,
            Source::Pipe(receiver) => match receiver.recv_timeout(patience) {
                Ok(read) => {
                    let supply;
                    (supply, *frame) = read?;
                    supply
                }
                Err(RecvTimeoutError::Timeout) => return Ok(Supply::Later),
                Err(RecvTimeoutError::Disconnected) => bail!("the pipe's reader has failed"),
            },
            Source::Ended => Supply::End,
        };
        if !matches!(supply, Supply::End) {
            return Ok(supply);
        }

        self.source = Source::Ended;
        if self.tail == 0 {
            return Ok(Supply::End);
        }
        self.tail -= 1;
        frame.clear();
        Ok(self
            .route
            .map_or(Supply::Frame, |route| Supply::Samples(route.blank())))
    }
}

/// A file that is being read, again and again under `--loop`.
struct Reading {
    file: InputFile,
    frames: Frames,
    route: Option<Route>,
    bar: ProgressBar,
    has_warned: bool,
}

impl Reading {
    fn start(mut file: InputFile, bar: ProgressBar) -> Result<Self> {
        Ok(Self {
            frames: file.frames()?,
            route: Route::of(&file),
            file,
            bar,
            has_warned: false,
        })
    }

    fn next(&mut self, frame: &mut Frame) -> Result<Supply> {
        let mut number = self.frames.next(frame)?;
        if number.is_none() && self.file.options.repeat {
            self.warn_once();
            self.frames = self.file.frames()?;
            number = self.frames.next(frame)?;
        }
        if number.is_some_and(|number| number % 8 == 0) && !self.bar.is_hidden() {
            self.bar.set_position(self.frames.bytes_read());
        }
        Ok(match (number, self.route) {
            (None, _) => Supply::End,
            (_, Some(route)) => Supply::Samples(route.convert(self.frames.samples())),
            (_, None) => Supply::Frame,
        })
    }

    fn warn_once(&mut self) {
        if !mem::replace(&mut self.has_warned, true) {
            self.bar
                .suspend(|| warn(&self.file.name, self.frames.warnings()));
        }
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        self.warn_once();
    }
}
