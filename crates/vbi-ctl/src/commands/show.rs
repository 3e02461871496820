// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl show`.

mod raw;
mod television;

use self::{raw::Oscilloscope, television::Television};
use crate::{flags::ReadFlags, interruption::Interruption, report::warn};
use anyhow::{bail, ensure, Result};
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::{
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
    time::Duration,
};
use vbi_card::{v4l2, Capture, Card, Node, LOOP};
use vbi_codec::{
    adapters::Sample, pump, raw::Choice, teletext::carousel::Pace, Form, Selection, Sink, Source,
    Stop, Warnings,
};
use vbi_core::vbi_fmt::{Field, Line, LineSet, Service, System};
use vbi_files::{is_same_file, Demand, InputFile};

#[derive(clap::Args)]
pub struct Show {
    /// A Teletext page such as 100 or 346/1, a channel from cc1 to cc4 or t1 to t4, or xds; and a
    /// file to read in place of the card [default: page 100 or the lowest, or all of line 21]
    #[arg(value_name = "PAGE|FILE", num_args = 0..=2)]
    #[arg(value_parser = PathBufValueParser::new().try_map(parse_subject))]
    subjects: Vec<Subject>,

    /// Keep drawing as it changes, until interrupted
    #[arg(long)]
    follow: bool,

    /// Give up if nothing comes within this time
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    timeout: u32,

    /// Draw without colour, as NO_COLOR does
    #[arg(long)]
    plain: bool,

    /// Show concealed text
    #[arg(long)]
    reveal: bool,

    /// Draw the samples of a frame's lines, as an oscilloscope does
    #[arg(long)]
    raw: bool,

    /// Draw only this line, and larger, such as 21 or 320
    #[arg(long, value_name = "N", requires = "raw")]
    line: Option<u32>,

    /// Also save the Teletext page, or the raw lines, as a picture
    #[arg(long, value_name = "FILE")]
    png: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Options for a file")]
    reading: ReadFlags,
}

#[derive(Clone)]
enum Subject {
    Selection(Selection),
    File(PathBuf),
}

fn parse_subject(word: PathBuf) -> Result<Subject, String> {
    let text = word.to_string_lossy();
    let is_like_page = text
        .chars()
        .all(|one| one.is_ascii_alphanumeric() || one == '/');
    match text.parse() {
        Ok(selection) => Ok(Subject::Selection(selection)),
        Err(_) if !is_like_page || word.exists() => Ok(Subject::File(word)),
        Err(cause) => Err(format!("there is no such file, and {cause}")),
    }
}

pub fn show(card: impl FnOnce() -> Result<Card>, options: &Show) -> Result<()> {
    let (mut selection, mut file) = (None, None);
    for subject in &options.subjects {
        let is_second = match subject {
            Subject::Selection(named) => selection.replace(*named).is_some(),
            Subject::File(path) => file.replace(path).is_some(),
        };
        ensure!(!is_second, "name at most one page and one file");
    }

    if let (Some(path), Some(picture)) = (file, &options.png) {
        let name = picture.display();
        ensure!(
            !is_same_file(path, picture),
            "{name} is the file to be read"
        );
    }
    ensure!(
        !options.raw || selection.is_none(),
        "--raw draws lines, not a page or a channel; --line chooses one"
    );
    match (file, options.raw) {
        (None, false) => watch_card(&card()?, Television::new(options, selection)?),
        (Some(path), false) => watch_file(path, Television::new(options, selection)?, options),
        (None, true) => trace_card(&card()?, options),
        (Some(path), true) => trace_file(path, options),
    }
}

impl Show {
    /// Whether each drawing takes the place of the last.
    fn redraws(&self) -> bool {
        self.follow && io::stdout().is_terminal()
    }

    /// Prints a drawing.
    fn print(&self, text: &str) -> io::Result<()> {
        let clear = if self.redraws() { "\x1b[H\x1b[2J" } else { "" };
        write!(io::stdout(), "{clear}{text}")
    }

    fn examine(&self, path: &Path, demand: Demand) -> Result<InputFile> {
        let file = InputFile::examine(path, &self.reading.options(), demand, &Stop::default())?;
        warn(&file.name, file.warnings.clone());
        Ok(file)
    }

    /// The wait after each frame of a file that is drawn, so that it can be watched.
    fn pause(&self, file: &InputFile) -> Duration {
        let is_watched = self.redraws() && !file.is_pipe();
        Duration::from_nanos(file.info.system_or_625().start_of(is_watched.into()))
    }
}

