// SPDX-License-Identifier: GPL-2.0

//! Who is sending.

use super::{signals::Signals, xds::Xds};
use anyhow::Result;
use vbi_core::vbi_fmt::Frame;

/// Listens for a network's name in VPS, Teletext packet 8/30 and XDS.
pub struct Station {
    signals: Signals,
    xds: Xds,
}

impl Station {
    pub fn new() -> Result<Self> {
        Ok(Self {
            signals: Signals::new()?,
            xds: Xds::default(),
        })
    }

    pub fn receive(&mut self, frame: &Frame) {
        self.signals.receive(frame);
        self.xds.receive(frame);
    }

    /// It has no control characters.
    pub fn name(&self) -> Option<String> {
        let mut names = [self.signals.network().into()]
            .into_iter()
            .chain(self.xds.network());
        names.find(|name: &String| !name.is_empty())
    }
}
