// SPDX-License-Identifier: GPL-2.0

//! The text of a subtitle, with as much of its style as captions or Teletext can carry.

use std::{fmt, ops::Range};

/// Red, green and blue.
pub type Colour = [u8; 3];

pub const WHITE: Colour = [255; 3];
pub const BLACK: Colour = [0; 3];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Look {
    pub colour: Option<Colour>,
    pub is_bold: bool,
    pub is_italic: bool,
    pub is_underlined: bool,
}

impl Look {
    /// The nearest of television's colours, as bits: 1 for red, 2 for green and 4 for blue.
    /// Black counts as white, since subtitles stand on black.
    pub fn primaries(self) -> u8 {
        let colour = self.colour.unwrap_or(WHITE);
        let brightest = colour.into_iter().max().unwrap_or(0);
        let is_on = |&bit: &usize| colour[bit] >= brightest.div_ceil(2);
        (0..3).filter(is_on).map(|bit| 1 << bit).sum()
    }

    /// What the two have in common.
    pub fn shared_with(self, other: Self) -> Self {
        Self {
            colour: self.colour.filter(|_| self.colour == other.colour),
            is_bold: self.is_bold && other.is_bold,
            is_italic: self.is_italic && other.is_italic,
            is_underlined: self.is_underlined && other.is_underlined,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Letter {
    pub character: char,
    pub look: Look,
}

impl Letter {
    /// Another character with the same look.
    pub fn with(self, character: char) -> Self {
        Self { character, ..self }
    }
}

/// The letters without their looks.
pub fn plain(letters: &[Letter]) -> String {
    letters.iter().map(|letter| letter.character).collect()
}

/// The runs of letters between white space.
pub fn words(letters: &[Letter]) -> impl Iterator<Item = &[Letter]> {
    let words = letters.split(|letter| letter.character.is_whitespace());
    words.filter(|word| !word.is_empty())
}

/// The parts that have any letters, with a separator that looks like both its neighbours.
pub fn join(parts: impl IntoIterator<Item = impl AsRef<[Letter]>>, character: char) -> Vec<Letter> {
    let mut joined = Vec::<Letter>::new();
    for part in parts {
        if let (Some(before), Some(after)) = (joined.last(), part.as_ref().first()) {
            let look = before.look.shared_with(after.look);
            joined.push(Letter { character, look });
        }
        joined.extend(part.as_ref());
    }
    joined
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    /// With a line feed between rows.
    pub letters: Vec<Letter>,
    /// Otherwise it is at the foot of the picture.
    pub is_at_top: bool,
}

impl Text {
    pub fn is_empty(&self) -> bool {
        self.letters.is_empty()
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Letter]> {
        self.letters.split(|letter| letter.character == '\n')
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        let look = Look::default();
        let letters = text.chars().map(|character| Letter { character, look });
        Self {
            letters: letters.collect(),
            is_at_top: false,
        }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&plain(&self.letters))
    }
}

/// Text, and the milliseconds in which it shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cue {
    pub time: Range<u64>,
    pub text: Text,
}
