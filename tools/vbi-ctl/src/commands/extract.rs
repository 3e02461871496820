// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl extract`.

use super::{create, reading_progress, warn};
use anyhow::{ensure, Context, Result};
use std::path::PathBuf;
use std::{fs, os::unix::fs::MetadataExt, path::Path};
use vbi_core::vbi_fmt::{Field, Frame, LineSet, Service};
use vbi_ctl::files::{self, Format, Recording};

#[derive(clap::Args)]
pub struct Extract {
    /// An MPEG program stream with ivtv VBI, or anything else that can be played
    #[arg(value_name = "IN")]
    pub from: PathBuf,

    /// A .t42 or .scc file, or - for .t42 to a pipe
    #[arg(value_name = "OUT")]
    pub to: PathBuf,
}

fn is_same_file(first: &Path, second: &Path) -> bool {
    let identity = |path| fs::metadata(path).map(|file| (file.dev(), file.ino())).ok();
    identity(first).is_some() && identity(first) == identity(second)
}

pub fn extract(options: &Extract) -> Result<()> {
    let to = options.to.display();
    let service = Format::from_name(&options.to).and_then(Format::service);
    let service = service.with_context(|| format!("{to}: the name must end in .t42 or .scc"))?;
    ensure!(
        !is_same_file(&options.from, &options.to),
        "{to} is the file to be read"
    );

    let recording = Recording::examine(&options.from)?;
    let from = recording.name();
    let reader = reading_progress(&recording)?.wrap_read(recording.open().context(from.clone())?);
    let mut source = recording.source(reader, LineSet::ALL)?;

    // The file is made only once there is something to put in it.
    let mut sink = None;
    let mut frame = Frame::new();
    let mut number = 0;
    while source
        .next_frame(&mut frame)
        .with_context(|| from.clone())?
    {
        for (line, found, data) in frame.iter() {
            if found != service || (service == Service::Caption && line.field() != Field::First) {
                continue;
            }
            let sink = match &mut sink {
                Some(sink) => sink,
                None => sink.insert(files::sink(service, create(&options.to)?)?),
            };
            sink.put(number, line.field(), data)
                .with_context(|| format!("cannot write to {to}"))?;
        }
        number += 1;
    }

    let warnings = source.warnings();
    drop(source);
    warn(&from, warnings);
    let mut sink =
        sink.with_context(|| format!("{from}: the VBI data has no {}", service.name()))?;
    let lines = sink
        .finish()
        .with_context(|| format!("cannot write to {to}"))?;
    eprintln!(
        "{to}: {lines} lines of {} from {number} frames",
        service.name()
    );
    Ok(())
}
