// SPDX-License-Identifier: GPL-2.0

//! A grey picture with one pixel a sample: the lines as a screen would show them, and below that
//! the trace of each.

use super::{microseconds, span, Trace};
use anyhow::Result;
use vbi_codec::raw::Geometry;
use vbi_core::board::raw::{BLANK, WHITE};

/// The columns for the lines' numbers.
const MARGIN: usize = 32;
/// The height of a line in the upper part.
const BAND: usize = 12;
const GRID: u8 = 0x40;
const INK: u8 = 0xff;

/// Five rows of three pixels, an octal digit for each row.
const DIGITS: [u16; 10] = [
    0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717,
];

/// Returns a PNG file.
pub fn draw(geometry: &Geometry, traces: &[Trace<'_>]) -> Result<Vec<u8>> {
    let height = if traces.len() == 1 { 256 } else { 64 };
    let width = MARGIN + geometry.converter.samples;
    let mut canvas = Canvas {
        width,
        pixels: vec![0; width * traces.len() * (BAND + height)],
    };
    for (index, trace) in traces.iter().enumerate() {
        canvas.band(trace, index * BAND);
        canvas.trace(
            geometry,
            trace,
            traces.len() * BAND + index * height,
            height,
        );
    }
    canvas.encode()
}

struct Canvas {
    width: usize,
    pixels: Vec<u8>,
}

impl Canvas {
    fn fill(&mut self, x: usize, rows: impl Iterator<Item = usize>, level: u8) {
        rows.for_each(|y| self.pixels[y * self.width + x] = level);
    }

    fn band(&mut self, trace: &Trace<'_>, top: usize) {
        self.label(trace.number, top + 1);
        for (index, &sample) in trace.samples.iter().enumerate() {
            self.fill(MARGIN + index, top..top + BAND, sample);
        }
    }

    /// The grid marks blanking, white, and every tenth microsecond after sync.
    fn trace(&mut self, geometry: &Geometry, trace: &Trace<'_>, top: usize, height: usize) {
        let row = |level: u8| top + usize::from(u8::MAX - level) * height / 256;
        let tens = |index| (microseconds(geometry, index) / 10.0) as u32;

        self.label(trace.number, top + height / 2);
        for (index, pair) in trace.samples.windows(2).enumerate() {
            let x = MARGIN + index;
            self.fill(x, [BLANK, WHITE].into_iter().map(row), GRID);
            if tens(index) != tens(index + 1) {
                self.fill(x, top..top + height, GRID);
            }
            let (low, high) = span(pair);
            self.fill(x, row(high)..=row(low), INK);
        }
    }

    /// Writes a number in the margin, at twice the size of [`DIGITS`].
    fn label(&mut self, number: u32, top: usize) {
        for (place, character) in format!("{number:>3}").chars().enumerate() {
            let shape = character.to_digit(10).map_or(0, |at| DIGITS[at as usize]);
            for x in 0..6 {
                let is_set = |y: &usize| (shape >> (14 - y / 2 * 3 - x / 2)) & 1 == 1;
                let rows = (0..10).filter(is_set).map(|y| top + y);
                self.fill(4 + 8 * place + x, rows, INK);
            }
        }
    }

    fn encode(&self) -> Result<Vec<u8>> {
        let height = self.pixels.len() / self.width;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width as u32, height as u32);
        encoder.set_color(png::ColorType::Grayscale);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.pixels)?;
        writer.finish()?;
        Ok(file)
    }
}
