// SPDX-License-Identifier: GPL-2.0

//! The queue in which frames wait for a second reading, if they are worn.
//!
//! A worn frame opens a batch, which other threads read while the next one fills. Where a batch
//! ends depends on the frames alone, so the packets do too.

use crate::{
    raw::{
        tape::{reread, teletext_rows, Attempt, Yield},
        Geometry,
    },
    stream::Timed,
};
use anyhow::{Context, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::{collections::VecDeque, mem, sync::mpsc};
use vbi_core::vbi_fmt::System;
use vbi_tape::{Reader, Scout};

/// The lines in the first batch, which is small so that the first page comes soon. Each batch is
/// then twice the last, up to [`Reader::BATCH`].
const FIRST_BATCH: usize = 1024;
/// So many clean frames of Teletext in a row end a batch early.
const CLEAN_RUN: usize = 25;

/// What goes to the other threads with a batch, and comes back with its frames.
struct Worker {
    reader: Reader,
    found: Yield,
}

pub(super) struct Recovery {
    geometry: &'static Geometry,
    scout: Scout,
    /// A clean signal never starts the threads.
    pool: Option<ThreadPool>,
    idle: Option<Worker>,
    busy: Option<mpsc::Receiver<(Worker, Vec<Timed>)>>,
    held: Vec<Attempt>,
    batch_lines: usize,
    clean_run: usize,
    ready: VecDeque<Timed>,
    /// Of the batches that have come back.
    pub(super) found: Yield,
}

impl Recovery {
    /// `None` if the geometry has no Teletext.
    pub(super) fn new(geometry: &'static Geometry) -> Option<Self> {
        let rate = (geometry.system() == System::Lines625).then_some(geometry.converter.rate)?;
        Some(Self {
            geometry,
            scout: Scout::new(rate)?,
            pool: None,
            idle: Some(Worker {
                reader: Reader::new(rate)?,
                found: Yield::default(),
            }),
            busy: None,
            held: Vec::new(),
            batch_lines: FIRST_BATCH,
            clean_run: 0,
            ready: VecDeque::new(),
            found: Yield::default(),
        })
    }

    /// While frames are under way it wants one for each that it gives, so that the next batch is
    /// read before a player needs it.
    pub(super) fn wants_frame(&self) -> bool {
        self.ready.is_empty() || self.busy.is_some() || !self.held.is_empty()
    }

    pub(super) fn push(&mut self, frame: Attempt) -> Result<()> {
        let is_worn = frame.is_worn(self.geometry, &self.scout);
        if !is_worn && self.held.is_empty() {
            self.wait()?;
            self.ready
                .push_back(Timed::sliced(frame.number, frame.lines));
            return Ok(());
        }

        self.clean_run = match is_worn {
            true => 0,
            false => self.clean_run + usize::from(frame.has_teletext()),
        };
        let lines = teletext_rows(self.geometry, &frame.samples).count();
        self.held.push(frame);
        if self.held.len() * lines >= self.batch_lines || self.clean_run == CLEAN_RUN {
            self.send()?;
        }
        Ok(())
    }

    /// The next frame, if it is ready.
    pub(super) fn pop(&mut self) -> Option<Timed> {
        if let Some(Ok(done)) = self.busy.as_ref().map(mpsc::Receiver::try_recv) {
            self.receive(done);
        }
        self.ready.pop_front()
    }

    /// Makes every frame ready.
    pub(super) fn flush(&mut self) -> Result<()> {
        if !self.held.is_empty() {
            self.send()?;
        }
        self.wait()
    }

    fn send(&mut self) -> Result<()> {
        self.wait()?;
        let pool = self
            .pool
            .take()
            .map_or_else(|| ThreadPoolBuilder::new().build(), Ok);
        let pool = self
            .pool
            .insert(pool.context("the threads that read a tape cannot start")?);
        let mut worker = self
            .idle
            .take()
            .context("the reading of the tape has failed")?;
        let (geometry, batch) = (self.geometry, mem::take(&mut self.held));
        let (sender, receiver) = mpsc::channel();
        pool.spawn(move || {
            let frames = reread(&mut worker.reader, geometry, batch, &mut worker.found);
            // The frames may no longer be wanted.
            let _ = sender.send((worker, frames));
        });
        self.busy = Some(receiver);
        self.batch_lines = (2 * self.batch_lines).min(Reader::BATCH);
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        if let Some(busy) = &self.busy {
            self.receive(busy.recv()?);
        }
        Ok(())
    }

    fn receive(&mut self, (worker, frames): (Worker, Vec<Timed>)) {
        self.ready.extend(frames);
        (self.found, self.busy, self.idle) = (worker.found, None, Some(worker));
    }
}
