// SPDX-License-Identifier: GPL-2.0

//! What programs written for version 0.1 call, and `vbi-ctl` itself does not.

use super::{Page, Sliced};
use crate::teletext::Header;
use anyhow::{Context, Result};
use std::{fs, path::Path};
use vbi_sys::zvbi::VBI_SLICED_TELETEXT_B;

impl Sliced {
    /// Sets control bit C9 in a Teletext page header, so that libzvbi never takes its text for a
    /// change of channel.
    pub fn out_of_sequence(mut self) -> Self {
        const C7_TO_C10: usize = 8;

        let packet = self.data.first_chunk();
        let packet = packet.filter(|_| self.id == VBI_SLICED_TELETEXT_B);
        if let Some(mut header) = packet.and_then(Header::decode) {
            header.control |= Header::OUT_OF_SEQUENCE;
            self.data[C7_TO_C10] = header.encode()[C7_TO_C10];
        }
        self
    }
}

impl Page<'_> {
    pub fn save_png(&mut self, path: &Path) -> Result<()> {
        fs::write(path, self.png(false)?)
            .with_context(|| format!("cannot write to {}", path.display()))
    }
}
