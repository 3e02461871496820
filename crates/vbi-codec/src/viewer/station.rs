// SPDX-License-Identifier: GPL-2.0

//! Who is sending.

use super::signals::Signals;
use crate::{
    line21::xds::Xds,
    stream::{Sink, Timed},
};
use anyhow::Result;

/// About five seconds: XDS names a network every few.
const FRAMES_FOR_A_NAME: u32 = 150;
/// A carrier with no data in this many frames is not waited for.
const FRAMES_FOR_DATA: u32 = 15;

/// Listens for a network's name in VPS, Teletext packet 8/30 and XDS.
pub struct Station {
    signals: Signals,
    xds: Xds,
    frames: u32,
    has_data: bool,
}

impl Station {
    pub fn new() -> Result<Self> {
        Ok(Self {
            signals: Signals::new()?,
            xds: Xds::default(),
            frames: 0,
            has_data: false,
        })
    }

    /// It has no control characters.
    pub fn name(&self) -> Option<String> {
        let mut names = [self.signals.network().into()]
            .into_iter()
            .chain(self.xds.network());
        names.find(|name: &String| !name.is_empty())
    }
}

impl Sink for Station {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        let lines = frame.lines()?;
        self.signals.receive(lines);
        self.xds.receive(lines);
        self.frames += 1;
        self.has_data |= !lines.lines().is_empty();
        Ok(())
    }

    fn is_satisfied(&self) -> bool {
        let limit = if self.has_data {
            FRAMES_FOR_A_NAME
        } else {
            FRAMES_FOR_DATA
        };
        self.frames >= limit || self.name().is_some()
    }
}
