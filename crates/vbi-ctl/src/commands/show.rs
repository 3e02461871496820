// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl show`.

mod deadline;
mod raw;
mod television;

use self::{
    deadline::{Awaited, Deadline, Display},
    raw::Oscilloscope,
    television::Television,
};
use crate::{
    flags::ReadFlags,
    interruption::Interruption,
    report::{sum_up, warn},
};
use anyhow::{anyhow, bail, ensure, Result};
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::{
    fs::File,
    io::{self, IsTerminal, Read, Write},
    path::{Path, PathBuf},
    time::Duration,
};
use vbi_card::{v4l2, Capture, Card, Controls, Input, Node};
use vbi_codec::{
    adapters::Sample, language::Languages, pump, raw::Choice, teletext::carousel::Pace,
    viewer::Patience, Form, Selection, Sink, Source, Stop, Warnings,
};
use vbi_core::vbi_fmt::{Field, Line, LineSet, Service, System};
use vbi_files::{is_same_file, is_standard_stream, Demand, Flag, InputFile};

/// How long a card or a pipe is waited for.
const TIMEOUT: u32 = 30;
const INTERRUPTED: &str = "before the interruption";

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

    /// Give up if nothing comes within this time [default: 30 for a card or a pipe]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<u32>,

    /// Draw without colour, as NO_COLOR does
    #[arg(long)]
    plain: bool,

    /// Show the concealed text of a Teletext page
    #[arg(long, conflicts_with = "raw")]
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

    if let Some(picture) = &options.png {
        let field2 = options.reading.options().field2;
        spare_inputs(picture, file.into_iter().chain(&field2))?;
    }
    let is_line_21 = selection.is_some_and(|named| named.service() != Service::Teletext);
    ensure!(
        !(is_line_21 && (options.reveal || options.png.is_some())),
        "--reveal and --png go with a Teletext page"
    );
    ensure!(
        !options.raw || selection.is_none(),
        "--raw draws lines, not a page or a channel; --line chooses one"
    );
    if file.is_none() {
        let heeded: &[Flag] = if options.raw { &[] } else { &[Flag::Language] };
        options.reading.options().refuse_without_file(heeded)?;
    }
    match (file, options.raw) {
        (None, false) => watch_card(&card()?, Television::new(options, selection)?),
        (Some(path), false) => watch_file(path, Television::new(options, selection)?, options),
        (None, true) => trace_card(&card()?, options),
        (Some(path), true) => trace_file(path, options),
    }
}

/// Fails if the picture would replace a file that is being read, or that was meant to be.
fn spare_inputs<'a>(picture: &Path, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
    let name = picture.display();
    ensure!(
        !inputs.any(|input| is_same_file(input, picture)),
        "{name} is the file to be read"
    );
    let Some(old) = picture.canonicalize().ok().filter(|old| old.is_file()) else {
        return Ok(());
    };
    let mut head = Vec::new();
    File::open(&old).and_then(|file| file.take(4).read_to_end(&mut head))?;
    let is_named_so = (old.extension()).is_some_and(|it| it.eq_ignore_ascii_case("png"));
    ensure!(
        is_named_so || b"\x89PNG".starts_with(&head),
        "{name} is not a picture, so --png does not replace it"
    );
    Ok(())
}

impl Show {
    /// How long a card is waited for.
    fn patience(&self) -> Duration {
        Duration::from_secs(self.timeout.unwrap_or(TIMEOUT).into())
    }

    /// Whether each drawing takes the place of the last.
    fn redraws(&self) -> bool {
        self.follow && io::stdout().is_terminal()
    }

    /// Prints a drawing.
    fn print(&self, text: &str) -> io::Result<()> {
        let clear = if self.redraws() { "\x1b[H\x1b[2J" } else { "" };
        write!(io::stdout(), "{clear}{text}")
    }

    /// From now on the time runs, and Ctrl-C ends the reading rather than the program.
    fn examine(&self, path: &Path, demand: Demand) -> Result<Reading> {
        let interruption = Interruption::default();
        let stop = interruption.stop.clone();
        let will_end = !is_standard_stream(path) && (path.is_file() || path.is_dir());
        let limit = (self.timeout.is_some() || !will_end).then(|| self.patience());
        let deadline = Deadline::new(limit, &stop);

        let file = InputFile::examine(path, &self.reading.options(), demand, &stop);
        let file = file.map_err(|error| match deadline.missed() {
            Some(when) => anyhow!("{}: nothing came {when}", path.display()),
            None => error,
        })?;
        warn(&file.name, file.warnings.clone());
        if !self.follow {
            interruption.catch()?;
        }
        Ok(Reading {
            file,
            deadline,
            stop,
        })
    }

