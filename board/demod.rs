// SPDX-License-Identifier: GPL-2.0

//! The demodulator: the hardware that turns the signal on the wire into sliced data.

pub mod cx25840;
mod generic;

use self::{
    cx25840::Cx25840,
    generic::Generic, //
};
use super::{
    Settings,
    Side, //
};
use crate::vbi_fmt::{
    Frame,
    Offer,
    ServiceLines,
    Standard,
    System, //
};

/// What the card needs from a demodulator chip.
pub trait Demodulator {
    /// Makes the chip look for `format`, which was negotiated from its offer.
    fn configure(&mut self, standard: Standard, format: &ServiceLines);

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

    /// What the chip can look for.
    pub fn offer(self, system: System) -> Offer {
        match self {
            Self::Cx25840 => Cx25840::offer(system),
            Self::Generic => Generic::offer(system),
        }
    }
}

/// What a chip is programmed from.
type Program = (Chip, Standard, ServiceLines);

/// One of each chip, so that choosing one needs no allocator.
pub(crate) struct Demodulators {
    cx25840: Cx25840,
    generic: Generic,
    /// What [`Self::programmed`] last wrote to a chip.
    written: Option<Program>,
}

impl Demodulators {
    /// Chips that look for nothing yet.
    pub(crate) const fn new() -> Self {
        Self {
            cx25840: Cx25840::new(),
            generic: Generic::new(),
            written: None,
        }
    }

    pub(crate) fn of(&self, chip: Chip) -> &dyn Demodulator {
        match chip {
            Chip::Cx25840 => &self.cx25840,
            Chip::Generic => &self.generic,
        }
    }

    pub(crate) fn configure(&mut self, chip: Chip, standard: Standard, format: &ServiceLines) {
        match chip {
            Chip::Cx25840 => self.cx25840.configure(standard, format),
            Chip::Generic => self.generic.configure(standard, format),
        }
    }

    fn program(settings: &Settings) -> Program {
        let format = settings.format(Side::Capture);
        (settings.chip(), settings.standard(), format)
    }

    fn is_programmed(&self, settings: &Settings) -> bool {
        self.written == Some(Self::program(settings))
    }

    /// The chip that the settings name, looking for the services that they name.
    pub(crate) fn programmed(&mut self, settings: &Settings) -> &dyn Demodulator {
        if !self.is_programmed(settings) {
            let (chip, standard, format) = *self.written.insert(Self::program(settings));
            self.configure(chip, standard, &format);
        }
        self.of(settings.chip())
    }
}
