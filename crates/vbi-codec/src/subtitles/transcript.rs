// SPDX-License-Identifier: GPL-2.0

//! Cues from a caption channel or a Teletext page.

use super::{
    milliseconds_at,
    page_reader::{PageReader, Sources},
};
use crate::{
    cue::{join, plain, words, Cue, Text},
    language::Languages,
    line21::captions::{Captions, CAPTION_CHANNELS},
    screen::Screen,
    selection::Selection,
};
use anyhow::{ensure, Result};
use std::mem;
use vbi_core::vbi_fmt::Frame;

/// The milliseconds for which text stays if nothing erases it: some for each letter, within limits.
const READING_TIME: (u64, [u64; 2]) = (70, [2000, 7000]);
/// The milliseconds within which the rest of a word follows, if a page is typed by the letter.
const TYPING_TIME: u64 = 500;

/// Turns what one page or channel shows into cues.
#[derive(Default)]
struct Scribe {
    sources: Sources,
    text: Text,
    /// When the text began, and when it last changed.
    since: u64,
    changed: u64,
    cues: Vec<Cue>,
}

impl Scribe {
    fn time(&self, frame: u64) -> u64 {
        let system = self.sources.chosen.map(|source| source.service().system());
        system.map_or(0, |system| milliseconds_at(frame, system))
    }

    /// Text stays one cue until it is replaced.
    fn see(&mut self, frame: u64, text: Text, is_replaced: bool) {
        let now = self.time(frame);
        if is_replaced || text != self.text {
            self.changed = now;
        }
        let old = mem::replace(&mut self.text, text);
        if is_replaced || old.is_empty() || self.text.is_empty() {
            let time = mem::replace(&mut self.since, now)..now;
            if !old.is_empty() && !time.is_empty() {
                self.cues.push(Cue { time, text: old });
            }
        }
    }

    /// A page is sent whole each time, so only its words tell whether it has merely grown.
    fn see_page(&mut self, frame: u64, text: Text) {
        let [old, new] = [&self.text, &text].map(|text| plain(&join(words(&text.letters), ' ')));
        let is_typed = self.time(frame) < self.changed + TYPING_TIME;
        let has_grown = (new.strip_prefix(&old))
            .is_some_and(|added| is_typed || !added.starts_with(char::is_alphanumeric));
        self.see(frame, text, !has_grown);
    }

    fn unfinished(&self, frame: u64) -> Option<Cue> {
        let (per_letter, [shortest, longest]) = READING_TIME;
        let stay = (per_letter * self.text.letters.len() as u64).clamp(shortest, longest);
        (!self.text.is_empty()).then(|| Cue {
            time: self.since..self.time(frame).max(self.changed + stay),
            text: self.text.clone(),
        })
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
    pub fn new(source: Option<Selection>, languages: Languages) -> Result<Self> {
        ensure!(source != Some(Selection::Xds), "XDS holds no subtitles");
        Ok(Self {
            pages: PageReader::new(languages)?,
            captions: Captions::default(),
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

    /// The cue on the screen, as it would be if the stream ended now.
    pub fn unfinished(&self) -> Option<Cue> {
        self.scribe.unfinished(self.end)
    }

    /// The cues that end with the stream.
    pub fn finish(&mut self) -> Vec<Cue> {
        let screens = self.pages.finish(&mut self.scribe.sources);
        self.read_pages(screens);
        let ended = mem::take(&mut self.scribe.cues);
        ended.into_iter().chain(self.unfinished()).collect()
    }

    fn read_pages(&mut self, screens: Vec<(u64, Screen)>) {
        for (frame, screen) in screens {
            let below_the_header = screen.text(1);
            self.scribe.see_page(frame, below_the_header);
        }
    }

    fn read_captions(&mut self, number: u64) {
        let channels = self.captions.channels().iter();
        for channel in channels.filter(|channel| channel.was_used && channel.still_frames == 0) {
            let name = Selection::Channel(channel.number);
            self.scribe.sources.found.insert(name);
            if channel.number <= CAPTION_CHANNELS {
                self.scribe.sources.chosen.get_or_insert(name);
            }
            if self.scribe.sources.chosen == Some(name) {
                (self.scribe).see(number, channel.text.clone(), channel.was_replaced);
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
