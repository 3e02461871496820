// SPDX-License-Identifier: GPL-2.0

//! Scenarist `.scc`: lines of a timecode and one field's caption bytes, two a frame.

mod reader;
mod writer;

use self::{reader::Reader, writer::Writer};
use crate::{
    flag::Flag,
    format::{Format, Likeness, Target, Writable},
    output::Output,
    text,
};
use anyhow::{ensure, Result};
use vbi_codec::{time::Timecode, Form, Holds, Sink};
use vbi_core::vbi_fmt::Service;

pub static FORMAT: Format = Format {
    name: ".scc",
    extensions: &["scc"],
    probe: |head| Likeness::plain_if(recognise(head)),
    open: |input, request| Ok(Box::new(Reader::new(input, &request.options))),
    obeys: &[Flag::Encoding, Flag::Rate, Flag::Exact],
    create: Some(Writable {
        holds: HOLDS,
        form: Form::Sliced,
        obeys: &[Flag::Exact, Flag::Field2, Flag::Start],
        sink: create,
    }),
};

const HOLDS: Holds = Holds {
    services: &[Service::Caption],
    omits_filler: true,
    has_one_field: true,
    keeps_pages: false,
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

    let mut outputs: Vec<Output> = vec![target.open(UNIT)?];
    if let Some(path) = &target.options.field2 {
        outputs.push(
            Target {
                path,
                stop: target.stop.clone(),
                ..*target
            }
            .open(UNIT)?,
        );
        ensure!(
            outputs[0].target() != outputs[1].target(),
            "{} cannot hold both fields",
            target.name()
        );
    }
    let rate = target.options.timecode_rate(&target.source);
    Ok(Box::new(Writer::new(outputs, rate, target.options.exact)))
}
