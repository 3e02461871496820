// SPDX-License-Identifier: GPL-2.0

//! Giving up on a file or a pipe, even while a read waits.

use anyhow::Result;
use std::{
    sync::{
        atomic::Ordering::Relaxed,
        mpsc::{self, RecvTimeoutError, Sender},
    },
    thread,
    time::{Duration, Instant},
};
use vbi_codec::{Sink, Stop, Timed};

/// It asks the reader to stop when its time is up, unless it is lifted before.
pub struct Deadline {
    start: Instant,
    limit: Option<Duration>,
    /// The timer's thread ends when this is dropped.
    timer: Option<Sender<()>>,
}

impl Deadline {
    pub fn new(limit: Option<Duration>, stop: &Stop) -> Self {
        let (start, stop) = (Instant::now(), stop.clone());
        let timer = limit.map(|limit| {
            let (timer, lifted) = mpsc::channel();
            thread::spawn(move || {
                if lifted.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                    stop.0.store(true, Relaxed);
                }
            });
            timer
        });
        Self {
            start,
            limit,
            timer,
        }
    }

    /// The time that it allowed, such as "in 30 s", if that has run out.
    pub fn missed(&self) -> Option<String> {
        let is_over = |limit: &Duration| self.timer.is_some() && self.start.elapsed() >= *limit;
        Some(format!("in {} s", self.limit.filter(is_over)?.as_secs()))
    }
}

pub trait Display: Sink {
    fn has_drawn(&self) -> bool;
}

/// A display whose first drawing lifts a deadline.
pub struct Awaited<'a>(pub &'a mut dyn Display, pub &'a mut Deadline);

impl Sink for Awaited<'_> {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        self.0.write(frame)?;
        self.1.timer.take_if(|_| self.0.has_drawn());
        Ok(())
    }

    fn is_satisfied(&self) -> bool {
        self.0.is_satisfied() || self.1.missed().is_some()
    }
}
