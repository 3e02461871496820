// SPDX-License-Identifier: GPL-2.0

//! Every Teletext subpage as text and as a picture.

use crate::destination::save;
use anyhow::{ensure, Context, Result};
use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};
use vbi_codec::{
    screen::Screen,
    teletext::{
        assembler::{Assembler, Transmission},
        Header,
    },
    zvbi::Decoder,
    Sink, Stop, Summary, Timed,
};

/// Collects pages, and writes the last version of each when it is finished.
pub struct PageFolder {
    path: PathBuf,
    reveal: bool,
    stop: Stop,
    assembler: Assembler,
    decoder: Decoder,
    subpages: BTreeSet<(u16, u16)>,
}

impl PageFolder {
    pub fn new(path: &Path, reveal: bool, stop: &Stop) -> Result<Self> {
        Ok(Self {
            path: path.into(),
            reveal,
            stop: stop.clone(),
            assembler: Assembler::default(),
            decoder: Decoder::new()?,
            subpages: BTreeSet::new(),
        })
    }

    /// A page that is cut short, or a subtitle page that is cleared, replaces no fuller one.
    fn keep(&mut self, page: &Transmission) {
        let header = page.header;
        let is_new = self.subpages.insert((header.page, header.subcode));
        if is_new || !(page.is_cut || (header.has(Header::SUBTITLE) && page.is_blank())) {
            page.store(&mut self.decoder);
        }
    }
}

impl Sink for PageFolder {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        for page in self.assembler.receive(frame.number, frame.lines()?) {
            self.keep(&page);
        }
        Ok(())
    }

    /// Writes `346-01.txt`, `346-01.png` and so on.
    fn finish(&mut self) -> Result<Summary> {
        for page in self.assembler.finish() {
            self.keep(&page);
        }

        let mut count = 0;
        let name = self.path.display();
        for &(number, subcode) in &self.subpages {
            self.stop.check()?;
            // Pages of data for the decoder have nothing to draw.
            let Some(page) = self.decoder.subpage(number, subcode) else {
                continue;
            };
            fs::create_dir_all(&self.path).with_context(|| format!("cannot create {name}"))?;
            let file = self.path.join(format!("{number:03x}-{subcode:02x}"));
            let text = Screen::new(&page, self.reveal).draw(false);
            save(&file.with_extension("txt"), text.as_bytes())?;
            save(&file.with_extension("png"), &page.png(self.reveal)?)?;
            count += 1;
        }
        ensure!(count != 0, "{name}: the VBI data has no Teletext page");
        Ok(Summary {
            count,
            unit: "subpages",
            warnings: Vec::new(),
        })
    }
}
