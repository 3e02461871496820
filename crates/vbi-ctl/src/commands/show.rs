// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl show`.

mod raw;

use super::{catch_interruption, warn, PATIENCE};
use anyhow::{bail, ensure, Context, Result};
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::{
    env,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
    sync::{atomic::Ordering, Arc},
    thread,
    time::{Duration, Instant},
};
use vbi_core::vbi_fmt::{Field, Frame, Line, LineSet, Service, System};
use vbi_ctl::{
    device::{v4l2, Card, Node, LOOP},
    files::{self, formats::sliced, InputFile, ReadOptions},
    viewer::{Selection, Style, Viewer},
};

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
    reading: ReadOptions,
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
            !files::is_same_file(path, picture),
            "{name} is the file to be read"
        );
    }
    if options.raw {
        ensure!(
            selection.is_none(),
            "--raw draws lines, not a page or a channel; --line chooses one"
        );
        return match file {
            Some(path) => raw::watch_file(path, options),
            None => raw::watch_card(&card()?, options),
        };
    }

    let style = Style {
        coloured: !options.plain && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
        reveal: options.reveal,
    };
    let mut set = Television {
        options,
        selection,
        viewer: Viewer::new(selection, style, options.follow)?,
        redraws: options.follow && io::stdout().is_terminal(),
        start: Instant::now(),
        shown: None,
    };
    match file {
        Some(path) => set.watch_file(path),
        None => set.watch_card(&card()?),
    }
}

struct Television<'a> {
    options: &'a Show,
    selection: Option<Selection>,
    viewer: Viewer,
    redraws: bool,
    start: Instant,
    shown: Option<String>,
}

impl Television<'_> {
    fn watch_card(&mut self, card: &Card) -> Result<()> {
        let stream = card.start_capture()?;
        let node = &stream.node;
        let system = node.standard()?.system();
        self.require(system, "the card is on")?;
        let hidden = hidden_lines(node, system, self.selection)?;

        // When `play` ends a short file, what has come by then is still drawn.
        let interrupted = match self.options.follow {
            true => Arc::default(),
            false => catch_interruption()?,
        };
        let mut has_data = false;
        while !self.is_out_of_time() && !interrupted.load(Ordering::Relaxed) {
            let frame = stream.next_within(PATIENCE);
            let frame = frame.with_context(|| format!("cannot read {}", node.path.display()))?;
            if let Some(frame) = frame {
                let data = sliced::to_frame(&frame.bytes);
                has_data |= !data.lines().is_empty();
                self.viewer.receive(frame.sequence.into(), &data);
            }
            if self.draw()? {
                return Ok(());
            }
        }

        let when = match self.is_out_of_time() {
            true => format!("in {} s", self.options.timeout),
            false => "before the interruption".into(),
        };
        match self.conclude(system, &when)? {
            Some(lack) if !has_data && hidden.is_empty() && node.input()? == LOOP => {
                bail!("{lack}; if a .vbi file is playing, use `show --raw` or `play --slice`")
            }
            Some(lack) => bail!("{lack}{hidden}"),
            None => Ok(()),
        }
    }

    fn watch_file(&mut self, path: &Path) -> Result<()> {
        let options = ReadOptions {
            system: self.needs().map(Service::system),
            live: self.redraws,
            ..self.options.reading.clone()
        };
        let mut file = InputFile::examine(path, &options)?;
        warn(&file.name, file.warnings.clone());
        let system = file.system.or(options.system).unwrap_or(System::Lines625);
        self.require(system, &format!("{} is for", file.name))?;

        let mut frames = file.frames()?;
        let mut frame = Frame::new();
        let mut when = "in the whole file".into();
        while let Some(number) = frames.next(&mut frame)? {
            self.viewer.receive(number, &frame);
            if self.draw()? {
                break;
            }
            if file.is_pipe() && self.is_out_of_time() {
                when = format!("in {} s", self.options.timeout);
                break;
            }
            if self.redraws && self.shown.is_some() && !file.is_pipe() {
                thread::sleep(Duration::from_nanos(system.start_of(1)));
            }
        }

        warn(&file.name, frames.warnings());
        match self.conclude(system, &when)? {
            Some(lack) => bail!("{}: {lack}", file.name),
            None => Ok(()),
        }
    }

    fn needs(&self) -> Option<Service> {
        let for_picture = self.options.png.is_some().then_some(Service::Teletext);
        self.selection.map(Selection::service).or(for_picture)
    }

    /// `source` is such as "the card is on".
    fn require(&self, system: System, source: &str) -> Result<()> {
        let for_picture = self.options.png.is_some().then_some(Service::Teletext);
        let mut needed = self.needs().into_iter().chain(for_picture);
        match needed.find(|service| service.system() != system) {
            Some(service) => bail!(
                "{source} {} lines, which have no {}",
                system.lines(),
                service.name()
            ),
            None => Ok(()),
        }
    }

    fn is_out_of_time(&self) -> bool {
        self.shown.is_none() && self.start.elapsed().as_secs() >= self.options.timeout.into()
    }

    /// Draws what has changed, and returns whether that is all that was asked for.
    fn draw(&mut self) -> Result<bool> {
        let text = self.viewer.text();
        if let Some(text) = text.filter(|text| self.shown.as_ref() != Some(text)) {
            if let Some(path) = &self.options.png {
                files::save(path, &self.viewer.picture()?)?;
            }
            let clear = if self.redraws { "\x1b[H\x1b[2J" } else { "" };
            write!(io::stdout(), "{clear}{text}")?;
            self.shown = Some(text);
        }
        Ok(self.is_done())
    }

    fn is_done(&self) -> bool {
        self.shown.is_some() && !self.options.follow
    }

    /// Draws whatever there is now that no more will come, or says why there is nothing.
    fn conclude(&mut self, system: System, when: &str) -> Result<Option<String>> {
        if !self.is_done() {
            self.viewer.finish();
            self.draw()?;
        }
        Ok(self.shown.is_none().then(|| self.viewer.lack(system, when)))
    }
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
