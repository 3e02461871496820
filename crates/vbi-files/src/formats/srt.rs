// SPDX-License-Identifier: GPL-2.0

//! SubRip `.srt`: numbered cues, with a few of HTML's tags.

use super::cues::{self, Dialect, WORD_JOINER};
use crate::{
    flag::Flag,
    format::{Format, Likeness, Writable},
    text,
};
use vbi_codec::{subtitles::playout::HOLDS, Form};

pub static FORMAT: Format = Format {
    name: ".srt",
    extensions: &["srt"],
    probe: |head| Likeness::plain_if(recognise(head)),
    open: |input, request| cues::open(input, request, &DIALECT),
    obeys: &[Flag::Encoding, Flag::Language, Flag::Lines, Flag::Page],
    create: Some(Writable {
        holds: HOLDS,
        form: Form::Cues,
        obeys: &[Flag::Language, Flag::Page, Flag::Start],
        sink: |target| cues::create(target, &DIALECT),
    }),
};

static DIALECT: Dialect = Dialect {
    header: "",
    decimal_mark: ',',
    has_other_blocks: false,
    has_ssa_codes: true,
    is_tag,
    escape,
    colour_tag: |look| Some(("font", format!(" color=\"#{}\"", hex::encode(look.colour?)))),
    top: ["", "{\\an8}"],
};

fn recognise(head: &[u8]) -> bool {
    let head = text::head(head);
    let lines = head
        .split(['\r', '\n'])
        .filter(|line| !line.trim().is_empty());
    !super::vtt::has_signature(&head) && lines.take(3).map(str::trim).any(cues::is_timing)
}

/// There is no way to escape `<`, so only these make a tag.
fn is_tag(name: &str) -> bool {
    let tags = [
        "b", "br", "c", "em", "font", "i", "rb", "rp", "rt", "ruby", "s", "span", "strong", "u",
        "v",
    ];
    tags.iter().any(|tag| tag.eq_ignore_ascii_case(name))
}

/// Players differ on entities. A word joiner works for all of them.
fn escape(character: char, rest: &str, to: &mut String) {
    let is_before_word =
        rest.starts_with(|next: char| next.is_alphabetic() || "/!#".contains(next));
    let may_be_markup = match character {
        '<' => is_before_word || rest.contains('>'),
        '{' => rest.contains('}'),
        '\\' => is_before_word,
        '&' => {
            is_before_word
                && rest
                    .split(' ')
                    .next()
                    .is_some_and(|word| word.contains(';'))
        }
        '-' => rest.starts_with("->"),
        _ => false,
    };
    to.push(character);
    to.extend(may_be_markup.then_some(WORD_JOINER));
}
