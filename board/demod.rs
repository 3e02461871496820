// SPDX-License-Identifier: GPL-2.0

//! The demodulator: the hardware that turns the signal on the wire into sliced data.

pub mod cx25840;
mod generic;
pub(super) mod interface;

use self::{
    cx25840::Cx25840,
    generic::Generic,
    interface::Demodulator, //
};
use crate::vbi_fmt::{
    Offer,
    ServiceLines,
    Standard,
    System, //
};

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

/// A chip, with the standard and the services that it is to look for.
pub(crate) type Program<'a> = (Chip, Standard, &'a ServiceLines);

/// One of each chip, so that choosing one needs no allocator.
pub(crate) struct Demodulators {
    cx25840: Cx25840,
    generic: Generic,
    /// What [`Self::programmed`] last wrote to a chip.
    written: Option<(Chip, Standard, ServiceLines)>,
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

    /// The chip that `program` names, looking for the services that it names.
    #[inline]
    pub(crate) fn programmed(&mut self, program: Program<'_>) -> &dyn Demodulator {
        let (chip, standard, format) = program;
        let demodulator: &mut dyn Demodulator = match chip {
            Chip::Cx25840 => &mut self.cx25840,
            Chip::Generic => &mut self.generic,
        };
        let written = self.written.as_ref();
        if written.map(|(chip, standard, format)| (*chip, *standard, format)) != Some(program) {
            self.written = Some((chip, standard, *format));
            demodulator.configure(standard, format);
        }
        demodulator
    }
}
