// SPDX-License-Identifier: GPL-2.0

//! Drawing a page or the captions as their frames come.

use super::{deadline::Display, Show};
use anyhow::{bail, Result};
use std::{env, thread, time::Duration};
use vbi_codec::{screen::Style, viewer::Viewer, Selection, Sink, Timed};
use vbi_core::vbi_fmt::{Service, System};

pub struct Television<'a> {
    pub options: &'a Show,
    pub selection: Option<Selection>,
    /// The wait after each frame, once something is drawn.
    pub pause: Duration,
    /// Whether any frame had a line.
    pub has_data: bool,
    pub viewer: Viewer,
    shown: Option<String>,
}

impl<'a> Television<'a> {
    pub fn new(options: &'a Show, selection: Option<Selection>) -> Result<Self> {
        let style = Style {
            coloured: !options.plain
                && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
            reveal: options.reveal,
        };
        Ok(Self {
            options,
            selection,
            pause: Duration::ZERO,
            has_data: false,
            viewer: Viewer::new(selection, style, options.follow)?,
            shown: None,
        })
    }

    /// The services that it cannot do without.
    pub fn needs(&self) -> impl Iterator<Item = Service> {
        let is_for_pages = self.options.png.is_some() || self.options.reveal;
        self.selection
            .map(Selection::service)
            .into_iter()
            .chain(is_for_pages.then_some(Service::Teletext))
    }

    /// `source` is such as "the card is on".
    pub fn require(&self, system: System, source: &str) -> Result<()> {
        match self.needs().find(|service| service.system() != system) {
            Some(service) => bail!(
                "{source} {} lines, which have no {}",
                system.lines(),
                service.name()
            ),
            None => Ok(()),
        }
    }

    fn is_done(&self) -> bool {
        self.shown.is_some() && !self.options.follow
    }

    /// Draws what has changed.
    fn draw(&mut self) -> Result<()> {
        let text = self.viewer.text();
        if let Some(text) = text.filter(|text| self.shown.as_ref() != Some(text)) {
            if let Some(path) = &self.options.png {
                vbi_files::save(path, &self.viewer.picture()?)?;
            }
            self.options.print(&text)?;
            self.shown = Some(text);
        }
        Ok(())
    }

    /// Draws whatever there is now that no more will come, or says why there is nothing. `when` is
    /// such as "in the whole file".
    pub fn conclude(&mut self, system: System, when: &str) -> Result<Option<String>> {
        if !self.is_done() {
            self.viewer.finish();
            self.draw()?;
        }
        Ok(self.shown.is_none().then(|| self.viewer.lack(system, when)))
    }
}

impl Display for Television<'_> {
    fn has_drawn(&self) -> bool {
        self.shown.is_some()
    }
}

impl Sink for Television<'_> {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let lines = frame.lines()?;
        self.has_data |= !lines.lines().is_empty();
        self.viewer.receive(frame)?;
        self.draw()?;
        if self.shown.is_some() {
            thread::sleep(self.pause);
        }
        Ok(())
    }

    fn is_satisfied(&self) -> bool {
        self.is_done()
    }
}
