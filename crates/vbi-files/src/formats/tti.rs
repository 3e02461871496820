// SPDX-License-Identifier: GPL-2.0

//! MRG's `.tti`, as page editors write it: a file or a folder of them plays as a carousel.

mod draft;
mod parser;

use crate::{
    flag::Flag,
    format::{Format, Likeness},
    input::Input,
    options::Request,
    text,
};
use anyhow::{ensure, Context, Result};
use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File},
    path::{Path, PathBuf},
};
use vbi_codec::{
    teletext::{
        carousel::{Carousel, Subpage},
        is_decimal, Header,
    },
    Holds, Info, Source, Timed, Warnings,
};
use vbi_core::vbi_fmt::Service;

/// A carousel keeps them all, at about 1 KB each. 800 pages of 79 subpages are 63,200.
const MAX_SUBPAGES: usize = 100_000;

pub static FORMAT: Format = Format {
    name: ".tti",
    extensions: &["tti", "ttix"],
    probe: |head| Likeness::plain_if(recognise(head)),
    open: |input, request| Ok(Player::boxed(Some(input), Vec::new(), request)),
    obeys: &[Flag::Encoding, Flag::Lines],
    create: None,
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

/// The subpages of each page, in the order of the files.
#[derive(Default)]
struct Pages {
    pages: BTreeMap<u16, Vec<Subpage>>,
    count: usize,
}

impl Pages {
    fn add(&mut self, subpage: Subpage) -> Result<()> {
        self.count += 1;
        ensure!(
            self.count <= MAX_SUBPAGES,
            "there are more subpages than the limit of {MAX_SUBPAGES}"
        );
        let page = self.pages.entry(subpage.header.page);
        page.or_default().push(subpage);
        Ok(())
    }
}

/// Editors often leave all subcodes 0. Then they are counted as annex A.1 of EN 300 706 asks.
fn number_subpages(subpages: &mut [Subpage]) {
    let is_shown = is_decimal(subpages[0].header.page);
    let given = BTreeSet::from_iter(subpages.iter().map(|subpage| subpage.header.subcode));
    let is_numbered = given.len() == subpages.len() && !(is_shown && given.contains(&0));
    if subpages.len() > 1 && !is_numbered {
        let codes = (0..=Header::SUBCODE_MASK).filter(|code| code & !Header::SUBCODE_MASK == 0);
        let codes = codes.filter(|&code| !is_shown || (code != 0 && is_decimal(code)));
        for (subpage, code) in subpages.iter_mut().zip(codes.cycle()) {
            subpage.header.subcode = code;
        }
    }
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
        let mut pages = Pages::default();
        let mut parse = |input, prefix: &str| {
            let add = |subpage| pages.add(subpage);
            parser::parse(input, &self.request.options, prefix, warnings, add)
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

        let mut pages = pages.pages;
        pages.values_mut().for_each(|page| number_subpages(page));
        let (lines, pace) = (self.request.packet_lines(), self.request.demand.pace);
        Ok(Carousel::new(pages.into_values(), lines, pace))
    }
}

impl Source for Player {
    fn info(&self) -> Info {
        Info {
            is_timed: false,
            is_light: true,
            ..Info::of(Holds::only(&[Service::Teletext]))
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
