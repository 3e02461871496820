// SPDX-License-Identifier: GPL-2.0

//! Scenarist `.scc`: lines of a timecode and one field's caption bytes, two a frame.

mod habits;
mod reader;
mod writer;

use self::{reader::Reader, writer::Writer};
use crate::{
    flag::Flag,
    format::{Format, Likeness, Target, Writable},
    text,
};
use anyhow::{ensure, Result};
use vbi_codec::{time::Timecode, Form, Holds, Selection, Sink, Timekeeping};
use vbi_core::vbi_fmt::{Field, Service};

pub static FORMAT: Format = Format {
    name: ".scc",
    extensions: &["scc"],
    probe: |head| Likeness::plain_if(recognise(head)),
    open: |input, request| Ok(Box::new(Reader::new(input, request)?)),
    obeys: &[Flag::Encoding, Flag::Rate],
    create: Some(Writable {
        holds: HOLDS,
        form: Form::Sliced,
        obeys: &[Flag::Field2, Flag::Start],
        sink: create,
    }),
};

const HOLDS: Holds = Holds {
    services: &[Service::Caption],
    omits_filler: true,
    has_one_field: true,
    keeps_pages: false,
    timekeeping: Timekeeping::Labelled,
};

const HEADER: &str = "Scenarist_SCC";

fn recognise(head: &[u8]) -> bool {
    let text = text::head(head);
    let mut lines = text.split(['\r', '\n']).map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with("//"));
    let mut words = first.unwrap_or("").split_whitespace();
    match (words.next(), words.next()) {
        (Some(word), _) if word.eq_ignore_ascii_case(HEADER) => true,
        (Some(time), Some(word)) => time.parse::<Timecode>().is_ok() && pair(word).is_some(),
        _ => false,
    }
}

fn pair(word: &str) -> Option<[u8; 2]> {
    hex::FromHex::from_hex(word).ok()
}

fn create(target: &Target<'_>) -> Result<Box<dyn Sink>> {
    const UNIT: &str = "lines of captions";

    let only = target
        .source
        .field
        .or(target.options.page.and_then(Selection::field));
    let field = only.filter(|_| target.options.field2.is_none());
    let mut outputs = vec![(field.unwrap_or(Field::First), target.open(UNIT)?)];
    if let Some(path) = &target.options.field2 {
        let stop = target.stop.clone();
        outputs.push((
            Field::Second,
            Target {
                path,
                stop,
                ..*target
            }
            .open(UNIT)?,
        ));
        ensure!(
            outputs[0].1.target() != outputs[1].1.target(),
            "{} cannot hold both fields",
            target.name()
        );
    }
    let rate = target.options.timecode_rate(&target.source);
    Ok(Box::new(Writer::new(outputs, rate, target.options.exact)))
}