fn watch_card(card: &Card, mut set: Television<'_>) -> Result<()> {
    let interruption = Interruption::default();
    let mut capture = Capture::start(card.reserve_sliced()?, Duration::ZERO, &interruption.stop)?;
    let system = capture.info().system_or_625();
    set.require(system, "the card is on")?;
    let hidden = hidden_lines(capture.node(), system, set.selection)?;
    // When `play` ends a short file, what has come by then is still drawn.
    if !set.options.follow {
        interruption.catch()?;
    }

    // The capture pauses whenever no frame comes, so that the time-out is seen.
    while !set.is_satisfied() && !interruption.stop.has_come() {
        pump(&mut capture, &mut set, &mut Warnings::default())?;
    }
    match set.conclude(system, "before the interruption")? {
        Some(lack) if !set.has_data && hidden.is_empty() && capture.node().input()? == LOOP => {
            bail!("{lack}; if a .vbi file is playing, use `show --raw` or `play --slice`")
        }
        Some(lack) => bail!("{lack}{hidden}"),
        None => Ok(()),
    }
}

fn watch_file(path: &Path, mut set: Television<'_>, options: &Show) -> Result<()> {
    let demand = Demand {
        system: set.needs().next().map(Service::system),
        pace: if options.redraws() {
            Pace::Once
        } else {
            Pace::Hurried
        },
        ..Demand::default()
    };
    let mut file = options.examine(path, demand)?;
    let system = file.request.system();
    set.require(system, &format!("{} is for", file.name))?;
    set.pause = options.pause(&file);
    set.timeout.take_if(|_| !file.is_pipe());

    let mut warnings = Warnings::default();
    pump(&mut file.open()?, &mut set, &mut warnings)?;
    warn(&file.name, file.untold(&warnings));
    match set.conclude(system, "in the whole file")? {
        Some(lack) => bail!("{}: {lack}", file.name),
        None => Ok(()),
    }
}

fn trace_card(card: &Card, options: &Show) -> Result<()> {
    ensure!(
        options.reading.options().geometry.is_none(),
        "--geometry goes with a file; the card is shown as it is set"
    );
    let stream = card.reserve_raw(None)?;
    let mut scope = Oscilloscope::new(
        options,
        stream.node.geometry(v4l2::VBI_CAPTURE)?,
        Duration::ZERO,
    )?;
    let patience = Duration::from_secs(options.timeout.into());
    let mut capture = Capture::start(stream, patience, &Stop::default())?;
    while !scope.is_satisfied() {
        pump(&mut capture, &mut scope, &mut Warnings::default())?;
        ensure!(
            capture.tally().captured != 0,
            "no frame came in {} s",
            options.timeout
        );
    }
    Ok(())
}

/// A file of sliced data is shown as the card would sample it.
fn trace_file(path: &Path, options: &Show) -> Result<()> {
    let choice = options.reading.options().geometry;
    let demand = Demand {
        system: choice.and_then(Choice::system),
        form: Form::Raw,
        ..Demand::default()
    };
    let mut file = options.examine(path, demand)?;
    let choice = file
        .info
        .geometry
        .map(Choice::from)
        .or(choice)
        .unwrap_or(Choice::NATIVE);
    let geometry = choice.for_system(file.info.system_or_625())?;
    let mut scope = Oscilloscope::new(options, geometry, options.pause(&file))?;

    let mut warnings = Warnings::default();
    pump(
        &mut Sample::new(file.open()?, geometry),
        &mut scope,
        &mut warnings,
    )?;
    warn(&file.name, file.untold(&warnings));
    Ok(())
}

/// Fails if the card is set to capture none of the lines that the selection comes on. If it lacks
/// only some, returns what to add to a complaint that nothing came.
fn hidden_lines(node: &Node, system: System, selection: Option<Selection>) -> Result<String> {
    let line_21 = |field| LineSet::of(Line::caption(field));
    let (service, needed) = match (system, selection.and_then(Selection::field)) {
        (System::Lines625, _) => (
            Service::Teletext,
            LineSet::both_fields(7, 22) - LineSet::of(Line::VPS),
        ),
        (_, Some(field)) => (Service::Caption, line_21(field)),
        (_, None) => (
            Service::Caption,
            line_21(Field::First) | line_21(Field::Second),
        ),
    };
    node.require_capture_of(service)?;
    if system == System::Lines625 {
        let hidden = [Service::Vps, Service::Wss].map(|service| node.require_capture_of(service));
        let causes = hidden.into_iter().filter_map(Result::err);
        warn(
            &node.path.display().to_string(),
            causes.map(|cause| cause.to_string()),
        );
    }

    let captured = node.services(v4l2::SLICED_VBI_CAPTURE)?.lines_of(service);
    let cause = format!(
        "a program left the card set to capture {} on only some of its lines; \
         `vbi-ctl reset` puts it back",
        service.name()
    );
    match selection {
        Some(selection) if service == Service::Caption && (needed & captured).is_empty() => {
            bail!("{selection} is in a field that is not captured: {cause}")
        }
        _ if (needed - captured).is_empty() => Ok(String::new()),
        _ => Ok(format!("; {cause}")),
    }
}
