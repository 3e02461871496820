// SPDX-License-Identifier: GPL-2.0

//! The chip's registers.

use crate::vbi_fmt::{
    Field,
    Service,
    System, //
};
use core::ops::Range;

/// Selects the scanning system.
pub const MODE: u16 = 0x400;

/// The value of [`MODE`] for a system.
pub const fn mode(system: System) -> u8 {
    match system {
        System::Lines525 => 0,
        System::Lines625 => 1,
    }
}

/// One [`LineControl`] a line, from the first of [`line_range`] on.
pub const LINE_CONTROL: Range<u16> = 0x424..0x435;

/// The first and the last line that the chip can slice.
pub const fn line_range(system: System) -> (u32, u32) {
    match system {
        System::Lines625 => (7, 23),
        System::Lines525 => (10, 21),
    }
}

/// The chip's four-bit code for a service.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataType(pub u8);

impl DataType {
    /// The code of a service.
    #[inline]
    pub const fn of(service: Service) -> Self {
        Self(match service {
            Service::Teletext => 1,
            Service::Wss => 4,
            Service::Caption => 6,
            Service::Vps => 9,
        })
    }

    /// The service with this code.
    #[inline]
    pub fn service(self) -> Option<Service> {
        Service::ALL
            .into_iter()
            .find(|&service| Self::of(service) == self)
    }
}

/// What to look for on one line: the first field's type in the high half, the second's in the low.
#[derive(Clone, Copy, Debug)]
pub struct LineControl(pub u8);

impl LineControl {
    const fn shift(field: Field) -> u32 {
        match field {
            Field::First => 4,
            Field::Second => 0,
        }
    }

    /// Builds the register from the type that each field wants, if any.
    pub fn new(wanted: impl Fn(Field) -> Option<DataType>) -> Self {
        let bits = |field| wanted(field).map_or(0, |code| code.0 << Self::shift(field));
        Self(bits(Field::First) | bits(Field::Second))
    }

    /// The type that a field wants.
    pub const fn data_type(self, field: Field) -> DataType {
        DataType((self.0 >> Self::shift(field)) & 0x0f)
    }
}
