// SPDX-License-Identifier: GPL-2.0

//! Every version of every Teletext subpage as text and as a picture, and every page as `.tti`.

use crate::{
    destination::{is_same_file, save},
    formats::tti,
};
use anyhow::{bail, ensure, Context, Result};
use std::{
    collections::BTreeMap,
    fs, io,
    path::{Path, PathBuf},
};
use vbi_codec::{
    language::Languages,
    screen::Screen,
    teletext::{
        archive::{Archive, Subpages},
        is_counted,
        painter::Painter,
        transmission::Transmission,
    },
    Sink, Stop, Summary, Timed, Warnings,
};

#[derive(Clone, Copy)]
pub struct FolderOptions {
    pub languages: Languages,
    /// Shows concealed text.
    pub reveal: bool,
    /// Replaces files that differ.
    pub force: bool,
}

/// Collects pages, and writes them when it is finished.
pub struct PageFolder {
    path: PathBuf,
    input: PathBuf,
    options: FolderOptions,
    stop: Stop,
    archive: Archive,
}

/// The files of one page, each by its name.
type Files = Vec<(String, Vec<u8>)>;

impl PageFolder {
    /// `input` is where the frames come from, which is never written over.
    pub fn new(path: &Path, input: &Path, options: FolderOptions, stop: &Stop) -> Self {
        Self {
            path: path.into(),
            input: input.into(),
            options,
            stop: stop.clone(),
            archive: Archive::default(),
        }
    }

    /// Whether the pages come from `.tti` files in the folder, which then needs no others.
    fn holds_the_source(&self) -> bool {
        let beside = std::path::absolute(&self.input).map(|input| input.with_file_name(""));
        is_same_file(&self.input, &self.path)
            || (tti::FORMAT.is_named(&self.input)
                && beside.is_ok_and(|folder| is_same_file(&folder, &self.path)))
    }

    /// `P346.tti`, `346-01.txt`, `346-01.png`, and `346-01-v1.txt` and so on for earlier versions.
    /// It passes over those that are not `wanted`, since drawing takes long.
    fn files(
        &self,
        (number, subpages): (u16, &Subpages),
        painter: &mut Painter,
        warnings: &mut Warnings,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<Files> {
        let mut files = Files::new();
        let name = format!("P{number:03X}.tti");
        if wanted(&name) && !self.holds_the_source() {
            let texts = tti::page_text(subpages, |_| true, &self.options.languages, warnings);
            files.extend((!texts.is_empty()).then(|| (name, texts.concat())));
        }
        for (stem, version) in versions(number, subpages) {
            self.stop.check()?;
            let [text, picture] = ["txt", "png"].map(|extension| format!("{stem}.{extension}"));
            if wanted(&text) || wanted(&picture) {
                let page = painter.draw(&version);
                let page = page.with_context(|| format!("libzvbi cannot draw page {stem}"))?;
                let reveal = self.options.reveal;
                files.push((text, Screen::new(&page, reveal).draw(false).into()));
                files.push((picture, page.png(reveal)?));
            }
        }
        Ok(files)
    }

    /// Fails if writing these files would replace one that holds something else.
    fn spare_others(&self, files: &Files) -> Result<()> {
        let mut has_other_clock = false;
        for (name, new) in files {
            let path = self.path.join(name);
            let name = path.display();
            ensure!(
                !is_same_file(&self.input, &path),
                "{name} is the file to be read"
            );
            let old = match fs::metadata(&path) {
                _ if self.options.force => continue,
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                Ok(old) if !old.is_file() || old.len() > 2 * new.len() as u64 => None,
                _ => Some(fs::read(&path).with_context(|| format!("cannot read {name}"))?),
            };
            let is_picture = new.starts_with(b"\x89PNG");
            match old {
                Some(old) if old == *new => has_other_clock = false,
                // A picture follows its text. Pages from `.tti` files get the time of each export.
                Some(old) if is_picture && has_other_clock && old.starts_with(b"\x89PNG") => {}
                Some(old) if !is_picture && without_clocks(&old) == without_clocks(new) => {
                    has_other_clock = true
                }
                _ => bail!("{name} is there already, and differs; --force replaces it"),
            }
        }
        Ok(())
    }

    fn write_all(&self, pages: &BTreeMap<u16, Subpages>) -> Result<Warnings> {
        let mut painter = Painter::new(self.options.languages)?;
        for page in pages.values().flat_map(Subpages::latest) {
            painter.learn(&page);
        }
        let pages = || pages.iter().map(|(&number, subpages)| (number, subpages));

        // Nothing is written unless all can be.
        let exists = |name: &str| self.path.join(name).exists();
        for page in pages() {
            self.spare_others(&self.files(
                page,
                &mut painter,
                &mut Warnings::default(),
                exists,
            )?)?;
        }

        let name = self.path.display();
        fs::create_dir_all(&self.path).with_context(|| format!("cannot create {name}"))?;
        let mut warnings = Warnings::default();
        let is_due = |name: &str| self.options.force || !exists(name);
        for page in pages() {
            for (name, bytes) in self.files(page, &mut painter, &mut warnings, is_due)? {
                if is_due(&name) {
                    save(&self.path.join(name), &bytes)?;
                }
            }
        }
        Ok(warnings)
    }
}

/// Each version of each subpage that is for display, with the name of its files.
fn versions(number: u16, subpages: &Subpages) -> impl Iterator<Item = (String, Transmission)> + '_ {
    let shown = subpages
        .iter()
        .filter(|(_, history)| history.purpose().is_for_display());
    shown.flat_map(move |(subcode, history)| {
        let is_subpage = is_counted(subcode) || subpages.iter().len() > 1;
        let stem = format!("{number:03x}-{:02x}", if is_subpage { subcode } else { 0 });
        let count = history.versions(subcode).len();
        let name = move |index| match index == count {
            true => stem.clone(),
            false => format!("{stem}-v{index}"),
        };
        (1..).map(name).zip(history.versions(subcode))
    })
}

/// A text or a `.tti` file without the digits at the end of its headers.
fn without_clocks(file: &[u8]) -> Vec<u8> {
    /// Eight cells, and room for a control code's escape and the end of the line.
    const CLOCK: usize = 11;

    let mut file = file.to_vec();
    for (index, line) in file.split_mut(|&byte| byte == b'\n').enumerate() {
        if (index == 0 && !line.starts_with(b"PN,")) || line.starts_with(b"OL,0,") {
            let clock = line.iter_mut().rev().take(CLOCK);
            (clock.filter(|byte| byte.is_ascii_digit())).for_each(|digit| *digit = b'0');
        }
    }
    file
}

impl Sink for PageFolder {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        self.archive.receive(frame)
    }

    fn finish(&mut self) -> Result<Summary> {
        let pages = self.archive.finish();
        let numbered = pages.iter().filter(|(number, _)| *number & 0xff != 0xff);
        let count: usize = numbered.map(|(_, subpages)| subpages.iter().len()).sum();
        let name = self.path.display();
        ensure!(count != 0, "{name}: the VBI data has no Teletext page");
        Ok(Summary {
            count: count as u64,
            unit: "subpages",
            warnings: self.write_all(&pages)?.messages(),
        })
    }
}
