// SPDX-License-Identifier: GPL-2.0

//! A cue's text without its markup.

use super::Dialect;
use unicode_normalization::UnicodeNormalization;

/// The rows that have text, with single spaces and composed accents.
pub(super) fn plain_rows(text: &str, dialect: &Dialect) -> Vec<String> {
    let text = without_tags(text, dialect);
    let text = html_escape::decode_html_entities(&text);
    let text: String = text.nfc().filter(|&one| !is_invisible(one)).collect();
    let rows = text.lines();
    let rows = rows.map(|row| Vec::from_iter(row.split_whitespace()).join(" "));
    rows.filter(|row| !row.is_empty()).collect()
}

/// Soft hyphens, joiners, marks of direction and the like, which only guide a renderer.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}'
            | '\u{fe0f}' | '\u{feff}'
    )
}

fn without_tags(mut text: &str, dialect: &Dialect) -> String {
    let mut plain = String::new();
    while let Some(start) = text.find(['<', '{', '\\']) {
        plain += &text[..start];
        text = &text[start..];
        let (size, replacement) = tag(text, dialect).unwrap_or((1, &text[..1]));
        plain += replacement;
        text = &text[size..];
    }
    plain + text
}

/// The size of the markup that `text` starts with, and the text that it stands for.
fn tag(text: &str, dialect: &Dialect) -> Option<(usize, &'static str)> {
    match text.get(..2)? {
        _ if !dialect.has_ssa_codes => {}
        "{\\" => return Some((text.find('}')? + 1, "")),
        "\\N" => return Some((2, "\n")),
        "\\h" => return Some((2, " ")),
        _ => {}
    }
    let (inside, _) = text.strip_prefix('<')?.split_once('>')?;
    let mut words = inside.trim_start_matches('/').split([' ', '\t', '.', '/']);
    let name = words.next().filter(|name| (dialect.is_tag)(name))?;
    let is_break = name.eq_ignore_ascii_case("br");
    Some((inside.len() + 2, if is_break { "\n" } else { "" }))
}
