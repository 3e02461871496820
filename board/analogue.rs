// SPDX-License-Identifier: GPL-2.0

//! The wire as a converter samples it: the signal, and then the wear.
//!
//! While wear is on, the frame is worn once, in the layout of raw capture. So the chip and that
//! node get the same samples. A line in another layout is worn when it is asked for.

use super::{
    faults::Faults,
    raw::{
        wear::Place,
        Layout,
        Played,
        Samples,
        Signal, //
    }, //
};
use crate::vbi_fmt::{
    Field,
    Line,
    LineSet, //
};

/// Room for a line before its wear, and after.
pub type Scratch = [Samples; 2];

/// The size of the largest raw frame.
pub const MAX_FRAME_SIZE: usize = 65_536;

/// One frame on the wire.
#[derive(Clone, Copy)]
pub struct Analogue<'a> {
    signal: Signal<'a>,
    faults: &'a Faults,
    /// The frame's number.
    number: u64,
    /// What wear has made of the signal, if any is on.
    worn: Option<Played<'a>>,
}

impl<'a> Analogue<'a> {
    /// Frame `number` before any wear.
    #[inline]
    pub(super) fn new(signal: Signal<'a>, faults: &'a Faults, number: u64) -> Self {
        Self {
            signal,
            faults,
            number,
            worn: None,
        }
    }

    /// Samples the whole frame into `room`, with its wear.
    #[inline(never)]
    pub(super) fn wear(&mut self, layout: &'a Layout, scratch: &mut Samples, room: &'a mut [u8]) {
        let converter = &layout.converter;
        let mut rest = &mut *room;
        for (field, count) in Field::BOTH.into_iter().zip(layout.window.count) {
            for row in 0..count {
                let (bytes, later) = rest.split_at_mut(converter.bytes_per_line);
                let (samples, padding) = bytes.split_at_mut(converter.samples);
                self.wear_row(layout, field, row, scratch, samples);
                padding.fill(0);
                rest = later;
            }
        }
        self.worn = Some(Played {
            layout,
            bytes: room,
            open: LineSet::ALL,
        });
    }

    /// Whether the bits that were sent are all that a demodulator could find.
    #[inline]
    pub(super) fn is_bits(&self) -> bool {
        matches!(self.latest(), Signal::Data(_))
    }

    /// The layout that the frame has been sampled in, if any.
    pub(super) fn layout(&self) -> Option<&'a Layout> {
        match self.latest() {
            Signal::Played(played) => Some(played.layout),
            Signal::Data(_) => None,
        }
    }

    /// The samples of a line. There are none if it is blank, or if the layout lacks it.
    pub fn line<'s>(&'s self, layout: &Layout, line: Line, scratch: &'s mut Scratch) -> &'s [u8] {
        if !layout.window.holds(line) {
            return &[];
        }
        let (field, row) = (line.field(), layout.window.row_in_field(line) as u32);
        let [clean, worn] = scratch;
        if self
            .worn
            .is_some_and(|it| it.layout.converter != layout.converter)
        {
            let worn = &mut worn[..layout.converter.samples];
            self.wear_row(layout, field, row, clean, worn);
            return worn;
        }
        layout.row(&self.latest(), field, row, clean).unwrap_or(&[])
    }

    /// The signal after any wear.
    #[inline]
    pub fn latest(&self) -> Signal<'a> {
        self.worn.map_or(self.signal, Signal::Played)
    }

    fn wear_row(
        &self,
        layout: &Layout,
        field: Field,
        row: u32,
        scratch: &mut Samples,
        worn: &mut [u8],
    ) {
        let place = Place {
            seed: self.faults.seed,
            frame: self.number,
            line: layout.window.start[field as usize] + row,
        };
        let clean = layout.row(&self.signal, field, row, scratch).unwrap_or(&[]);
        self.faults
            .wear
            .spoil(place, &layout.converter, clean, worn);
    }
}
