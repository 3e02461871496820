// SPDX-License-Identifier: GPL-2.0

//! Colours by their names, and the classes of WebVTT.

use std::collections::HashMap;
use vbi_codec::cue::{Colour, Look};

/// The classes that every player knows, by their primaries.
pub(in crate::formats) const CLASSES: [&str; 8] = [
    "black", "red", "lime", "yellow", "blue", "magenta", "cyan", "white",
];
const MAX_CLASSES: usize = 1000;

/// A colour of CSS. The `#` may be missing.
pub(super) fn colour(text: &str) -> Option<Colour> {
    let parsed = text.parse().or_else(|_| format!("#{text}").parse());
    let css_color::Srgb {
        red, green, blue, ..
    } = parsed.ok()?;
    Some([red, green, blue].map(|level| (255.0 * level).round() as u8))
}

/// Applies declarations of CSS, such as `color: red; font-style: italic`.
pub(super) fn declare(look: &mut Look, declarations: &str) {
    let declarations = declarations.to_ascii_lowercase();
    for (property, value) in declarations
        .split(';')
        .filter_map(|one| one.split_once(':'))
    {
        match (property.trim(), value.trim()) {
            ("color", value) => look.colour = colour(value).or(look.colour),
            ("font-style", value) => look.is_italic = value != "normal",
            ("font-weight", value) => look.is_bold = value.starts_with("bold"),
            ("text-decoration", value) => look.is_underlined = value.contains("underline"),
            _ => {}
        }
    }
}

/// The looks that a file's style blocks give to classes.
#[derive(Default)]
pub(super) struct Classes(HashMap<String, Look>);

impl Classes {
    /// Takes the rules such as `::cue(.loud) { color: red }`.
    pub(super) fn learn(&mut self, sheet: &str) {
        for (selectors, declarations) in sheet.split('}').filter_map(|rule| rule.split_once('{')) {
            let selectors = selectors.split("::cue(").skip(1);
            let names = selectors.filter_map(|one| one.split_once(')')?.0.split_once('.'));
            for (_, name) in names {
                if self.0.len() < MAX_CLASSES {
                    declare(self.0.entry(name.into()).or_default(), declarations);
                }
            }
        }
    }

    /// A class that the file does not define may be named for its colour, as in `colorE5E5E5`.
    pub(super) fn apply(&self, name: &str, look: &mut Look) {
        let class = self.0.get(name).copied().unwrap_or_default();
        let named = || match name.strip_prefix("color") {
            Some(digits) => colour(digits),
            None => name.parse::<css_color::Srgb>().ok().and(colour(name)),
        };
        look.colour = class.colour.or_else(named).or(look.colour);
        look.is_bold |= class.is_bold;
        look.is_italic |= class.is_italic;
        look.is_underlined |= class.is_underlined;
    }
}
