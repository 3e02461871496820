// SPDX-License-Identifier: GPL-2.0

//! WebVTT `.vtt`: cues with HTML's escapes, among blocks of styles and notes.

use super::{
    cues::{self, Dialect},
    FileFormat,
};
use crate::files::text;

pub static FORMAT: FileFormat = FileFormat {
    name: ".vtt",
    extensions: &["vtt", "webvtt"],
    recognise: |head| has_signature(&text::head(head)),
    read: |input, options| cues::read(input, options, &DIALECT),
    write: Some(|options| cues::write(options, &DIALECT)),
    ..cues::FORMAT
};

static DIALECT: Dialect = Dialect {
    header: "WEBVTT\n\n",
    decimal_mark: '.',
    has_other_blocks: true,
    has_ssa_codes: false,
    is_tag: |name| !name.is_empty(),
    escape: |text| html_escape::encode_text(text).into(),
};

pub(super) fn has_signature(head: &str) -> bool {
    let signature = DIALECT.header.trim();
    let start = head.trim_start().get(..signature.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(signature))
}
