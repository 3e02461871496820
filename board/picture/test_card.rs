// SPDX-License-Identifier: GPL-2.0

//! The test card, in YUYV: colour bars above the station's name and the frame's number.

use super::{
    colour::{
        Colour,
        Palette, //
    },
    font,
    size::Size, //
};

/// Room for one row of any picture.
pub type Canvas = [u8; 2 * Size::SQUARE_625.width() as usize];

/// One picture.
pub struct TestCard<'a> {
    /// Its size.
    pub size: Size,
    /// Its colours.
    pub palette: Palette,
    /// The station's name. Without a signal there is none, and no bars either.
    pub name: Option<&'a str>,
    /// The number to show.
    pub number: u32,
}

impl TestCard<'_> {
    /// Emits the rows below the size's data lines, each with the number of times that it repeats.
    pub fn draw(&self, canvas: &mut Canvas, mut emit: impl FnMut(&[u8], usize)) {
        let (width, height) = (self.size.width() as usize, self.size.height() as usize);
        let row = &mut canvas[..2 * width];
        let dot_height = height / 48;
        let text_height = (2 * font::HEIGHT + 6) * dot_height;
        let bars_height = height - self.size.data_lines().len() - text_height;

        for (index, pair) in row.chunks_exact_mut(4).enumerate() {
            let bar = self.name.map(|_| self.palette.bar(index, width / 2));
            pair.copy_from_slice(&pixels(bar.unwrap_or(self.palette.black())));
        }
        emit(row, bars_height);

        let black = pixels(self.palette.black());
        for pair in row.chunks_exact_mut(4) {
            pair.copy_from_slice(&black);
        }
        let mut digits = [0; 10];
        let name = self.name.unwrap_or("No signal").as_bytes();
        for text in [name, decimal(self.number, &mut digits)] {
            emit(row, 2 * dot_height);
            for line in 0..font::HEIGHT {
                paint(text, line, self.palette.white(), row);
                emit(row, dot_height);
                paint(text, line, self.palette.black(), row);
            }
        }
        emit(row, 2 * dot_height);
    }
}

const fn pixels([y, cb, cr]: Colour) -> [u8; 4] {
    [y, cb, y, cr]
}

/// The digits of a number, which end where `room` does.
fn decimal(mut number: u32, room: &mut [u8; 10]) -> &[u8] {
    let start = room.len() - 1 - number.checked_ilog10().unwrap_or(0) as usize;
    for digit in room[start..].iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
    &room[start..]
}

/// Paints one line of dots of a centred text, in a shade of grey.
fn paint(text: &[u8], line: usize, [luminance, ..]: Colour, row: &mut [u8]) {
    let width = row.len() / 2;
    let dot_width = width / 80;
    let left = width.saturating_sub((text.len() * font::PITCH - 1) * dot_width) / 2;
    for (index, &character) in text.iter().enumerate() {
        for dot in font::dots(character, line) {
            let x = left + (index * font::PITCH + dot) * dot_width;
            for pixel in row[2 * x..][..2 * dot_width].chunks_exact_mut(2) {
                pixel[0] = luminance;
            }
        }
    }
}
