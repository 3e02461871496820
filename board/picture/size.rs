// SPDX-License-Identifier: GPL-2.0

//! The sizes that the scaler can make.

use crate::vbi_fmt::{
    Field,
    Line,
    System, //
};

/// The size of a picture, which always shows the whole of each line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    width: u32,
    height: u32,
}

impl Size {
    /// The full size of 625 lines with square pixels, which programs that look for WSS ask for.
    pub const SQUARE_625: Self = Self {
        width: 768,
        height: 576,
    };

    /// All the active lines of 525, as studios keep them. The captions are among the first.
    pub const WHOLE_525: Self = Self {
        width: 720,
        height: 486,
    };

    /// The full size, by ITU-R BT.601.
    pub const fn full(system: System) -> Self {
        let height = match system {
            System::Lines625 => 576,
            System::Lines525 => 480,
        };
        Self { width: 720, height }
    }

    /// The nearest size that the scaler can make. A side of 0 stands for its full length.
    pub fn nearest(system: System, width: u32, height: u32) -> Self {
        let fit = |wanted: u32, least: u32, most: u32| match wanted {
            0 => most,
            _ => wanted.min(most).max(least),
        };
        let full = Self::full(system);
        Self {
            // Two pixels share their colour, and in MPEG so do two lines of each field.
            width: fit(width, 96, full.width) & !1,
            height: fit(height, 64, full.height) & !3,
        }
    }

    /// The height of a pixel of the full size, and its width.
    pub const fn pixel_aspect(system: System) -> (u32, u32) {
        match system {
            System::Lines625 => (54, 59),
            System::Lines525 => (11, 10),
        }
    }

    /// The lines in the top rows that may carry data. Scaling would blur them.
    pub const fn data_lines(self) -> &'static [Line] {
        // With 525 lines, the top row is of the second field.
        const TOP_525: [Line; 3] = [
            Line::new(Field::Second, 20).unwrap(),
            Line::caption(Field::First),
            Line::caption(Field::Second),
        ];
        match self.height {
            576 => &[Line::WSS],
            486 => &TOP_525,
            _ => &[],
        }
    }

    /// In pixels.
    pub const fn width(self) -> u32 {
        self.width
    }

    /// In pixels.
    pub const fn height(self) -> u32 {
        self.height
    }
}
