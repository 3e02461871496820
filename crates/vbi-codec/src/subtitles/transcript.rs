// SPDX-License-Identifier: GPL-2.0

//! Cues from a caption channel or a Teletext page.

use super::{milliseconds_at, Cue};
use crate::{
    line21::captions::Captions,
    screen::Screen,
    selection::Selection,
    teletext::{
        assembler::{Assembler, Transmission},
        is_decimal, Header,
    },
    zvbi::Decoder,
};
use anyhow::{ensure, Result};
use std::{collections::BTreeSet, mem};
use vbi_core::vbi_fmt::Frame;

/// Turns what one page or channel shows into cues.
#[derive(Default)]
struct Scribe {
    source: Option<Selection>,
    rows: Vec<String>,
    since: u64,
    cues: Vec<Cue>,
}

impl Scribe {
    /// Text that is typed onto the screen stays one cue for as long as it only grows.
    fn see(&mut self, frame: u64, rows: Vec<String>, is_typed: bool) {
        let Some(source) = self.source.filter(|_| rows != self.rows) else {
            return;
        };
        let old = mem::replace(&mut self.rows, rows);
        if is_typed && !old.is_empty() && self.rows.join("\n").starts_with(&old.join("\n")) {
            return;
        }
        let since = mem::replace(&mut self.since, frame);
        if !old.is_empty() && since < frame {
            let time = |frame| milliseconds_at(frame, source.service().system());
            self.cues.push(Cue {
                time: time(since)..time(frame),
                rows: old,
            });
        }
    }
}

pub struct Transcript {
    assembler: Assembler,
    decoder: Decoder,
    captions: Captions,
    scribe: Scribe,
    /// The subtitle pages and the channels that had text.
    found: BTreeSet<Selection>,
    end: u64,
}

impl Transcript {
    /// With no source, it takes the first subtitle page or caption channel that has text.
    pub fn new(source: Option<Selection>) -> Result<Self> {
        ensure!(source != Some(Selection::Xds), "XDS holds no subtitles");
        Ok(Self {
            assembler: Assembler::default(),
            decoder: Decoder::new()?,
            captions: Captions::new()?,
            scribe: Scribe {
                source,
                ..Scribe::default()
            },
            found: BTreeSet::new(),
            end: 0,
        })
    }

    /// The cues that have ended. Frame numbers ascend.
    pub fn receive(&mut self, number: u64, frame: &Frame) -> Vec<Cue> {
        for page in self.assembler.receive(number, frame) {
            self.read_page(&page);
        }
        self.captions.receive(frame);
        self.read_captions(number);
        self.end = number + 1;
        mem::take(&mut self.scribe.cues)
    }

    /// The cues that end with the stream.
    pub fn finish(&mut self) -> Vec<Cue> {
        for page in self.assembler.finish() {
            self.read_page(&page);
        }
        self.captions.finish();
        self.read_captions(self.end.saturating_sub(1));
        self.scribe.see(self.end, Vec::new(), false);
        mem::take(&mut self.scribe.cues)
    }

    fn read_page(&mut self, page: &Transmission) {
        let header = page.header;
        let name = Selection::Page(header.page, None);
        if header.has(Header::SUBTITLE) && is_decimal(header.page) && !page.is_blank() {
            self.found.insert(name);
            self.scribe.source.get_or_insert(name);
        }

        let names = [name, Selection::Page(header.page, Some(header.subcode))].map(Some);
        if header.is_filler() {
            page.store(&mut self.decoder);
        } else if names.contains(&self.scribe.source) {
            if let Some(decoded) = page.decode(&mut self.decoder) {
                let below_the_header = Screen::new(&decoded, false).words(1);
                self.scribe.see(page.frame, below_the_header, false);
            }
        }
    }

    fn read_captions(&mut self, number: u64) {
        const LAST_CAPTION_CHANNEL: u8 = 4;

        let channels = self.captions.channels().iter();
        for channel in channels.filter(|channel| channel.was_used && channel.still_frames == 0) {
            let name = Selection::Channel(channel.number);
            self.found.insert(name);
            if channel.number <= LAST_CAPTION_CHANNEL {
                self.scribe.source.get_or_insert(name);
            }
            if self.scribe.source == Some(name) {
                (self.scribe).see(number, channel.words.clone(), !channel.popped_on);
            }
        }
    }

    /// The page or channel that the cues come from, once that is known.
    pub fn source(&self) -> Option<Selection> {
        self.scribe.source
    }

    /// The other subtitle pages and channels that had text.
    pub fn others(&self) -> Vec<String> {
        let found = self.found.iter();
        let others = found.filter(|&&found| Some(found) != self.source());
        others.map(Selection::to_string).collect()
    }
}
