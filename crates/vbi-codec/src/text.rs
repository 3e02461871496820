// SPDX-License-Identifier: GPL-2.0

//! Text for a terminal, for a message, or for a service with few characters.

use unicode_normalization::char::{decompose_canonical, is_combining_mark};

/// Spells out the characters that a terminal would obey instead of showing.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        let turns_direction =
            matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || turns_direction {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// What comes nearest to a character that cannot be sent.
pub(crate) fn substitute(character: char, can_send: impl Fn(char) -> bool) -> String {
    let mut base = None;
    decompose_canonical(character, |part| base = base.or(Some(part)));
    if let Some(base) = base.filter(|&base| base.is_alphabetic() && can_send(base)) {
        return base.into();
    }
    let plain = match character {
        '♩' | '♫' | '♬' | '🎵' | '🎶' => Some("♪"),
        // Such as the points of Hebrew, which would come out as Latin vowels.
        _ if is_combining_mark(character) => Some(""),
        _ => deunicode::deunicode_char(character),
    };
    let plain = plain.filter(|plain| plain.chars().all(can_send));
    plain.unwrap_or("?").into()
}

/// "a, b or c".
pub fn either(words: impl Iterator<Item = impl Into<String>>) -> String {
    let words: Vec<String> = words.map(Into::into).collect();
    match &words[..] {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}
