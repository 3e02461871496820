// SPDX-License-Identifier: GPL-2.0

//! Fitting text to a service's rows.

use crate::cue::{join, plain, words, Letter, Text};
use textwrap::{Options, WordSplitter};
use unicode_normalization::UnicodeNormalization;

/// A row with composed accents, and without what only guides a renderer.
pub(super) fn tidy(row: &[Letter]) -> Vec<Letter> {
    let is_invisible = |character: &char| {
        matches!(
            character,
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}'
                | '\u{fe0f}' | '\u{feff}'
        )
    };
    let runs = row.chunk_by(|a, b| a.look == b.look).flat_map(|run| {
        let characters = run.iter().map(|letter| letter.character).nfc();
        let characters = characters.filter(|character| !is_invisible(character));
        characters.map(|character| run[0].with(character))
    });
    join(words(&Vec::from_iter(runs)), ' ')
}

/// A change of style takes the place of a space, so a word has the look of its first letter.
pub(super) fn styled_words(row: &[Letter]) -> impl Iterator<Item = Vec<Letter>> + '_ {
    words(row).map(|word| {
        let first = word.iter().find(|one| one.character.is_alphanumeric());
        let first = first.unwrap_or(&word[0]);
        word.iter().map(|one| first.with(one.character)).collect()
    })
}

/// As few rows as will hold the text, of lengths as even as can be.
pub(super) fn wrap(letters: &[Letter], width: usize) -> Vec<Vec<Letter>> {
    if letters.len() <= width {
        return Vec::from_iter((!letters.is_empty()).then(|| letters.into()));
    }
    let text = plain(letters);
    let rows = |width| {
        let options = Options::new(width).word_splitter(WordSplitter::NoHyphenation);
        textwrap::wrap(&text, options)
    };
    let fewest = rows(width).len();
    let longest_word = words(letters).map(<[_]>::len).max();
    let narrower = longest_word.unwrap_or(0).max(width / 2)..width;
    let even = narrower.map(rows).find(|rows| rows.len() == fewest);

    let mut rest = letters.iter().copied();
    let row = |text: &str| {
        let letters = rest.by_ref().skip_while(|letter| letter.character == ' ');
        letters.take(text.chars().count()).collect()
    };
    let even = even.unwrap_or_else(|| rows(width));
    even.iter().map(AsRef::as_ref).map(row).collect()
}

/// The place of each row among `places`, which are filled from the top and up from the foot.
pub(super) fn arrange(rows: &[Text], places: usize) -> impl Iterator<Item = (usize, &[Letter])> {
    let (top, foot): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.is_at_top);
    let foot = (places - foot.len()..).zip(foot);
    let rows = (0..).zip(top).chain(foot);
    rows.map(|(place, row)| (place, &row.letters[..]))
}
