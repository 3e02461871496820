// SPDX-License-Identifier: GPL-2.0

//! What a television set makes of the frames: a page or the captions, as text for a terminal.

mod pages;
mod signals;
mod station;

use self::{pages::Pages, signals::Signals};
pub use self::{pages::Patience, station::Station};
use crate::{
    language::Languages,
    line21::{
        captions::{self, Captions},
        xds::Xds,
    },
    screen::Style,
    selection::Selection,
    stream::Timed,
};
use anyhow::{Context, Result};
use vbi_core::vbi_fmt::System;

/// libzvbi believes a network's identifier only after it has repeated.
const SETTLING_FRAMES: u64 = 6;
/// A caption counts as complete once it has not grown for this many frames.
const STILL_FRAMES: u64 = 10;
/// XDS counts as complete once no new kind of packet has come for about three seconds.
const XDS_FRAMES: u64 = 90;
/// After about five seconds, text that never stands still and XDS alone are shown too.
const PATIENT_FRAMES: u64 = 150;

pub struct Viewer {
    selection: Option<Selection>,
    style: Style,
    pages: Pages,
    signals: Signals,
    captions: Captions,
    xds: Xds,
    frames: u64,
    /// The frame from which line 21 has had something to show.
    line_21_since: Option<u64>,
    is_finished: bool,
}

impl Viewer {
    /// With no selection it shows page 100 or else the lowest page, or all of line 21.
    /// Unless it `follows`, it keeps the first version of a page.
    pub fn new(selection: Option<Selection>, style: Style, follows: bool) -> Result<Self> {
        Ok(Self {
            selection,
            style,
            pages: Pages::new(selection, style.reveal, follows)?,
            signals: Signals::new()?,
            captions: Captions::default(),
            xds: Xds::default(),
            frames: 0,
            line_21_since: None,
            is_finished: false,
        })
    }

    /// Tells it of the source, before the first frame.
    pub fn tune(&mut self, languages: Languages, patience: Patience) {
        self.pages.set_languages(languages);
        self.pages.patience = patience;
    }

    fn watches(&self, system: System) -> bool {
        (self.selection).is_none_or(|selection| selection.service().system() == system)
    }

    pub fn receive(&mut self, timed: &Timed) -> Result<()> {
        let frame = timed.lines()?;
        self.frames += 1;
        if self.watches(System::Lines625) {
            self.pages.receive(timed.number, frame, &timed.sureness);
            self.signals.receive(frame);
        }
        if self.watches(System::Lines525) {
            self.captions.receive(frame);
            self.xds.receive(frame);
            if self.channels().next().is_some() || self.shows_xds() {
                self.line_21_since.get_or_insert(self.frames);
            }
        }
        Ok(())
    }

    /// No more will come, so from now on whatever there is counts as complete.
    pub fn finish(&mut self) {
        self.pages.finish();
        self.is_finished = true;
    }

    /// What there is to see, once it is complete.
    pub fn text(&self) -> Option<String> {
        self.page_text().or_else(|| self.line_21_text())
    }

    fn page_text(&self) -> Option<String> {
        let is_settled = self.frames >= SETTLING_FRAMES && self.pages.is_settled();
        let screen = self.pages.screen()?;
        (is_settled || self.is_finished)
            .then(|| screen.draw(self.style.coloured) + &self.signals.describe())
    }

    /// The selected channels that have text.
    fn channels(&self) -> impl Iterator<Item = &captions::Channel> {
        self.captions.channels().iter().filter(|channel| {
            let is_selected = |only| only == Selection::Channel(channel.number);
            self.selection.is_none_or(is_selected) && channel.has_text()
        })
    }

    fn shows_xds(&self) -> bool {
        matches!(self.selection, None | Some(Selection::Xds)) && !self.xds.is_empty()
    }

    fn line_21_text(&self) -> Option<String> {
        let waited = self.frames - self.line_21_since?;
        let is_complete = match self.selection {
            Some(Selection::Xds) => self.xds.frames_without_news() >= XDS_FRAMES,
            _ => {
                let is_still = |channel: &captions::Channel| channel.still_frames >= STILL_FRAMES;
                waited >= PATIENT_FRAMES || self.channels().any(is_still)
            }
        };
        if !is_complete && !self.is_finished {
            return None;
        }

        let draw = |channel: &captions::Channel| {
            let name = Selection::Channel(channel.number).to_string();
            channel.screen().draw_labelled(&name, self.style.coloured)
        };
        let mut text: String = self.channels().map(draw).collect();
        if self.shows_xds() {
            text += &self.xds.describe();
        }
        Some(text).filter(|text| !text.is_empty())
    }

    /// The Teletext page as a PNG picture.
    pub fn picture(&mut self) -> Result<Vec<u8>> {
        let page = self.pages.page();
        let page = page.context("only a Teletext page can be saved as a picture")?;
        page.png(self.style.reveal)
    }

    /// Why there is nothing to see. `when` is such as "in 30 s".
    pub fn lack(&self, system: System, when: &str) -> String {
        let what = match (system, self.selection) {
            (System::Lines625, _) => return self.pages.lack(when),
            (_, Some(Selection::Xds)) => "XDS".into(),
            (_, Some(channel)) => format!("text on {channel}"),
            (_, None) => "caption".into(),
        };
        let used = self.captions.channels().iter();
        let used = used.filter(|channel| channel.was_used);
        let mut others: Vec<_> = used
            .map(|channel| Selection::Channel(channel.number).to_string())
            .collect();
        if !self.xds.is_empty() {
            others.push(Selection::Xds.to_string());
        }
        match others.join(" ") {
            others if others.is_empty() => format!("no {what} came {when}"),
            others => format!("no {what} came {when}; these did: {others}"),
        }
    }
}
