// SPDX-License-Identifier: GPL-2.0

//! Which node a format is recorded from, and what becomes of its buffers.

use anyhow::Result;
use memchr::memmem;
use vbi_core::vbi_fmt::{packet::Packet, System};
use vbi_ctl::{
    device::{v4l2::VBI_CAPTURE, Card, Changes, Controls, Node, Stream},
    files::{formats::sliced, FileFormat, Native, OutputFile},
    raw::{Choice, Geometry},
};

enum Buffers {
    /// Sliced frames, for the format's writer.
    Data,
    Sliced,
    Mpeg,
    Raw(&'static Geometry),
}

pub struct Tap<'a> {
    card: &'a Card,
    controls: &'a Controls,
    format: &'static FileFormat,
    buffers: Buffers,
    /// That of the recording.
    pub system: System,
}

impl<'a> Tap<'a> {
    /// Changes nothing yet.
    pub fn new(
        card: &'a Card,
        controls: &'a Controls,
        format: &'static FileFormat,
        geometry: Option<Choice>,
    ) -> Result<Self> {
        let present = controls.node.standard()?;
        let buffers = match format.native {
            None => Buffers::Data,
            Some(Native::Sliced) => Buffers::Sliced,
            Some(Native::Mpeg) => Buffers::Mpeg,
            Some(Native::Raw) => Buffers::Raw(match geometry {
                Some(choice) => choice.on_card(present)?,
                None => Node::open(&card.capture)?.geometry(VBI_CAPTURE)?,
            }),
        };
        let system = match buffers {
            Buffers::Raw(geometry) => geometry.system(),
            _ => format.system().unwrap_or(present.system()),
        };
        Ok(Self {
            card,
            controls,
            format,
            buffers,
            system,
        })
    }

    /// Sets the card up, and gets buffers.
    pub fn reserve(&self, changes: &mut Changes) -> Result<Stream> {
        if let Buffers::Raw(geometry) = self.buffers {
            changes.require_standard_of(geometry)?;
            return self.card.reserve_raw(Some((geometry, changes)));
        }

        changes.require_system(self.system)?;
        let held = self.format.holds.iter();
        let held = held.filter(|service| service.system() == self.system);
        if let [&only] = held.collect::<Vec<_>>()[..] {
            self.controls.node.require_capture_of(only)?;
        }
        match self.buffers {
            Buffers::Mpeg => self.card.reserve_mpeg(changes, self.controls),
            _ => self.card.reserve_capture(),
        }
    }

    pub fn store(&self, number: u64, bytes: &mut [u8], out: &mut OutputFile) -> Result<()> {
        let has_data = match self.buffers {
            Buffers::Data => return out.write(number, &sliced::to_frame(bytes)),
            Buffers::Sliced => Packet::all(bytes).any(|packet| packet.id != 0),
            Buffers::Mpeg => embeds_data(bytes),
            Buffers::Raw(geometry) => {
                // The file is what `read()` gives, and a mapped buffer lacks bttv's counter.
                geometry.set_counter(bytes, number as u32);
                geometry.has_signal(bytes)
            }
        };
        out.write_native(bytes, has_data)
    }
}

/// Whether a frame of the MPEG node has any line in its VBI packet.
fn embeds_data(bytes: &[u8]) -> bool {
    let is_whole = memmem::rfind(bytes, b"ITV0").is_some();
    let masks = memmem::rfind(bytes, b"itv0").and_then(|at| bytes.get(at + 4..at + 12));
    is_whole || masks.is_some_and(|masks| masks != [0; 8])
}
