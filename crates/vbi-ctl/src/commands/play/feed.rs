// SPDX-License-Identifier: GPL-2.0

//! The frames to be played, without ever waiting long for them.

use super::{raw::Route, Play};
use crate::report::{sum_up, warn, Metered};
use anyhow::{bail, Result};
use indicatif::ProgressBar;
use std::{
    mem,
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};
use vbi_codec::{adapters::Sample, raw::Geometry, Content, Source, Warnings};
use vbi_core::vbi_fmt::{Frame, LineSet};
use vbi_files::InputFile;

/// The empty frames that a command gets after the file, in which a decoder finishes its last page.
pub const TAIL: u64 = 15;

pub enum Supply {
    Frame(Content),
    /// A pipe is idle.
    Later,
    End,
}

enum State {
    /// Empty frames, which only pace the test signal.
    Endless,
    Unopened(Box<InputFile>),
    File(Box<Reading>),
    /// Another thread does the waiting.
    Pipe(Receiver<Result<Option<Content>>>),
    Ended,
}

pub struct Feed {
    state: State,
    /// That of the output, if it is raw.
    geometry: Option<&'static Geometry>,
    repeats: bool,
    shows_progress: bool,
    tail: u64,
}

impl Feed {
    pub fn new(file: Option<InputFile>, options: &Play) -> Self {
        Self {
            geometry: file.as_ref().and_then(Route::of).map(|route| route.card),
            repeats: options.repeat,
            state: file.map_or(State::Endless, |file| State::Unopened(file.into())),
            shows_progress: options.command.is_empty() && !options.background,
            tail: if options.command.is_empty() { 0 } else { TAIL },
        }
    }

    /// Starts reading. Packets without timing will fill `teletext_lines`.
    pub fn open(&mut self, teletext_lines: LineSet) -> Result<()> {
        let mut file = match mem::replace(&mut self.state, State::Endless) {
            State::Unopened(file) => *file,
            _ => return Ok(()),
        };
        file.request.demand.teletext_lines = teletext_lines;
        let (wanted, captured) = (file.request.packet_lines().len(), teletext_lines.len());
        if !file.info.is_timed && wanted > captured {
            let slow = format!(
                "--lines needs {wanted} lines, but Teletext is captured on {captured}, so it plays slower"
            );
            warn(&file.name, [slow]);
        }

        let bar = match self.shows_progress {
            true => Metered::bar_for(&file)?,
            false => ProgressBar::hidden(),
        };
        let (geometry, repeats) = (self.geometry, self.repeats);
        if !file.is_pipe() {
            self.state = State::File(Reading::start(file, geometry, repeats, bar)?.into());
            return Ok(());
        }

        let (sender, receiver) = mpsc::sync_channel(16);
        thread::spawn(move || {
            let read = Reading::start(file, geometry, repeats, bar).and_then(|mut reading| loop {
                let content = reading.next()?;
                if content.is_none() || sender.send(Ok(content)).is_err() {
                    return Ok(None);
                }
            });
            sender.send(read).is_ok()
        });
        self.state = State::Pipe(receiver);
        Ok(())
    }

    /// The next frame, if it comes within `patience`.
    pub fn next(&mut self, patience: Duration) -> Result<Supply> {
        let content = match &mut self.state {
            State::Unopened(_) => return Ok(Supply::Later),
            State::Endless => Some(self.blank()),
            State::File(reading) => reading.next()?,
            State::Pipe(receiver) => match receiver.recv_timeout(patience) {
                Ok(read) => read?,
                Err(RecvTimeoutError::Timeout) => return Ok(Supply::Later),
                Err(RecvTimeoutError::Disconnected) => bail!("the pipe's reader has failed"),
            },
            State::Ended => None,
        };
        if let Some(content) = content {
            return Ok(Supply::Frame(content));
        }

        self.state = State::Ended;
        if self.tail == 0 {
            return Ok(Supply::End);
        }
        self.tail -= 1;
        Ok(Supply::Frame(self.blank()))
    }

    fn blank(&self) -> Content {
        match self.geometry {
            Some(geometry) => Content::Raw(geometry, geometry.draw(&Frame::new())),
            None => Content::Sliced(Box::default()),
        }
    }
}

/// A file that is being read, again and again under `--loop`.
struct Reading {
    file: InputFile,
    geometry: Option<&'static Geometry>,
    repeats: bool,
    bar: ProgressBar,
    source: Box<dyn Source>,
    warnings: Warnings,
    has_warned: bool,
}

impl Reading {
    fn start(
        mut file: InputFile,
        geometry: Option<&'static Geometry>,
        repeats: bool,
        bar: ProgressBar,
    ) -> Result<Self> {
        Ok(Self {
            source: open(&mut file, geometry, &bar)?,
            file,
            geometry,
            repeats,
            bar,
            warnings: Warnings::default(),
            has_warned: false,
        })
    }

    fn next(&mut self) -> Result<Option<Content>> {
        let mut frame = self.source.next(&mut self.warnings)?;
        if frame.is_none() && self.repeats {
            self.warn_once();
            self.source = open(&mut self.file, self.geometry, &self.bar)?;
            frame = self.source.next(&mut self.warnings)?;
        }
        Ok(frame.map(|frame| frame.content))
    }

    fn warn_once(&mut self) {
        if !mem::replace(&mut self.has_warned, true) {
            self.bar.suspend(|| sum_up(&self.file, &self.warnings));
        }
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        self.warn_once();
    }
}

/// The file's frames as the output takes them.
fn open(
    file: &mut InputFile,
    geometry: Option<&'static Geometry>,
    bar: &ProgressBar,
) -> Result<Box<dyn Source>> {
    let source = Metered::open(file, bar.clone())?;
    Ok(match geometry {
        Some(geometry) => Box::new(Sample::new(source, geometry)),
        None => Box::new(source),
    })
}
