// SPDX-License-Identifier: GPL-2.0

//! MRG's `.tti`, as page editors write it: a file or a folder of them plays as a carousel.

mod draft;
mod parser;
mod service;
mod writer;

use self::service::Service;
pub(crate) use self::writer::page_text;
use crate::{
    flag::Flag,
    format::{Format, Likeness, Writable},
    input::Input,
    options::Request,
    text,
};
use anyhow::{ensure, Context, Result};
use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};
use vbi_codec::{
    language::Languages, teletext::carousel::Carousel, Form, Holds, Info, Source, Timed,
    Timekeeping, Warnings,
};
use vbi_core::vbi_fmt::Service::Teletext;

const HOLDS: Holds = Holds {
    keeps_pages: true,
    timekeeping: Timekeeping::None,
    ..Holds::only(&[Teletext])
};

pub static FORMAT: Format = Format {
    name: ".tti",
    extensions: &["tti", "ttix"],
    probe: |head| Likeness::plain_if(recognise(head)),
    open: |input, request| Ok(Player::boxed(Some(input), Vec::new(), request)),
    obeys: &[Flag::Encoding, Flag::Language, Flag::Lines],
    create: Some(Writable {
        holds: HOLDS,
        form: Form::Sliced,
        obeys: &[Flag::Language, Flag::Page],
        sink: writer::create,
    }),
};

pub(crate) fn open_folder(path: &Path, request: &Request) -> Result<Box<dyn Source>> {
    Ok(Player::boxed(None, files_in(path)?, request))
}

fn recognise(head: &[u8]) -> bool {
    let head = text::head(head).to_ascii_uppercase();
    let has =
        |command| (head.split(['\r', '\n'])).any(|line| line.trim_start().starts_with(command));
    has("PN,") && has("OL,")
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        // macOS leaves a hidden file of the same name beside each.
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if FORMAT.is_named(&path) && !is_hidden && path.is_file() {
            files.push(path);
        }
    }
    ensure!(!files.is_empty(), "this is a folder with no .tti file");
    files.sort();
    Ok(files)
}

struct Player {
    input: Option<Input>,
    files: Vec<PathBuf>,
    request: Request,
    carousel: Option<Carousel>,
}

impl Player {
    fn boxed(input: Option<Input>, files: Vec<PathBuf>, request: &Request) -> Box<dyn Source> {
        Box::new(Self {
            input,
            files,
            request: request.clone(),
            carousel: None,
        })
    }

    fn load(&mut self, warnings: &mut Warnings) -> Result<Carousel> {
        let mut service = Service::default();
        let mut parse = |input, prefix: &str| {
            let add = |page, draft| service.add(page, draft);
            parser::parse(input, &self.request, prefix, warnings, add)
        };
        if let Some(input) = self.input.take() {
            parse(input, "")?;
        }
        for path in &self.files {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let file = File::open(path).map_err(Into::into);
            file.and_then(|file| parse(Input::new(file), &format!("{name} ")))
                .with_context(|| name.to_string())?;
        }

        let languages = Languages {
            given: self.request.options.language,
            ..Languages::default()
        };
        let pages = service.finish(&languages, self.request.demand.wants_unsent);
        let (lines, pace) = (self.request.packet_lines(), self.request.demand.pace);
        Ok(Carousel::new(pages, lines, pace))
    }
}

impl Source for Player {
    fn info(&self) -> Info {
        Info {
            is_timed: false,
            is_light: true,
            ..Info::of(HOLDS)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        if self.carousel.is_none() {
            self.carousel = Some(self.load(warnings)?);
        }
        Ok(self.carousel.as_mut().and_then(Carousel::next_frame))
    }

    fn lack(&self) -> String {
        "there is no page to send, which a line such as PN,10000 would begin".into()
    }
}
