// SPDX-License-Identifier: GPL-2.0

//! What `.srt` and `.vtt` differ in.

use vbi_codec::cue::Look;

/// It is invisible, and breaks up what would be markup.
pub(in crate::formats) const WORD_JOINER: char = '\u{2060}';

pub(in crate::formats) struct Dialect {
    pub header: &'static str,
    pub decimal_mark: char,
    /// Whether there is more than cues, so that a blank line must end a cue's text.
    pub has_other_blocks: bool,
    /// Whether it has the codes of SubStation Alpha that converters leave, such as `{\an8}`.
    pub has_ssa_codes: bool,
    /// Whether this name after `<` or `</` makes a tag.
    pub is_tag: fn(&str) -> bool,
    /// Adds a character to a cue, so that it and the text after it are not taken for markup.
    pub escape: fn(char, &str, &mut String),
    /// The name of the tag that gives a look its colour, and what follows the name.
    pub colour_tag: fn(Look) -> Option<(&'static str, String)>,
    /// What puts a cue at the top: after its times, and before its text.
    pub top: [&'static str; 2],
}
