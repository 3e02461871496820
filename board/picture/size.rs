// SPDX-License-Identifier: GPL-2.0

//! The sizes that the scaler can make.

use crate::vbi_fmt::System;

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

    /// In pixels.
    pub const fn width(self) -> u32 {
        self.width
    }

    /// In pixels.
    pub const fn height(self) -> u32 {
        self.height
    }
}
