// SPDX-License-Identifier: GPL-2.0

//! Which lines a raw frame holds, and how they are sampled.

use super::{
    sampling::Converter,
    services::{
        self,
        Waveforms, //
    }, //
};
use crate::vbi_fmt::{
    Field,
    Line,
    LineSet,
    Standard,
    System, //
};

/// The shapes that a raw frame can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Geometry {
    /// The card's own, with every line that a service can be on.
    Native,
    /// That of the kernel's bttv driver.
    Bttv,
    /// That of ivtv and cx18. It is the card's own, but for the last line of a frame of 625.
    Ivtv,
}

impl Geometry {
    /// What it comes to under a standard.
    pub fn layout(self, standard: Standard) -> Layout {
        use System::*;

        /// NTSC, PAL-M and PAL-Nc. The crystal follows the colour, and not the number of lines.
        const NTSC_CRYSTAL: u64 = 0xb000 | 0x0100 | 0x0400;

        let (converter, waveforms) = match (self, standard.ids() & NTSC_CRYSTAL) {
            (Self::Native | Self::Ivtv, _) => (Converter::NATIVE, &services::NATIVE),
            (Self::Bttv, 0) => (Converter::BTTV_PAL, &services::BTTV_PAL),
            (Self::Bttv, _) => (Converter::BTTV_NTSC, &services::BTTV_NTSC),
        };
        let window = match (self, standard.system()) {
            (Self::Bttv, Lines625) => const { Window::new(Lines625, [7, 7], [22, 22]) },
            (Self::Bttv, Lines525) => const { Window::new(Lines525, [10, 10], [25, 25]) },
            (Self::Ivtv, Lines625) => const { Window::new(Lines625, [6, 5], [23, 22]) },
            (Self::Native | Self::Ivtv, system) => Window::of(system),
        };
        Layout {
            converter,
            window,
            waveforms,
        }
    }

    /// Whether a frame ends with its sequence number, given whether `read()` takes it.
    ///
    /// Without one, alevt discards every page that spans two frames.
    pub fn has_counter(self, system: System, is_read: bool) -> bool {
        match self {
            Self::Native => system == System::Lines625,
            Self::Bttv => is_read,
            Self::Ivtv => true,
        }
    }
}

/// The lines that a raw frame holds.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The ITU-R number of each field's first line.
    pub start: [u32; 2],
    /// The lines of each field.
    pub count: [u32; 2],
    /// Those that can carry a service. The others come last in their field.
    pub(super) lines: [LineSet; 2],
    /// The number of each field's first line within that field.
    first: [u32; 2],
}

impl Window {
    /// The card's own window for a system.
    pub const fn of(system: System) -> Self {
        match system {
            System::Lines625 => const { Self::new(System::Lines625, [6, 5], [23, 23]) },
            System::Lines525 => const { Self::new(System::Lines525, [10, 10], [21, 21]) },
        }
    }

    const fn new(system: System, first: [u32; 2], last: [u32; 2]) -> Self {
        Self {
            start: [
                first[0],
                Line::new(Field::Second, first[1]).unwrap().in_frame(system),
            ],
            count: [last[0] + 1 - first[0], last[1] + 1 - first[1]],
            lines: [
                LineSet::range(Field::First, first[0], last[0]),
                LineSet::range(Field::Second, first[1], last[1]),
            ],
            first,
        }
    }

    /// Whether a frame has the line.
    pub fn holds(&self, line: Line) -> bool {
        self.lines[line.field() as usize].contains(line)
    }

    /// Where in a frame a line is.
    pub(super) fn row_of(&self, line: Line) -> Option<usize> {
        let first = line.field() as usize * self.count[0] as usize;
        self.holds(line).then(|| first + self.row_in_field(line))
    }

    /// The line in one of a field's rows, unless that lies in the picture.
    pub(super) fn line_in_row(&self, field: Field, row: u32) -> Option<Line> {
        Line::new(field, self.first[field as usize] + row)
    }

    /// Where in its field one of the window's lines is.
    #[inline]
    pub(crate) fn row_in_field(&self, line: Line) -> usize {
        (line.number() - self.first[line.field() as usize]) as usize
    }
}

/// A geometry under one standard.
#[derive(Clone, Copy)]
pub struct Layout {
    /// How each line is sampled.
    pub converter: Converter,
    /// Which lines are.
    pub window: Window,
    pub(super) waveforms: &'static Waveforms,
}

impl Layout {
    /// The size of a frame in bytes.
    pub const fn frame_size(&self) -> usize {
        (self.window.count[0] + self.window.count[1]) as usize * self.converter.bytes_per_line
    }
}
