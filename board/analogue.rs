// SPDX-License-Identifier: GPL-2.0

//! The wire as a converter samples it: the signal, and then the wear.
//!
//! No frame of samples is stored. Wear follows from the seed, the frame and the line, so all who
//! ask for a line in one layout get the same samples.

use super::{
    faults::Faults,
    raw::{
        wear::Place,
        Layout,
        Piece,
        Samples,
        Signal, //
    }, //
};
use crate::vbi_fmt::{
    Field,
    Line, //
};

/// Room for a line before its wear, and after.
pub type Scratch = [Samples; 2];

/// One frame on the wire.
#[derive(Clone, Copy)]
pub struct Analogue<'a> {
    pub(super) signal: Signal<'a>,
    pub(super) faults: &'a Faults,
    /// The frame's number.
    pub(super) number: u64,
}

impl<'a> Analogue<'a> {
    /// Whether the bits that were sent are all that a demodulator could find.
    #[inline]
    pub(super) fn is_bits(&self) -> bool {
        matches!(self.signal, Signal::Data(_)) && !self.faults.wear.is_on()
    }

    /// The layout that the signal came in, if its samples are still the same.
    pub(super) fn own_layout(&self) -> Option<&'a Layout> {
        match self.signal {
            Signal::Played(played) if !self.faults.wear.is_on() => Some(played.layout),
            _ => None,
        }
    }

    /// The samples of a line. There are none if it is blank, or if the layout lacks it.
    pub fn line<'s>(&'s self, layout: &Layout, line: Line, scratch: &'s mut Scratch) -> &'s [u8] {
        if !layout.window.holds(line) {
            return &[];
        }
        let (field, row) = (line.field(), layout.window.row_in_field(line) as u32);
        if !self.faults.wear.is_on() {
            let samples = layout.row(&self.signal, field, row, &mut scratch[0]);
            return samples.unwrap_or(&[]);
        }
        &self.worn_row(layout, field, row, scratch)[..layout.converter.samples]
    }

    /// Emits a frame. A `counter` takes the place of its last bytes, which come after any data.
    #[inline]
    pub fn write_frame(
        &self,
        layout: &Layout,
        counter: Option<u32>,
        scratch: &mut Scratch,
        emit: impl FnMut(Piece<'_>),
    ) {
        if self.faults.wear.is_on() {
            self.write_worn_frame(layout, counter, scratch, emit);
        } else {
            layout.write_frame(&self.signal, counter, &mut scratch[0], emit);
        }
    }

    #[inline(never)]
    fn write_worn_frame(
        &self,
        layout: &Layout,
        counter: Option<u32>,
        scratch: &mut Scratch,
        mut emit: impl FnMut(Piece<'_>),
    ) {
        for (field, count) in Field::BOTH.into_iter().zip(layout.window.count) {
            for row in 0..count {
                let bytes = self.worn_row(layout, field, row, scratch);
                let counter = counter.filter(|_| field == Field::Second && row + 1 == count);
                if let (Some(counter), Some(end)) = (counter, bytes.last_chunk_mut()) {
                    *end = counter.to_ne_bytes();
                }
                emit(Piece::Samples(bytes));
            }
        }
    }

    /// One of a field's rows, with its padding.
    fn worn_row<'s>(
        &self,
        layout: &Layout,
        field: Field,
        row: u32,
        [clean, worn]: &'s mut Scratch,
    ) -> &'s mut [u8] {
        let place = Place {
            seed: self.faults.seed,
            frame: self.number,
            line: layout.window.start[field as usize] + row,
        };
        let clean = layout.row(&self.signal, field, row, clean).unwrap_or(&[]);
        let (converter, wear) = (&layout.converter, &self.faults.wear);
        let bytes = &mut worn[..converter.bytes_per_line];
        let (samples, padding) = bytes.split_at_mut(converter.samples);
        wear.spoil(place, converter, clean, samples);
        padding.fill(0);
        bytes
    }
}
