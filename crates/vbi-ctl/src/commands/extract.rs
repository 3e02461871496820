// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl extract`.

use crate::{
    flags::ReadFlags,
    interruption::Interruption,
    report::{say, sum_up, warn, Metered},
};
use anyhow::{ensure, Context, Result};
use std::path::PathBuf;
use vbi_codec::{pump, raw::Choice, Form, Selection, Sink, Warnings};
use vbi_files::{
    formats, is_same_file, Demand, FolderOptions, InputFile, PageFolder, ReadOptions, Target,
    WriteOptions,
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
        "A file whose name ends in {}, - for .t42 to a pipe, or a folder/ for every Teletext page", formats::writable()
    ))]
    to: PathBuf,

    /// The Teletext page or caption channel for .srt and .vtt, such as 888 or cc1
    /// [default: the first with subtitles]
    #[arg(long)]
    page: Option<Selection>,

    /// Show concealed text in the pages of a folder
    #[arg(long)]
    reveal: bool,

    /// Replace the files in a folder that hold other pages
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    reading: ReadFlags,
}

pub fn extract(options: &Extract) -> Result<()> {
    if options.to.is_dir() || options.to.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return extract_pages(options);
    }

    let to = options.to.display().to_string();
    let format = formats::for_output(&options.to)?;
    let format =
        format.with_context(|| format!("{to}: the name must end in {}", formats::writable()))?;

    let mut reading = options.reading.options();
    let writing = WriteOptions {
        start: reading.start.take(),
        field2: reading.field2.take_if(|_| format.holds.has_one_field),
        page: options.page,
        language: reading.language,
        exact: reading.exact,
        geometry: reading.geometry.filter(|_| format.form == Form::Raw),
    };
    for output in [&options.to].into_iter().chain(&writing.field2) {
        let mut inputs = [&options.from].into_iter().chain(&reading.field2);
        ensure!(
            !inputs.any(|input| is_same_file(input, output)),
            "{} is the file to be read",
            output.display()
        );
    }

    let mut demand = Demand::of(format.holds, format.form);
    demand.system = (demand.system)
        .or(options.page.map(|page| page.service().system()))
        .or(reading.geometry.and_then(Choice::system));

    let (input, interruption) = options.examine(&reading, demand)?;
    let target = Target {
        path: &options.to,
        format,
        options: &writing,
        source: input.info,
        is_live: false,
        stop: interruption.stop,
    };
    options.copy(input, &mut *target.create()?, &writing)
}

fn extract_pages(options: &Extract) -> Result<()> {
    ensure!(
        options.page.is_none(),
        "a folder gets every page, so --page does not apply"
    );
    let demand = Demand {
        wants_unsent: true,
        ..Demand::default()
    };
    let (input, interruption) = options.examine(&options.reading.options(), demand)?;
    let how = FolderOptions {
        languages: input.info.languages,
        reveal: options.reveal,
        force: options.force,
    };
    let mut folder = PageFolder::new(&options.to, &options.from, how, &interruption.stop);
    options.copy(input, &mut folder, &WriteOptions::default())
}

impl Extract {
    /// After this, an interruption fails the work instead of ending the program.
    fn examine(&self, reading: &ReadOptions, demand: Demand) -> Result<(InputFile, Interruption)> {
        let interruption = Interruption::default();
        let input = InputFile::examine(&self.from, reading, demand, &interruption.stop)?;
        warn(&input.name, input.warnings.clone());
        interruption.catch()?;
        Ok((input, interruption))
    }

    fn copy(
        &self,
        mut input: InputFile,
        sink: &mut dyn Sink,
        writing: &WriteOptions,
    ) -> Result<()> {
        let (bar, mut warnings) = (Metered::bar_for(&input)?, Warnings::default());
        let frames = pump(
            &mut writing.shift(Metered::open(&mut input, bar)?),
            sink,
            &mut warnings,
        )?;
        sum_up(&input, &warnings);

        let (to, written) = (self.to.display().to_string(), sink.finish()?);
        warn(&to, written.warnings);
        say(match input.info.geometry {
            Some(geometry) => format!("{to}: {frames} frames of {}", geometry.name),
            None => format!(
                "{to}: {} {} from {frames} frames",
                written.count, written.unit
            ),
        });
        Ok(())
    }
}
