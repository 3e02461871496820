// SPDX-License-Identifier: GPL-2.0

//! Where Teletext writes a script otherwise than Unicode does.

use crate::cue::{plain, Letter};
use unicode_bidi::{Level, ParagraphBidiInfo};

/// Cyrillic letters that Teletext has only as the Latin ones that look the same.
const TWINS: [(char, char); 4] = [('ё', 'ë'), ('Ё', 'Ë'), ('ї', 'ï'), ('Ї', 'Ï')];
/// Likewise for South Slavic, whose letters it shares with Icelandic.
const SLAVIC_TWINS: [(char, char); 2] = [('Đ', 'Ð'), ('đ', 'ð')];
/// It has Romanian's letters only in their older form.
const VARIANTS: [(char, char); 4] = [('ș', 'ş'), ('Ș', 'Ş'), ('ț', 'ţ'), ('Ț', 'Ţ')];
const BRACKETS: [(char, char); 5] = [('(', ')'), ('[', ']'), ('{', '}'), ('<', '>'), ('«', '»')];

/// Letters of Unicode, each with the one that stands for it in Teletext.
pub(crate) fn stand_ins() -> impl Iterator<Item = (char, char)> {
    TWINS.into_iter().chain(SLAVIC_TWINS).chain(VARIANTS)
}

/// Turns stand-ins back, where the other characters of a page show which letters are meant.
pub(crate) fn restore(page: &mut [&mut char]) {
    let has = |is_one: fn(char) -> bool| page.iter().any(|one| is_one(**one));
    let is_cyrillic = has(|one| ('\u{400}'..='\u{4ff}').contains(&one));
    let is_slavic = has(|one| matches!(one, 'č' | 'Č' | 'ć' | 'Ć' | 'š' | 'Š' | 'ž' | 'Ž' | 'đ'));
    for word in page.split_mut(|one| !one.is_alphabetic()) {
        let twins: &[_] = match word.iter().any(|letter| letter.is_ascii()) {
            false if is_cyrillic => &TWINS,
            _ if is_slavic => &SLAVIC_TWINS,
            _ => continue,
        };
        for letter in word {
            let pair = twins.iter().find(|(_, stand_in)| stand_in == *letter);
            **letter = pair.map_or(**letter, |&(meant, _)| meant);
        }
    }
}

/// Turns a row that has Hebrew from the order of reading into that of the screen, or back.
pub(crate) fn reorder(row: Vec<Letter>) -> Vec<Letter> {
    let count = |is_one: fn(char) -> bool| row.iter().filter(|one| is_one(one.character)).count();
    let hebrew = count(|one| ('א'..='ת').contains(&one));
    if hebrew == 0 {
        return row;
    }
    // Unlike the first letter, the majority is the same in both orders.
    let direction = match 2 * hebrew >= count(char::is_alphabetic) {
        true => Level::rtl(),
        false => Level::ltr(),
    };
    let text = plain(&row);
    let levels = ParagraphBidiInfo::new(&text, Some(direction));
    let levels = levels.reordered_levels_per_char(0..text.len());
    let letter = |index: usize| match levels[index].is_rtl() {
        true => row[index].with(mirror(row[index].character)),
        false => row[index],
    };
    let order = ParagraphBidiInfo::reorder_visual(&levels);
    order.into_iter().map(letter).collect()
}

fn mirror(character: char) -> char {
    let mut pairs = BRACKETS.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
    let pair = pairs.find(|&(one, _)| one == character);
    pair.map_or(character, |(_, other)| other)
}
