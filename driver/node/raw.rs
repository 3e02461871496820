// SPDX-License-Identifier: GPL-2.0

//! The raw format.

use crate::{
    board::{
        raw::{
            self,
            Piece,
            Samples,
            Window,
            BLANK,
            SAMPLES_PER_LINE, //
        },
        Reception, //
    },
    driver::card::Renderer,
    v4l2::{
        buffers::Plane,
        format::RawFormat, //
    },
    vbi_fmt::System, //
};

pub(super) fn format(system: System) -> RawFormat {
    let Window { start, count, .. } = Window::of(system);
    RawFormat {
        sampling_rate: raw::SAMPLING_RATE,
        offset: raw::OFFSET as u32,
        samples_per_line: SAMPLES_PER_LINE as u32,
        start,
        count,
    }
}

/// Draws the wire, a line at a time.
pub(super) struct RawRenderer(Samples);

impl RawRenderer {
    pub(super) const fn new() -> Self {
        Self([0; SAMPLES_PER_LINE])
    }
}

impl Renderer for RawRenderer {
    fn render(&mut self, sequence: u64, frame: &Reception<'_>, plane: &mut Plane<'_>) {
        let emit = |piece: Piece<'_>| match piece {
            Piece::Samples(samples) => plane.append(samples),
            Piece::Blank(count) => plane.repeat(BLANK, count),
        };
        raw::write_frame(frame.system, frame.wire, sequence as u32, &mut self.0, emit);
    }
}
