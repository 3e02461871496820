// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl show`.

mod card;
mod deadline;
mod file;
mod raw;
mod television;

use self::television::Television;
use crate::flags::ReadFlags;
use anyhow::{ensure, Result};
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::{
    fs::File,
    io::{self, IsTerminal, Read, Write},
    path::{Path, PathBuf},
    time::Duration,
};
use vbi_card::Card;
use vbi_codec::Selection;
use vbi_core::vbi_fmt::Service;
use vbi_files::{is_same_file, Flag};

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
        (None, false) => card::watch(&card()?, Television::new(options, selection)?),
        (Some(path), false) => file::watch(path, Television::new(options, selection)?),
        (None, true) => card::trace(&card()?, options),
        (Some(path), true) => file::trace(path, options),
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
}
