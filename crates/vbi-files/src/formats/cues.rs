// SPDX-License-Identifier: GPL-2.0

//! What `.srt` and `.vtt` share: a line of two times, then rows of text.

mod dialect;
mod markup;
mod parser;
mod styles;
mod timing;
mod writer;

pub(super) use self::{
    dialect::{Dialect, WORD_JOINER},
    styles::CLASSES,
    timing::is_timing,
    writer::create,
};
use crate::{input::Input, options::Request};
use anyhow::{ensure, Result};
use vbi_codec::{
    language::Language,
    subtitles::{
        passage::Passage,
        playout::{Carrier, Playout},
    },
    Form, Source,
};

pub(super) fn open(
    input: Input,
    request: &Request,
    dialect: &'static Dialect,
) -> Result<Box<dyn Source>> {
    let options = &request.options;
    let cues = parser::Parser::new(input, options, dialect);
    if request.demand.form == Form::Cues && options.field2.is_none() {
        ensure!(
            options.page.is_none() && options.language.is_none() && options.lines.is_none(),
            "cues are copied as they are, so --page, --language and --lines do not apply"
        );
        return Ok(Box::new(Passage::new(cues)));
    }

    let of_page = options.page.map(|page| page.service().system());
    let system = request
        .demand
        .system
        .or(of_page)
        .unwrap_or(request.system());
    let set = options.language.and_then(Language::usual_set);
    let carrier = Carrier::choose(options.page, system, request.packet_lines(), set)?;
    Ok(Box::new(Playout::new(cues, carrier)?))
}
