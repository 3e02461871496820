// SPDX-License-Identifier: GPL-2.0

//! What every demodulator chip does.

use crate::{
    board::raw::Converter,
    vbi_fmt::{
        Frame,
        Line,
        ServiceLines,
        Standard, //
    }, //
};

/// What the card needs from a demodulator chip.
pub(crate) trait Demodulator {
    /// Makes the chip look for `format`, which was negotiated from its offer.
    fn configure(&mut self, standard: Standard, format: &ServiceLines);

    /// Adds to `bits` what the chip finds in the `samples` that `converter` took of a line.
    fn slice(&self, line: Line, converter: &Converter, samples: &[u8], bits: &mut Frame);

    /// Adds the lines of `bits` that the chip looks for to `sliced`. Returns how many it dropped
    /// as damaged.
    ///
    /// The bits come from [`Self::slice`] or, to spare that work, straight from a perfect wire.
    fn demodulate(&self, bits: &Frame, sliced: &mut Frame) -> u32;
}
