// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl extract`.

use super::{catch_interruption, progress, say, warn};
use anyhow::{ensure, Context, Result};
use std::{
    path::PathBuf,
    sync::{atomic::Ordering, Arc},
};
use vbi_core::vbi_fmt::Frame;
use vbi_ctl::{
    files::{
        formats::scc, is_same_file, FileFormat, InputFile, OutputFile, ReadOptions, WriteOptions,
    },
    raw::Choice,
    viewer::{export::Folder, Selection},
};

#[derive(clap::Args)]
#[command(
    mut_arg("start", |arg| arg.help("The time of the first frame in OUT, such as 01:00:00;00 \
        [default: as in IN]")),
    mut_arg("field2", |arg| arg.help("An .scc file for the second field: written if OUT is \
        .scc, and otherwise read")),
    mut_arg("geometry", |arg| arg.help("How IN was sampled if it is .vbi, and otherwise how OUT \
        is to be [default: what IN tells, or bttv]")),
    mut_arg("exact", |arg| arg.help("Neither add 8080 between captions nor leave it out")),
)]
pub struct Extract {
    /// Anything that can be played, or - for a pipe
    #[arg(value_name = "IN")]
    from: PathBuf,

    #[arg(value_name = "OUT", help = format!(
        "A file whose name ends in {}, - for .t42 to a pipe, or a folder/ for every Teletext page", FileFormat::writable()
    ))]
    to: PathBuf,

    /// The Teletext page or caption channel for .srt and .vtt, such as 888 or cc1
    /// [default: the first with subtitles]
    #[arg(long)]
    page: Option<String>,

    /// Show concealed text in the pages of a folder
    #[arg(long)]
    reveal: bool,

    #[command(flatten)]
    reading: ReadOptions,
}

pub fn extract(options: &Extract) -> Result<()> {
    if options.to.is_dir() || options.to.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return extract_pages(options);
    }

    let to = options.to.display().to_string();
    let format = FileFormat::for_output(&options.to)?;
    let format =
        format.with_context(|| format!("{to}: the name must end in {}", FileFormat::writable()))?;

    let page = options.page.as_deref().and_then(|page| page.parse().ok());
    let mut reading = ReadOptions {
        system: format
            .system()
            .or(page.map(|page: Selection| page.service().system()))
            .or(options.reading.geometry.and_then(Choice::system)),
        samples_only: format.geometry.is_some(),
        // What the writer would leave out need not be added.
        exact: options.reading.exact || format.pads_captions,
        ..options.reading.clone()
    };
    let mut writing = WriteOptions {
        start: reading.start.take(),
        field2: reading.field2.take_if(|_| *format == scc::FORMAT),
        page: options.page.clone(),
        exact: options.reading.exact,
        ..WriteOptions::default()
    };
    for output in [&options.to].into_iter().chain(&writing.field2) {
        let mut inputs = [&options.from].into_iter().chain(&reading.field2);
        ensure!(
            !inputs.any(|input| is_same_file(input, output)),
            "{} is the file to be read",
            output.display()
        );
    }

    let mut input = InputFile::examine(&options.from, &reading)?;
    warn(&input.name, input.warnings.clone());
    (writing.system, writing.rate) = (input.system, input.rate);
    // Raw frames are copied, since slicing and drawing them would lose what they were kept for.
    let copied = input.geometry.filter(|_| reading.samples_only);
    if reading.samples_only && copied.is_none() {
        writing.geometry = reading.geometry;
    }
    writing.interrupted = catch_interruption()?;
    input.options.interrupted = Arc::clone(&writing.interrupted);

    let mut output = OutputFile::create(&options.to, format, &writing)?;
    let frames = copy(&mut input, |number, frame, samples| match copied {
        Some(geometry) => output.write_native(samples, geometry.has_signal(samples)),
        None => output.write(number, frame),
    })?;
    let written = output.finish()?;
    warn(&to, written.warnings);
    match copied {
        Some(geometry) => say(format_args!("{to}: {frames} frames of {}", geometry.name)),
        None => say(format_args!(
            "{to}: {} {} from {frames} frames",
            written.count, format.unit
        )),
    }
    Ok(())
}

fn extract_pages(options: &Extract) -> Result<()> {
    ensure!(
        options.page.is_none(),
        "a folder gets every page, so --page does not apply"
    );
    let mut input = InputFile::examine(&options.from, &options.reading)?;
    warn(&input.name, input.warnings.clone());
    input.options.interrupted = catch_interruption()?;

    let mut folder = Folder::new(&options.to, options.reveal)?;
    let frames = copy(&mut input, |number, frame, _| {
        folder.write(number, frame);
        Ok(())
    })?;
    let count = folder.finish(&input.options.interrupted)?;
    let to = options.to.display();
    say(format_args!("{to}: {count} subpages from {frames} frames"));
    Ok(())
}

/// Passes every frame to `store`, with its samples if it has any, and returns how many there were.
fn copy(
    input: &mut InputFile,
    mut store: impl FnMut(u64, &Frame, &[u8]) -> Result<()>,
) -> Result<u64> {
    let bar = progress(input.name.clone(), input.size, "{bytes}")?;
    let mut frames = input.frames()?;
    let (mut frame, mut count) = (Frame::new(), 0);
    loop {
        let number = frames.next(&mut frame)?;
        // Ctrl-C also ends the program that feeds a pipe, and that end is not the file's.
        ensure!(
            !input.options.interrupted.load(Ordering::Relaxed),
            "interrupted"
        );
        let Some(number) = number else { break };
        store(number, &frame, frames.samples())?;
        if count % 64 == 0 {
            bar.set_position(frames.bytes_read());
        }
        count += 1;
    }
    drop(bar);
    warn(&input.name, frames.warnings());
    Ok(count)
}
