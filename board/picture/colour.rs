// SPDX-License-Identifier: GPL-2.0

//! The colours of the picture, and the knobs that change them.

/// Y, Cb and Cr.
pub type Colour = [u8; 3];

/// The 100/0/75/0 bars of ITU-R BT.471.
const BARS: [Colour; 8] = [
    [235, 128, 128],
    [162, 44, 142],
    [131, 156, 44],
    [112, 72, 58],
    [84, 184, 198],
    [65, 100, 212],
    [35, 212, 114],
    [16, 128, 128],
];

/// The picture controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Adjustments {
    /// Added to the luminance, less 128.
    pub brightness: u8,
    /// Multiplies the luminance above black, in 128ths.
    pub contrast: u8,
    /// Multiplies the colour differences, in 128ths.
    pub saturation: u8,
    /// Turns the colours, by a right angle at -128.
    pub hue: i8,
}

impl Adjustments {
    /// Those that change nothing.
    pub const NONE: Self = Self {
        brightness: 128,
        contrast: 128,
        saturation: 128,
        hue: 0,
    };

    fn apply(&self, colour: Colour) -> Colour {
        let [y, cb, cr] = colour.map(i32::from);
        let y = 16 + (y - 16) * i32::from(self.contrast) / 128 + i32::from(self.brightness) - 128;

        // The hue is the tangent of half the angle, which makes its sine and cosine rational.
        let (hue, one) = (i32::from(self.hue), 128 * 128);
        let (cosine, sine, scale) = (one - hue * hue, 2 * 128 * hue, (one + hue * hue) * 128);
        let chroma = |turned: i32| {
            let saturated = (turned * i32::from(self.saturation)).checked_div(scale);
            (128 + saturated.unwrap_or(0)).clamp(16, 240) as u8
        };
        let (cb, cr) = (cb - 128, cr - 128);
        [
            y.clamp(16, 235) as u8,
            chroma(cb * cosine - cr * sine),
            chroma(cb * sine + cr * cosine),
        ]
    }
}

/// The colours of eight bars, from white to black.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Palette(pub [Colour; 8]);

impl Palette {
    /// The bars under these adjustments.
    pub fn new(adjustments: &Adjustments) -> Self {
        Self(BARS.map(|colour| adjustments.apply(colour)))
    }

    /// The first bar.
    pub const fn white(&self) -> Colour {
        self.0[0]
    }

    /// The last bar.
    pub const fn black(&self) -> Colour {
        self.0[7]
    }

    /// The bar that column `index` of `count` is in.
    #[inline]
    pub fn bar(&self, index: usize, count: usize) -> Colour {
        self.0[(index * 8).checked_div(count).unwrap_or(0) % 8]
    }
}
