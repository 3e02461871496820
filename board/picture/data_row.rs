// SPDX-License-Identifier: GPL-2.0

//! A line with data that lies in the picture.

use super::size::Size;
use crate::board::raw::{
    Converter,
    BLANK,
    WHITE, //
};

/// Fills a YUYV `row` from the `samples` of [`Converter::NATIVE`]. What is missing is blank.
pub fn digitise(samples: &[u8], size: Size, row: &mut [u8]) {
    // In samples from sync: ITU-R BT.601's active line, or the middle of it with square pixels.
    let (start, length): (usize, usize) = match size {
        Size::SQUARE_625 => (281, 1406),
        Size::WHOLE_525 => (244, 1440),
        _ => (264, 1440),
    };
    let step = (length << 16)
        .checked_div(size.width() as usize)
        .unwrap_or(0);
    let first = start.wrapping_sub(Converter::NATIVE.offset);

    for (x, pixel) in row.chunks_exact_mut(2).enumerate() {
        // An index before the first sample becomes one that is too large.
        let sample = samples.get(first.wrapping_add((x * step) >> 16));
        let height = u32::from(*sample.unwrap_or(&BLANK).clamp(&BLANK, &WHITE) - BLANK);
        pixel.copy_from_slice(&[(16 + height * 219 / u32::from(WHITE - BLANK)) as u8, 128]);
    }
}
