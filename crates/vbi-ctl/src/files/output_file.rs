// SPDX-License-Identifier: GPL-2.0

//! A file of any format that is being written.

use super::{
    destination::Destination,
    formats::{either, scc},
    FileFormat, Warnings, WriteOptions, Writer,
};
use anyhow::{bail, ensure, Context, Result};
use std::{io::Write, path::Path};
use vbi_core::vbi_fmt::{Field, Frame, System};

/// One file on the disk.
struct Part {
    name: String,
    writer: Box<dyn Writer>,
    destination: Destination,
    count: u64,
    is_live: bool,
}

impl Part {
    fn create(path: &Path, writer: Box<dyn Writer>, options: &WriteOptions) -> Result<Self> {
        let name = path.display().to_string();
        let destination = Destination::create(path, &options.interrupted);
        Ok(Self {
            destination: destination.with_context(|| format!("cannot create {name}"))?,
            name,
            writer,
            count: 0,
            is_live: options.live,
        })
    }

    /// Runs a step that returns how much it has added.
    fn add(
        &mut self,
        step: impl FnOnce(&mut dyn Writer, &mut dyn Write) -> Result<u64>,
    ) -> Result<()> {
        self.attempt(|part| {
            part.count += step(&mut *part.writer, part.destination.out())?;
            if part.is_live && part.count != 0 {
                part.destination.publish()?;
            }
            Ok(())
        })
    }

    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        step(self).with_context(|| match self.destination.rescue() {
            Some(rescue) => format!(
                "cannot write to {} (the old file stays, and the new part is {})",
                self.name,
                rescue.display()
            ),
            None => format!("cannot write to {}", self.name),
        })
    }
}

/// What went into a file.
pub struct Written {
    /// In the format's unit.
    pub count: u64,
    pub warnings: Vec<String>,
}

/// Unless it is finished, a file that had its name before stays as it was.
pub struct OutputFile {
    format: &'static FileFormat,
    /// The file, and that of `--field2`.
    parts: Vec<Part>,
    /// The number that `--start` gives to the first frame.
    start: Option<u64>,
    first: Option<u64>,
    warnings: Warnings,
}

impl OutputFile {
    pub fn create(
        path: &Path,
        format: &'static FileFormat,
        options: &WriteOptions,
    ) -> Result<Self> {
        let name = path.display();
        ensure!(
            options.geometry.is_none() || format.geometry.is_some(),
            "{name}: --geometry goes with a .vbi file"
        );
        let write = format.write;
        let write = write.with_context(|| format!("{name}: {} cannot be written", format.name))?;
        let writer = write(options).with_context(|| name.to_string())?;
        let mut parts = vec![Part::create(path, writer, options)?];
        if let Some(second) = &options.field2 {
            ensure!(
                *format == scc::FORMAT,
                "{name}: --field2 goes with an .scc file"
            );
            ensure!(
                FileFormat::by_name(second).is_none_or(|other| other == format),
                "{}: --field2 needs an .scc file",
                second.display()
            );
            let writer = Box::new(scc::Writer::new(options, Field::Second));
            parts.push(Part::create(second, writer, options)?);
            ensure!(
                parts[0].destination.target() != parts[1].destination.target(),
                "{name} cannot hold both fields"
            );
        }

        let system = format.system().or(options.system);
        let system = system.unwrap_or(System::Lines625);
        let rate = Some(options.timecode_rate());
        Ok(Self {
            format,
            parts,
            start: options.start.map(|time| time.frame(system, rate)),
            first: None,
            warnings: Warnings::default(),
        })
    }

    /// Numbers ascend, and those left out were lost.
    pub fn write(&mut self, number: u64, frame: &Frame) -> Result<()> {
        let first = *self.first.get_or_insert(number);
        let number = self.start.map_or(number, |start| start + (number - first));
        for part in &mut self.parts {
            part.add(|writer, out| writer.write(number, frame, out, &mut self.warnings))?;
        }
        Ok(())
    }

    /// Adds bytes from the node of [`FileFormat::native`]. They count as one, if they have data.
    pub fn write_native(&mut self, bytes: &[u8], has_data: bool) -> Result<()> {
        self.parts[0].add(|_, out| Ok(out.write_all(bytes).map(|()| has_data.into())?))
    }

    /// Fails if there was nothing to write.
    pub fn finish(mut self) -> Result<Written> {
        for part in &mut self.parts {
            part.add(|writer, out| writer.finish(out, &mut self.warnings))?;
        }
        let services = either(self.format.holds.iter().map(|service| service.name()));
        let (mut full, empty): (Vec<_>, _) =
            self.parts.into_iter().partition(|part| part.count != 0);
        for part in empty {
            let lack = part.writer.lack();
            let lack = lack.unwrap_or_else(|| format!("the VBI data has no {services}"));
            if full.is_empty() {
                bail!("{}: {lack}", part.name);
            }
            let note = format!("{} was not written: {lack}", part.name);
            self.warnings.note(note);
        }

        for part in &mut full {
            part.attempt(|part| Ok(part.destination.complete()?))?;
        }
        for part in &mut full {
            part.attempt(|part| Ok(part.destination.commit()?))?;
        }
        Ok(Written {
            count: full.iter().map(|part| part.count).sum(),
            warnings: self.warnings.messages(),
        })
    }
}
