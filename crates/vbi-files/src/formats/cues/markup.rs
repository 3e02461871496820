// SPDX-License-Identifier: GPL-2.0

//! Reading a cue's text and its markup.

use super::{
    dialect::{Dialect, WORD_JOINER},
    styles::{colour, declare, Classes},
};
use vbi_codec::cue::{Letter, Look, Text};

/// The annotation of ruby text, and the brackets around it.
const HIDDEN_TAGS: [&str; 2] = ["rt", "rp"];
/// Tags that are open around deeper ones than this are forgotten.
const MAX_DEPTH: usize = 32;

struct Reader<'a> {
    dialect: &'a Dialect,
    classes: &'a Classes,
    text: Text,
    look: Look,
    /// Each tag's name, and the look before it.
    open: Vec<(String, Look)>,
}

/// The rows that have text. The markup may overrule `is_at_top`.
pub(super) fn read(
    mut source: &str,
    is_at_top: bool,
    dialect: &Dialect,
    classes: &Classes,
) -> Text {
    let mut reader = Reader {
        dialect,
        classes,
        text: Text {
            letters: Vec::new(),
            is_at_top,
        },
        look: Look::default(),
        open: Vec::new(),
    };
    while let Some(start) = source.find(['<', '{', '\\']) {
        reader.add(&source[..start]);
        source = &source[start..];
        let size = reader.markup(source).unwrap_or_else(|| {
            reader.add(&source[..1]);
            1
        });
        source = &source[size..];
    }
    reader.add(source);
    reader.add("\n");
    reader.text.letters.pop();
    reader.text
}

/// The value of `name=value` in a tag.
fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = tag.split_once(name)?;
    let value = rest.trim_start().strip_prefix('=')?.trim_start();
    match value.strip_prefix(['"', '\'']) {
        Some(quoted) => quoted.split(['"', '\'']).next(),
        None => value.split_whitespace().next(),
    }
}

impl Reader<'_> {
    /// Leaves out the spaces around each row, empty rows, and the joiners of [`Dialect::escape`].
    fn add(&mut self, source: &str) {
        if self
            .open
            .iter()
            .any(|(name, _)| HIDDEN_TAGS.contains(&&**name))
        {
            return;
        }
        let letters = &mut self.text.letters;
        for character in html_escape::decode_html_entities(source).chars() {
            let last = |letters: &[Letter]| letters.last().map_or('\n', |last| last.character);
            let character = if character == '\r' { '\n' } else { character };
            if character == '\n' {
                let is_blank = |letter: &Letter| letter.character.is_whitespace();
                let end = letters.iter().rposition(|letter| !is_blank(letter));
                letters.truncate(end.map_or(0, |index| index + 1));
            }
            match (last(letters), character) {
                ('\n', ' ' | '\t' | '\n') | ('\n' | '<' | '{' | '\\' | '&' | '-', WORD_JOINER) => {}
                _ => letters.push(Letter {
                    character,
                    look: self.look,
                }),
            }
        }
    }

    /// Obeys the markup that `source` starts with, and returns its size.
    fn markup(&mut self, source: &str) -> Option<usize> {
        match source.get(..2)? {
            _ if !self.dialect.has_ssa_codes => return self.tag(source),
            "{\\" => {
                let end = source.find('}')?;
                source[..end]
                    .split('\\')
                    .for_each(|code| self.ssa_code(code));
                return Some(end + 1);
            }
            "\\N" => self.add("\n"),
            "\\h" => self.add(" "),
            _ => return self.tag(source),
        }
        Some(2)
    }

    fn ssa_code(&mut self, code: &str) {
        let (name, value) = code.split_at(code.find(|one: char| !one.is_alphabetic()).unwrap_or(0));
        match name {
            "an" => self.text.is_at_top = matches!(value, "7" | "8" | "9"),
            "a" => self.text.is_at_top = matches!(value, "5" | "6" | "7"),
            "b" => self.look.is_bold = value != "0",
            "i" => self.look.is_italic = value != "0",
            "u" => self.look.is_underlined = value != "0",
            _ => {
                if let Some(("c" | "1c", digits)) = code.split_once("&H") {
                    let colour = colour(&format!("{:0>6}", digits.trim_end_matches('&')));
                    self.look.colour = colour.map(|[blue, green, red]| [red, green, blue]);
                }
            }
        }
    }

    fn tag(&mut self, source: &str) -> Option<usize> {
        let (inside, _) = source.strip_prefix('<')?.split_once('>')?;
        let head = inside
            .trim_start_matches('/')
            .split([' ', '\t', '/'])
            .next()?;
        let mut classes = head.split('.');
        let name = classes.next().filter(|name| (self.dialect.is_tag)(name))?;
        let name = name.to_ascii_lowercase();

        if name == "br" {
            self.add("\n");
        } else if inside.starts_with('/') {
            self.close(&name);
        } else if name.starts_with(char::is_alphabetic) {
            if self.open.len() == MAX_DEPTH {
                self.open.remove(0);
            }
            self.open.push((name.clone(), self.look));
            self.restyle(&name, &inside.to_ascii_lowercase());
            classes.for_each(|class| self.classes.apply(class, &mut self.look));
        }
        Some(inside.len() + 2)
    }

    fn restyle(&mut self, name: &str, tag: &str) {
        let look = &mut self.look;
        match name {
            "b" | "strong" => look.is_bold = true,
            "i" | "em" => look.is_italic = true,
            "u" => look.is_underlined = true,
            "font" => look.colour = attribute(tag, "color").and_then(colour).or(look.colour),
            "span" => declare(look, attribute(tag, "style").unwrap_or("")),
            _ => {}
        }
    }

    /// Closes the tags within it too.
    fn close(&mut self, name: &str) {
        if let Some(index) = self.open.iter().rposition(|(open, _)| open == name) {
            self.look = self.open[index].1;
            self.open.truncate(index);
        }
    }
}
