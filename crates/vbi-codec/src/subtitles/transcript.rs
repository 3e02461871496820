// SPDX-License-Identifier: GPL-2.0

//! Cues from a caption channel or a Teletext page.

use super::{
    milliseconds_at,
    page_reader::{PageReader, Sources},
    Cue,
};
use crate::{line21::captions::Captions, screen::Screen, selection::Selection};
use anyhow::{ensure, Result};
use std::mem;
use vbi_core::vbi_fmt::Frame;

/// Turns what one page or channel shows into cues.
#[derive(Default)]
struct Scribe {
    sources: Sources,
    rows: Vec<String>,
    since: u64,
    cues: Vec<Cue>,
}

impl Scribe {
    /// Text that is typed onto the screen stays one cue for as long as it only grows.
    fn see(&mut self, frame: u64, rows: Vec<String>, is_typed: bool) {
        let Some(source) = self.sources.chosen.filter(|_| rows != self.rows) else {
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
    pages: PageReader,
    captions: Captions,
    scribe: Scribe,

    end: u64,
}

impl Transcript {
    /// With no source, it takes the first subtitle page or caption channel that has text.
    pub fn new(source: Option<Selection>) -> Result<Self> {
        ensure!(source != Some(Selection::Xds), "XDS holds no subtitles");
        Ok(Self {
            pages: PageReader::new()?,
            captions: Captions::new()?,
            scribe: Scribe {
                sources: Sources {
                    chosen: source,
                    ..Sources::default()
                },
                ..Scribe::default()
            },

            end: 0,
        })
    }

    /// The cues that have ended. Frame numbers ascend.
    pub fn receive(&mut self, number: u64, frame: &Frame) -> Vec<Cue> {
        let screens = self.pages.receive(number, frame, &mut self.scribe.sources);
        self.read_pages(screens);
        self.captions.receive(frame);
        self.read_captions(number);
        self.end = number + 1;
        mem::take(&mut self.scribe.cues)
    }

    /// The cues that end with the stream.
    pub fn finish(&mut self) -> Vec<Cue> {
        let screens = self.pages.finish(&mut self.scribe.sources);
        self.read_pages(screens);
        self.captions.finish();
        self.read_captions(self.end.saturating_sub(1));
        self.scribe.see(self.end, Vec::new(), false);
        mem::take(&mut self.scribe.cues)
    }

    fn read_pages(&mut self, screens: Vec<(u64, Screen)>) {
        for (frame, screen) in screens {
            let below_the_header = screen.words(1);
            self.scribe.see(frame, below_the_header, false);
        }
    }

    fn read_captions(&mut self, number: u64) {
        const LAST_CAPTION_CHANNEL: u8 = 4;

        let channels = self.captions.channels().iter();
        for channel in channels.filter(|channel| channel.was_used && channel.still_frames == 0) {
            let name = Selection::Channel(channel.number);
            self.scribe.sources.found.insert(name);
            if channel.number <= LAST_CAPTION_CHANNEL {
                self.scribe.sources.chosen.get_or_insert(name);
            }
            if self.scribe.sources.chosen == Some(name) {
                (self.scribe).see(number, channel.words.clone(), !channel.popped_on);
            }
        }
    }

    /// The page or channel that the cues come from, once that is known.
    pub fn source(&self) -> Option<Selection> {
        self.scribe.sources.chosen
    }

    /// The other subtitle pages and channels that had text.
    pub fn others(&self) -> Vec<String> {
        let found = self.scribe.sources.found.iter();
        let others = found.filter(|&&found| Some(found) != self.source());
        others.map(Selection::to_string).collect()
    }
}
