// SPDX-License-Identifier: GPL-2.0

//! Raw VBI: the lines of a frame as an 8-bit converter would sample them.

mod geometry;
mod octet;
mod sampling;
mod services;
pub mod slicer;
mod waveform;
pub mod wear;

use crate::vbi_fmt::{
    Field,
    Frame,
    Line,
    LineSet, //
};

pub use self::{
    geometry::{
        Geometry,
        Layout,
        Window, //
    },
    sampling::{
        Converter,
        Samples,
        BLANK,
        WHITE, //
    }, //
};

/// A raw frame from the card's output.
#[derive(Clone, Copy)]
pub struct Played<'a> {
    /// How it was sampled.
    pub layout: &'a Layout,
    /// The whole frame.
    pub bytes: &'a [u8],
    /// The lines that no fault has cut.
    pub open: LineSet,
}

impl<'a> Played<'a> {
    fn row(&self, row: usize) -> Option<&'a [u8]> {
        let size = self.layout.converter.bytes_per_line;
        self.bytes.get(row * size..(row + 1) * size)
    }

    /// Returns `None` if the line was not played, or is cut.
    fn resample(&self, line: Line, converter: &Converter, scratch: &mut Samples) -> Option<()> {
        let (source, window) = (&self.layout.converter, &self.layout.window);
        let row = window.row_of(line).filter(|_| self.is_open(line.field()))?;
        let samples = &self.row(row)?[..source.samples];
        converter.resample(source, samples, &mut scratch[..converter.samples]);
        Some(())
    }

    /// Whether a field reaches `layout` as it was played.
    fn passes(&self, layout: &Layout, field: Field) -> bool {
        self.layout.converter == layout.converter
            && self.layout.window.count == layout.window.count
            && self.is_open(field)
    }

    /// A fault cuts a whole field or none of it.
    fn is_open(&self, field: Field) -> bool {
        self.open.contains(Line::caption(field))
    }
}

/// What there is to sample.
#[derive(Clone, Copy)]
pub enum Signal<'a> {
    /// Data, whose waveforms are to be drawn.
    Data(&'a Frame),
    /// Samples, which stay as they are if the layout is the same.
    Played(Played<'a>),
}

impl Signal<'_> {
    /// The lines that may be other than blank.
    fn lines(&self) -> LineSet {
        match self {
            Self::Data(wire) => wire.lines(),
            Self::Played(_) => LineSet::ALL,
        }
    }
}

/// A part of a raw frame.
pub enum Piece<'a> {
    /// These samples.
    Samples(&'a [u8]),
    /// This many samples at [`BLANK`].
    Blank(usize),
}

impl Layout {
    /// The samples of a line, which may be in `scratch`. Returns `None` if it is at [`BLANK`].
    // The benchmark needs this inlined into the loop over a field.
    #[inline(always)]
    pub fn line<'a>(
        &self,
        signal: &Signal<'a>,
        line: Line,
        scratch: &'a mut Samples,
    ) -> Option<&'a [u8]> {
        let size = self.converter.samples;
        match signal {
            Signal::Data(wire) => self.waveforms.draw(wire, line, scratch)?,
            Signal::Played(played) => played.resample(line, &self.converter, scratch)?,
        }
        Some(&scratch[..size])
    }

    /// Sample `index` of what [`Self::line`] must give for data, worked out with no table.
    #[inline]
    pub fn plain_sample(&self, wire: &Frame, line: Line, index: usize) -> Option<u8> {
        self.waveforms.sample(wire, line, index)
    }

    /// Emits a frame. A `counter` takes the place of its last bytes, which come after any data.
    #[inline]
    pub fn write_frame(
        &self,
        signal: &Signal<'_>,
        counter: Option<u32>,
        scratch: &mut Samples,
        mut emit: impl FnMut(Piece<'_>),
    ) {
        let counter = counter.map(u32::to_ne_bytes);
        let counter = counter.as_ref().map_or(&[][..], |bytes| bytes);

        let mut room = self.frame_size() - counter.len();
        let mut take = |wanted: usize| {
            let size = wanted.min(room);
            room -= size;
            size
        };
        for field in Field::BOTH {
            self.write_field(signal, field, scratch, |piece| {
                emit(match piece {
                    Piece::Samples(samples) => Piece::Samples(&samples[..take(samples.len())]),
                    Piece::Blank(count) => Piece::Blank(take(count)),
                })
            });
        }
        if !counter.is_empty() {
            emit(Piece::Samples(counter));
        }
    }

    /// The samples of one of a field's rows, which may lie in the picture. Otherwise as
    /// [`Self::line`].
    pub(super) fn row<'a>(
        &self,
        signal: &Signal<'a>,
        field: Field,
        row: u32,
        scratch: &'a mut Samples,
    ) -> Option<&'a [u8]> {
        match signal {
            Signal::Played(played) if played.passes(self, field) => {
                let samples = played.row((field as u32 * self.window.count[0] + row) as usize)?;
                samples.get(..self.converter.samples)
            }
            _ => self.line(signal, self.window.line_in_row(field, row)?, scratch),
        }
    }

    #[inline]
    fn write_field(
        &self,
        signal: &Signal<'_>,
        field: Field,
        scratch: &mut Samples,
        mut emit: impl FnMut(Piece<'_>),
    ) {
        let window = &self.window;
        let (first, count) = (field as u32 * window.count[0], window.count[field as usize]);
        let rows = first as usize..(first + count) as usize;
        if let Signal::Played(played) = signal {
            if played.passes(self, field) {
                let rows = rows.filter_map(|row| played.row(row));
                return rows.map(Piece::Samples).for_each(emit);
            }
        }

        let mut written = 0;
        for line in (window.lines[field as usize] & signal.lines()).iter() {
            if let Some(samples) = self.line(signal, line, scratch) {
                let row = window.row_in_field(line);
                if written < row {
                    self.write_blank(row - written, &mut emit);
                }
                emit(Piece::Samples(samples));
                self.write_padding(&mut emit);
                written = row + 1;
            }
        }
        if written < rows.len() {
            self.write_blank(rows.len() - written, &mut emit);
        }
    }

    /// Emits so many blank rows, as one piece if no padding comes between them.
    fn write_blank(&self, rows: usize, emit: &mut impl FnMut(Piece<'_>)) {
        let samples = self.converter.samples;
        if samples < self.converter.bytes_per_line {
            for _ in 0..rows {
                emit(Piece::Blank(samples));
                self.write_padding(emit);
            }
        } else {
            emit(Piece::Blank(rows * samples));
        }
    }

    #[inline]
    fn write_padding(&self, emit: &mut impl FnMut(Piece<'_>)) {
        static ZEROS: [u8; 448] = [0; 448];

        let size = self.converter.bytes_per_line - self.converter.samples;
        if size != 0 {
            emit(Piece::Samples(&ZEROS[..size]));
        }
    }
}
