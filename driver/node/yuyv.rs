// SPDX-License-Identifier: GPL-2.0

//! The YUYV format.

use crate::{
    board::{
        analogue::Scratch,
        picture::{
            digitise,
            Canvas,
            Palette,
            Size,
            TestCard, //
        },
        raw::Geometry,
        source::Sender,
        Reception,
        Settings, //
    },
    driver::card::Renderer,
    v4l2::buffers::Plane, //
};
use kernel::prelude::*;

/// Draws the test card of whoever is heard.
pub(super) struct YuyvRenderer {
    size: Size,
    canvas: KBox<Canvas>,
    scratch: KBox<Scratch>,
}

impl YuyvRenderer {
    pub(super) fn new(size: Size) -> Result<Self> {
        Ok(Self {
            size,
            canvas: KBox::init(pin_init::init_zeroed(), GFP_KERNEL)?,
            scratch: KBox::init(pin_init::init_zeroed(), GFP_KERNEL)?,
        })
    }
}

impl Renderer for YuyvRenderer {
    fn render(
        &mut self,
        settings: &Settings,
        number: u64,
        frame: &Reception<'_>,
        plane: &mut Plane<'_>,
    ) {
        let layout = Geometry::Native.layout(settings.standard());
        for &line in self.size.data_lines() {
            let samples = frame.analogue.line(&layout, line, &mut self.scratch);
            let row = &mut self.canvas[..2 * self.size.width() as usize];
            digitise(samples, self.size, row);
            plane.append(row);
        }
        let card = TestCard {
            size: self.size,
            palette: Palette::new(&settings.adjustments),
            name: settings.signal_on(settings.input).map(Sender::name),
            number: number as u32,
        };
        card.draw(&mut self.canvas, |row, count| {
            (0..count).for_each(|_| plane.append(row))
        });
    }
}
