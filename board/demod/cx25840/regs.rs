// SPDX-License-Identifier: GPL-2.0

//! The chip's registers, with the values that the kernel's `cx25840` driver gives them.

use crate::vbi_fmt::{
    Field,
    Service,
    Standard,
    System, //
};
use core::ops::Range;

/// Its low four bits select the standard.
pub const VIDEO_FORMAT: u16 = 0x400;

/// The value of [`VIDEO_FORMAT`] for a standard.
pub fn video_format(standard: Standard) -> u8 {
    match standard.ids() {
        0x2000 => 0x2, // NTSC-M of Japan.
        0x4000 => 0x3, // NTSC-443.
        0x0100 => 0x5, // PAL-M.
        0x0200 => 0x6, // PAL-N.
        0x0400 => 0x7, // PAL-Nc.
        0x0800 => 0x8, // PAL-60.
        ids if ids & Standard::NTSC.ids() != 0 => 0x1,
        ids if ids & Standard::PAL.ids() != 0 => 0x4,
        _ => 0xc, // SECAM.
    }
}

/// The system that a value of [`VIDEO_FORMAT`] selects. There is no detection, which 0 asks for.
pub const fn system(video_format: u8) -> System {
    match video_format & 0x0f {
        0x4 | 0x6 | 0x7 | 0xc => System::Lines625,
        _ => System::Lines525,
    }
}

/// What a driver adds to the line number in an ancillary data packet.
pub const fn line_offset(system: System) -> u8 {
    match system {
        System::Lines625 => 5,
        System::Lines525 => 8,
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
