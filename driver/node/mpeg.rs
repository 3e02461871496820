// SPDX-License-Identifier: GPL-2.0

//! The MPEG format.

use crate::{
    board::{
        mpeg::Encoder,
        picture::{
            Palette,
            Size, //
        },
        source::Sender,
        Reception,
        Settings, //
    },
    driver::card::Renderer,
    v4l2::buffers::Plane, //
};

/// Writes a frame's packs, with the sliced data if that is to be embedded.
pub(super) struct MpegRenderer(pub(super) Size);

impl Renderer for MpegRenderer {
    fn render(
        &mut self,
        settings: &Settings,
        number: u64,
        frame: &Reception<'_>,
        plane: &mut Plane<'_>,
    ) {
        let sender = settings.signal_on(settings.input);
        let encoder = Encoder {
            system: frame.system,
            size: self.0,
            palette: Palette::new(&settings.adjustments),
            has_tone: matches!(sender, Some(Sender::Station(station)) if station.has_tone),
            options: settings.encoding,
        };
        let vbi = frame.embedded.then_some(frame.sliced);
        encoder.write_frame(number, vbi, |bytes| plane.append(bytes));
    }
}