    /// The wait after each frame of a file that is drawn, so that it can be watched.
    fn pause(&self, file: &InputFile) -> Duration {
        let is_watched = self.redraws() && !file.is_pipe();
        Duration::from_nanos(file.info.system_or_625().start_of(is_watched.into()))
    }
}

/// A file that has been examined.
struct Reading {
    file: InputFile,
    deadline: Deadline,
    stop: Stop,
}

impl Reading {
    /// Feeds the display, and returns why it ended, such as "in the whole file".
    fn feed(&mut self, source: &mut dyn Source, display: &mut dyn Display) -> Result<String> {
        let mut warnings = Warnings::default();
        let fed = pump(
            source,
            &mut Awaited(display, &mut self.deadline),
            &mut warnings,
        );
        sum_up(&self.file, &warnings);
        match self.deadline.missed() {
            Some(when) => Ok(when),
            None if self.stop.has_come() => Ok(INTERRUPTED.into()),
            None => fed.map(|_| "in the whole file".into()),
        }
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

    let languages = Languages {
        given: set.options.reading.options().language,
        ..Languages::default()
    };
    set.viewer.tune(languages, Patience::LIVE);

    // The capture pauses whenever no frame comes, so that the time-out is seen.
    let mut deadline = Deadline::new(Some(set.options.patience()), &interruption.stop);
    let mut awaited = Awaited(&mut set, &mut deadline);
    while !awaited.is_satisfied() && !interruption.stop.has_come() {
        pump(&mut capture, &mut awaited, &mut Warnings::default())?;
    }
    let is_frozen = capture.tally().captured == 0 && !card.is_claimed();
    if let (true, Some(obstacle)) = (is_frozen, Controls::of(card)?.obstacle()?) {
        bail!("{}: no frame came: {obstacle}", card.sliced.display());
    }
    match set.conclude(system, &deadline.missed().unwrap_or(INTERRUPTED.into()))? {
        Some(lack)
            if !set.has_data && hidden.is_empty() && capture.node().is_on(Input::Loop)? =>
        {
            bail!("{lack}; if a worn .vbi file is playing, use `show --raw` or `play --slice`")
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
        wants_unsent: true,
        obeys: &[Flag::Language],
        ..Demand::default()
    };
    let mut reading = options.examine(path, demand)?;
    let file = &mut reading.file;
    let system = file.request.system();
    set.require(system, &format!("{} is for", file.name))?;
    set.pause = options.pause(file);
    let patience = match file.is_pipe() {
        true => Patience::LIVE,
        false => Patience::FILE,
    };
    set.viewer.tune(file.info.languages, patience);

    let mut source = file.open()?;
    let when = reading.feed(&mut source, &mut set)?;
    match set.conclude(system, &when)? {
        Some(lack) => bail!("{}: {lack}", reading.file.name),
        None => Ok(()),
    }
}

fn trace_card(card: &Card, options: &Show) -> Result<()> {
    let stream = card.reserve_raw(None)?;
    let mut scope = Oscilloscope::new(
        options,
        stream.node().geometry(v4l2::VBI_CAPTURE)?,
        Duration::ZERO,
    )?;
    let patience = options.patience();
    let mut capture = Capture::start(stream, patience, &Stop::default())?;
    while !scope.is_satisfied() {
        pump(&mut capture, &mut scope, &mut Warnings::default())?;
        ensure!(
            capture.tally().captured != 0,
            "no frame came in {} s",
            patience.as_secs()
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
        obeys: &[Flag::Geometry],
        ..Demand::default()
    };
    let mut reading = options.examine(path, demand)?;
    let file = &mut reading.file;
    let choice = file
        .info
        .geometry
        .map(Choice::from)
        .or(choice)
        .unwrap_or(Choice::NATIVE);
    let geometry = choice.for_system(file.info.system_or_625())?;
    let mut scope = Oscilloscope::new(options, geometry, options.pause(file))?;

    let mut source = Sample::new(file.open()?, geometry);
    let when = reading.feed(&mut source, &mut scope)?;
    ensure!(
        scope.has_drawn(),
        "{}: no frame came {when}",
        reading.file.name
    );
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
