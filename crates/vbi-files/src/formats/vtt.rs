// SPDX-License-Identifier: GPL-2.0

//! WebVTT `.vtt`: cues with HTML's escapes, among blocks of styles and notes.

use super::cues::{self, Dialect, CLASSES};
use crate::{
    flag::Flag,
    format::{Format, Likeness, Writable},
    text,
};
use vbi_codec::{subtitles::playout::HOLDS, Form};

pub static FORMAT: Format = Format {
    name: ".vtt",
    extensions: &["vtt", "webvtt"],
    probe: |head| Likeness::plain_if(has_signature(&text::head(head))),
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
    header: "WEBVTT\n\n",
    decimal_mark: '.',
    has_other_blocks: true,
    has_ssa_codes: false,
    is_tag: |name| !name.is_empty(),
    escape: |character, _, to| {
        html_escape::encode_text_to_string(character.encode_utf8(&mut [0; 4]), to);
    },
    colour_tag: |look| {
        let class = CLASSES[usize::from(look.primaries())];
        look.colour.map(|_| ("c", format!(".{class}")))
    },
    top: [" line:0", ""],
};

pub(super) fn has_signature(head: &str) -> bool {
    let signature = DIALECT.header.trim();
    let start = head.trim_start().get(..signature.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(signature))
}
