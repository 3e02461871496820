// SPDX-License-Identifier: GPL-2.0

//! Fitting text to a service's rows.

use textwrap::{Options, WordSplitter};

/// As few rows as will hold the text, of lengths as even as can be.
pub(super) fn wrap(text: &str, width: usize) -> Vec<String> {
    let rows = |width| {
        let options = Options::new(width).word_splitter(WordSplitter::NoHyphenation);
        textwrap::wrap(text, options)
    };
    let fewest = rows(width).len();
    let longest_word = text.split(' ').map(|word| word.chars().count()).max();
    let narrower = longest_word.unwrap_or(0).max(width / 2)..width;
    let mut narrower = narrower.filter(|_| fewest > 1).map(rows);
    let even = narrower.find(|rows| rows.len() == fewest);
    let even = even.unwrap_or_else(|| rows(width));
    even.into_iter().map(String::from).collect()
}
