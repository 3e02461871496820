// SPDX-License-Identifier: GPL-2.0

//! What every demodulator chip does.

use crate::vbi_fmt::{
    Frame,
    ServiceLines,
    Standard, //
};

/// What the card needs from a demodulator chip.
pub(crate) trait Demodulator {
    /// Makes the chip look for `format`, which was negotiated from its offer.
    fn configure(&mut self, standard: Standard, format: &ServiceLines);

    /// Adds what the chip finds on `wire` to `sliced`. Returns how many lines it found but
    /// dropped as damaged.
    fn demodulate(&self, wire: &Frame, sliced: &mut Frame) -> u32;
}
