// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl extract`.

use crate::{
    flags::ReadFlags,
    interruption::Interruption,
    report::{say, sum_up, warn, Metered},
    wear_flags::WearFlags,
};
use anyhow::{ensure, Context, Result};
use std::path::PathBuf;
use vbi_codec::{
    pump,
    raw::Choice,
    time::{Offset, Time},
    Form, Sink, Timekeeping, Warnings,
};
use vbi_files::{
    formats, is_same_file, Demand, Flag, FolderOptions, InputFile, PageFolder, ReadOptions, Target,
    Timing, WriteOptions,
};

#[derive(clap::Args)]
#[command(
    mut_arg("start", |arg| arg.help("The time of the first frame in OUT, such as 01:00:00;00 \
        [default: as in IN]")),
    mut_arg("field2", |arg| arg.help("An .scc file for the second field: written if OUT is \
        .scc, and otherwise read")),
    mut_arg("geometry", |arg| arg.help("How IN was sampled if it is .vbi, and otherwise how OUT \
        is to be [default: what IN tells, or bttv]")),
    mut_arg("page", |arg| arg.help("The Teletext page or caption channel that cues are taken \
        from, or sent on [default: the first with subtitles, or 888 or cc1]")),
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

    /// Move all times by this much, such as 2.5 or -1:00:00
    #[arg(
        long,
        value_name = "[-]TIME",
        allow_hyphen_values = true,
        conflicts_with = "start"
    )]
    shift: Option<Offset>,

    /// Leave out what comes before this time of IN
    #[arg(long = "from", value_name = "TIME")]
    begin: Option<Time>,

    /// Leave out what comes from this time of IN on
    #[arg(long = "to", value_name = "TIME")]
    end: Option<Time>,

    /// Store a silence of over an hour, in a format that stores every frame
    #[arg(long)]
    allow_gaps: bool,

    /// Show concealed text in the pages of a folder
    #[arg(long)]
    reveal: bool,

    /// Replace the files in a folder that hold other pages
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    reading: ReadFlags,

    #[command(flatten)]
    wear: WearFlags,
}

pub fn extract(options: &Extract) -> Result<()> {
    let mut reading = options.reading.options();
    reading.allow_gaps = options.allow_gaps;
    reading.timing = Timing {
        from: options.begin,
        to: options.end,
        shift: options.shift,
        start: reading.start.take(),
    };

    let interruption = Interruption::default();
    let is_folder =
        options.to.is_dir() || options.to.as_os_str().as_encoded_bytes().ends_with(b"/");
    let done = match is_folder {
        true => extract_pages(options, &reading, &interruption),
        false => extract_file(options, reading, &interruption),
    };
    // So that a shell loop stops too.
    interruption.obey()?;
    done
}

fn extract_file(
    options: &Extract,
    mut reading: ReadOptions,
    interruption: &Interruption,
) -> Result<()> {
    ensure!(
        !options.reveal && !options.force,
        "--reveal and --force go with a folder of pages"
    );
    let to = options.to.display().to_string();
    let format = formats::for_output(&options.to)?;
    let format =
        format.with_context(|| format!("{to}: the name must end in {}", formats::writable()))?;

    let mut writing = WriteOptions {
        start: reading.timing.start,
        field2: reading.field2.take_if(|_| format.holds.has_one_field),
        page: reading.page,
        language: reading.language,
        exact: reading.exact,
        geometry: reading.geometry.filter(|_| format.form == Form::Raw),
        wearing: options.wear.for_form(format.form)?,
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

    let mut demand = Demand::of(format.holds, format.form);
    demand.obeys = format.obeys;
    demand.system = (demand.system)
        .or(reading.page.map(|page| page.service().system()))
        .or(reading.geometry.and_then(Choice::system));

    let input = options.examine(&reading, demand, interruption)?;
    writing.window = input.cue_window()?;
    let target = Target {
        path: &options.to,
        format,
        options: &writing,
        source: input.info,
        is_live: false,
        stop: interruption.stop.clone(),
    };
    options.copy(input, &mut *target.create()?)
}

fn extract_pages(
    options: &Extract,
    reading: &ReadOptions,
    interruption: &Interruption,
) -> Result<()> {
    options.wear.for_form(Form::Sliced)?;
    let demand = Demand {
        timekeeping: Some(Timekeeping::None),
        obeys: &[Flag::Language],
        wants_unsent: true,
        ..Demand::default()
    };
    let input = options.examine(reading, demand, interruption)?;
    let how = FolderOptions {
        languages: input.info.languages,
        reveal: options.reveal,
        force: options.force,
    };
    let mut folder = PageFolder::new(&options.to, &options.from, how, &interruption.stop);
    options.copy(input, &mut folder)
}

impl Extract {
    /// After this, an interruption fails the work instead of ending the program.
    fn examine(
        &self,
        reading: &ReadOptions,
        demand: Demand,
        interruption: &Interruption,
    ) -> Result<InputFile> {
        let input = InputFile::examine(&self.from, reading, demand, &interruption.stop)?;
        warn(&input.name, input.warnings.clone());
        interruption.catch()?;
        Ok(input)
    }

    fn copy(&self, mut input: InputFile, sink: &mut dyn Sink) -> Result<()> {
        let (bar, mut warnings) = (Metered::bar_for(&input)?, Warnings::default());
        let frames = pump(&mut Metered::open(&mut input, bar)?, sink, &mut warnings)?;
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
