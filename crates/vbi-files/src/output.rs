// SPDX-License-Identifier: GPL-2.0

//! The file that a format's writer writes to.

use crate::destination::Destination;
use anyhow::{bail, Context, Result};
use std::{fmt, io, path::Path};
use vbi_codec::{text::either, Holds, Stop, Summary, Warnings};

pub(crate) struct Output {
    name: String,
    destination: Destination,
    is_live: bool,
    unit: &'static str,
    count: u64,
    /// Why the file is not written, if nothing is counted.
    pub(crate) lack: String,
    pub(crate) warnings: Warnings,
}

impl Output {
    pub(crate) fn create(
        path: &Path,
        holds: Holds,
        unit: &'static str,
        is_live: bool,
        stop: &Stop,
    ) -> Result<Self> {
        let name = path.display().to_string();
        let services = either(holds.services.iter().map(|service| service.name()));
        Ok(Self {
            destination: Destination::create(path, stop)
                .with_context(|| format!("cannot create {name}"))?,
            name,
            is_live,
            unit,
            count: 0,
            lack: format!("the VBI data has no {services}"),
            warnings: Warnings::default(),
        })
    }

    /// The regular file that it will be.
    pub(crate) fn target(&self) -> Option<&Path> {
        self.destination.target()
    }

    pub(crate) fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.attempt(|destination| destination.out().write_all(bytes))
    }

    /// For `write!`.
    pub(crate) fn write_fmt(&mut self, text: fmt::Arguments<'_>) -> Result<()> {
        self.attempt(|destination| destination.out().write_fmt(text))
    }

    /// Ends a frame, which has added so many lines or cues.
    pub(crate) fn count(&mut self, added: usize) -> Result<()> {
        self.count += added as u64;
        if self.is_live && self.count != 0 {
            self.attempt(Destination::publish)?;
        }
        Ok(())
    }

    /// Ends a recording with text that stays only until more is put, or another draft.
    pub(crate) fn draft(&mut self, text: &str) -> Result<()> {
        if self.is_live {
            self.attempt(|destination| destination.draft(text))?;
        }
        Ok(())
    }

    fn attempt(&mut self, step: impl FnOnce(&mut Destination) -> io::Result<()>) -> Result<()> {
        step(&mut self.destination).with_context(|| match self.destination.rescue() {
            Some(rescue) => format!(
                "cannot write to {} (the old file stays, and the new part is {})",
                self.name,
                rescue.display()
            ),
            None => format!("cannot write to {}", self.name),
        })
    }

    /// Gives the file its name. Fails if nothing was counted.
    pub(crate) fn finish(&mut self) -> Result<Summary> {
        Self::finish_together([self])
    }

    /// Likewise for files of which none may replace its old one unless all can. Some may be empty.
    pub(crate) fn finish_together<'a>(
        all: impl IntoIterator<Item = &'a mut Self>,
    ) -> Result<Summary> {
        let (mut full, empty): (Vec<_>, _) = all.into_iter().partition(|file| file.count != 0);
        if let ([], [file, ..]) = (&full[..], &empty[..]) {
            bail!("{}: {}", file.name, file.lack);
        }
        for step in [Destination::complete, Destination::commit] {
            full.iter_mut().try_for_each(|file| file.attempt(step))?;
        }

        let warnings = full.iter().flat_map(|file| file.warnings.messages());
        let unwritten = empty
            .iter()
            .map(|file| format!("{} was not written: {}", file.name, file.lack));
        Ok(Summary {
            count: full.iter().map(|file| file.count).sum(),
            unit: full[0].unit,
            warnings: warnings.chain(unwritten).collect(),
        })
    }
}
