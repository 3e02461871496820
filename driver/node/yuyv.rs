// SPDX-License-Identifier: GPL-2.0

//! The YUYV format.

use crate::{
    board::{
        picture::{
            Canvas,
            Palette,
            Size,
            TestCard, //
        },
        raw::{
            Geometry,
            Samples, //
        },
        source::Sender,
        Reception,
        Settings, //
    },
    driver::card::Renderer,
    v4l2::buffers::Plane,
    vbi_fmt::{
        Line,
        System, //
    }, //
};
use kernel::prelude::*;

/// Draws the test card of whoever is heard.
pub(super) struct YuyvRenderer {
    size: Size,
    canvas: KBox<Canvas>,
    scratch: KBox<Samples>,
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
        // Only 576 lines begin with line 23, and scaling would blur it into the next.
        let line_23 = (self.size.height() == Size::full(System::Lines625).height()).then(|| {
            let layout = Geometry::Native.layout(settings.standard());
            let samples = layout.line(&frame.signal, Line::WSS, &mut self.scratch);
            samples.unwrap_or(&[])
        });
        let card = TestCard {
            size: self.size,
            palette: Palette::new(&settings.adjustments),
            name: settings.signal_on(settings.input).map(Sender::name),
            number: number as u32,
            line_23,
        };
        card.draw(&mut self.canvas, |row, count| {
            (0..count).for_each(|_| plane.append(row))
        });
    }
}
