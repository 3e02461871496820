// SPDX-License-Identifier: GPL-2.0

//! Every Teletext subpage as text and as a picture.

use super::screen::Screen;
use crate::{
    files,
    teletext::{
        assembler::{Assembler, Transmission},
        Header,
    },
    zvbi::Decoder,
};
use anyhow::{ensure, Context, Result};
use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering},
};
use vbi_core::vbi_fmt::Frame;

/// Collects pages, and writes the last version of each when it is finished.
pub struct Folder {
    path: PathBuf,
    reveal: bool,
    assembler: Assembler,
    decoder: Decoder,
    subpages: BTreeSet<(u16, u16)>,
}

impl Folder {
    pub fn new(path: &Path, reveal: bool) -> Result<Self> {
        Ok(Self {
            path: path.into(),
            reveal,
            assembler: Assembler::default(),
            decoder: Decoder::new()?,
            subpages: BTreeSet::new(),
        })
    }

    /// Numbers ascend, and those left out were lost.
    pub fn write(&mut self, number: u64, frame: &Frame) {
        for page in self.assembler.receive(number, frame) {
            self.keep(&page);
        }
    }

    /// A page that is cut short, or a subtitle page that is cleared, replaces no fuller one.
    fn keep(&mut self, page: &Transmission) {
        let header = page.header;
        let is_new = self.subpages.insert((header.page, header.subcode));
        if is_new || !(page.is_cut || (header.has(Header::SUBTITLE) && page.is_blank())) {
            page.store(&mut self.decoder);
        }
    }

    /// Writes `346-01.txt`, `346-01.png` and so on, and returns the number of subpages.
    pub fn finish(mut self, interrupted: &AtomicBool) -> Result<u64> {
        for page in self.assembler.finish() {
            self.keep(&page);
        }

        let mut count = 0;
        let name = self.path.display();
        for &(number, subcode) in &self.subpages {
            ensure!(!interrupted.load(Ordering::Relaxed), "interrupted");
            // Pages of data for the decoder have nothing to draw.
            let Some(page) = self.decoder.subpage(number, subcode) else {
                continue;
            };
            fs::create_dir_all(&self.path).with_context(|| format!("cannot create {name}"))?;
            let file = self.path.join(format!("{number:03x}-{subcode:02x}"));
            let text = Screen::new(&page, self.reveal).draw(false);
            files::save(&file.with_extension("txt"), text.as_bytes())?;
            files::save(&file.with_extension("png"), &page.png(self.reveal)?)?;
            count += 1;
        }
        ensure!(count != 0, "{name}: the VBI data has no Teletext page");
        Ok(count)
    }
}
