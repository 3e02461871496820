// SPDX-License-Identifier: GPL-2.0

//! The raw format. Each side of the card has a geometry of its own.

use crate::{
    board::{
        raw::{
            Converter,
            Geometry,
            Layout,
            Piece,
            Samples,
            BLANK, //
        },
        Reception,
        Settings,
        Side, //
    },
    driver::card::{
        connection::Connection,
        Card,
        Renderer, //
    },
    v4l2::{
        buffers::{
            Buffers,
            Capture,
            Plane, //
        },
        device::Locked,
        format::{
            BufferType,
            RawFormat,
            Request, //
        }, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

impl From<Layout> for RawFormat {
    fn from(layout: Layout) -> Self {
        Self {
            sampling_rate: layout.converter.rate,
            offset: layout.converter.offset as u32,
            samples_per_line: layout.converter.bytes_per_line as u32,
            start: layout.window.start,
            count: layout.window.count,
        }
    }
}

/// The raw function of a node.
pub(super) struct RawFunction {
    card: Arc<Card>,
    side: Side,
}

impl RawFunction {
    pub(super) fn new(card: Arc<Card>, side: Side) -> Self {
        Self { card, side }
    }

    fn geometry(&self) -> Geometry {
        self.card.settings().geometries[self.side as usize]
    }

    fn set_geometry(&self, geometry: Geometry) {
        self.card
            .change_settings(|settings| settings.geometries[self.side as usize] = geometry);
    }

    fn layout_of(&self, geometry: Geometry) -> Layout {
        geometry.layout(self.card.settings().standard())
    }

    pub(super) fn layout(&self) -> Layout {
        self.card.settings().layout(self.side)
    }

    /// The model's own comes first. No real card has the output, which takes any that a file has.
    fn offered(&self) -> impl Iterator<Item = Geometry> {
        let more: &[Geometry] = match self.side {
            Side::Capture => &[],
            Side::Output => &[Geometry::Native, Geometry::Bttv],
        };
        Iterator::chain(self.card.design().model.geometries.iter(), more).copied()
    }

    /// Goes by the rate and the length of a line, and then by the number of lines, where the
    /// request gives them. A request that gives none gets the model's.
    fn nearest(&self, wanted: &RawFormat) -> Geometry {
        let apart = |wanted: u32, offered: u32, scale: u64| match wanted {
            0 => 0,
            _ => u64::from(wanted.abs_diff(offered)) * scale,
        };
        // Each difference counts as a fraction of the card's own figure.
        let distance = |geometry: &Geometry| {
            let offered = RawFormat::from(self.layout_of(*geometry));
            let Converter { rate, samples, .. } = Converter::NATIVE;
            let rates = apart(wanted.sampling_rate, offered.sampling_rate, samples as u64);
            let lengths = apart(
                wanted.samples_per_line,
                offered.samples_per_line,
                rate.into(),
            );
            (rates + lengths, wanted.count != offered.count)
        };
        let nearest = self.offered().min_by_key(distance);
        nearest.unwrap_or_else(|| self.geometry())
    }

    pub(super) fn negotiate(
        &mut self,
        device: &Locked<'_>,
        request: Request<RawFormat>,
    ) -> Result<RawFormat> {
        match request.map(|wanted| self.nearest(&wanted)) {
            Request::Try(geometry) => return Ok(self.layout_of(geometry).into()),
            Request::Set(geometry) if geometry != self.geometry() => {
                let buffer_type = match self.side {
                    Side::Capture => BufferType::RAW_CAPTURE,
                    Side::Output => BufferType::RAW_OUTPUT,
                };
                if device.has_buffers_of(buffer_type) {
                    return Err(EBUSY);
                }
                self.set_geometry(geometry);
            }
            Request::Get | Request::Set(_) => {}
        }
        Ok(self.layout().into())
    }

    pub(super) fn capture(&self, buffers: Buffers<Capture>) -> Result<Connection> {
        let system = self.card.settings().system();
        let renderer = RawRenderer {
            layout: self.layout(),
            has_counter: self.geometry().has_counter(system, buffers.is_file_io()),
            scratch: KBox::init(pin_init::init_zeroed(), GFP_KERNEL)?,
        };
        Connection::capture(&self.card, buffers, renderer)
    }
}

/// Samples the signal, a line at a time.
struct RawRenderer {
    layout: Layout,
    has_counter: bool,
    scratch: KBox<Samples>,
}

impl Renderer for RawRenderer {
    fn render(&mut self, _: &Settings, number: u64, frame: &Reception<'_>, plane: &mut Plane<'_>) {
        let emit = |piece: Piece<'_>| match piece {
            Piece::Samples(samples) => plane.append(samples),
            Piece::Blank(count) => plane.repeat(BLANK, count),
        };
        let counter = self.has_counter.then_some(number as u32);
        self.layout
            .write_frame(&frame.analogue.latest(), counter, &mut self.scratch, emit);
    }
}
