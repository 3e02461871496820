// SPDX-License-Identifier: GPL-2.0

//! The demodulator: the hardware that turns the signal on the wire into sliced data.

pub mod cx25840;
mod generic;

use crate::vbi_fmt::{
    Frame,
    Offer,
    ServiceLines,
    System, //
};

/// What the card needs from a demodulator chip.
pub trait Demodulator {
    /// What the chip can look for.
    fn offer(&self, system: System) -> Offer;

    /// Makes the chip look for `format`, which was negotiated from its offer.
    fn configure(&mut self, system: System, format: &ServiceLines);

    /// Adds what the chip finds on `wire` to `sliced`. Returns how many lines it found but
    /// dropped as damaged.
    fn demodulate(&self, wire: &Frame, sliced: &mut Frame) -> u32;
}

/// The chips that a card can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    /// One service a line, a limited range of lines, and checks on captions and VPS.
    Cx25840,
    /// No limits and no checks.
    Generic,
}

impl Chip {
    /// Every chip, indexed by the value of the module's `chip` parameter.
    pub const ALL: [Self; 2] = [Self::Cx25840, Self::Generic];
}

/// Holds any one chip, without an allocator.
pub struct Socket(Fitted);

enum Fitted {
    Cx25840(cx25840::Driver),
    Generic(generic::Generic),
}

impl Socket {
    /// Fits a chip that looks for nothing yet.
    pub fn new(chip: Chip) -> Self {
        Self(match chip {
            Chip::Cx25840 => Fitted::Cx25840(Default::default()),
            Chip::Generic => Fitted::Generic(Default::default()),
        })
    }

    /// The fitted chip.
    pub fn chip(&mut self) -> &mut dyn Demodulator {
        match &mut self.0 {
            Fitted::Cx25840(chip) => chip,
            Fitted::Generic(chip) => chip,
        }
    }
}
