// SPDX-License-Identifier: GPL-2.0

//! MacCaption `.mcc`: lines of a timecode and an ancillary data packet (SMPTE 334), in hexadecimal.

mod packet;
mod reader;
mod writer;

use self::{reader::Reader, writer::Writer};
use crate::{
    flag::Flag,
    format::{Format, Likeness, Writable},
    text,
};
use vbi_codec::{Form, Holds, Timekeeping};
use vbi_core::vbi_fmt::Service;

pub static FORMAT: Format = Format {
    name: ".mcc",
    extensions: &["mcc"],
    probe: |head| Likeness::plain_if(text::head(head).to_lowercase().contains("maccaption_mcc")),
    open: |input, request| Ok(Box::new(Reader::new(input, request))),
    obeys: &[Flag::Encoding, Flag::Rate],
    create: Some(Writable {
        holds: HOLDS,
        form: Form::Sliced,
        obeys: &[Flag::Start],
        sink: |target| Ok(Box::new(Writer::new(target)?)),
    }),
};

const HOLDS: Holds = Holds {
    omits_filler: true,
    timekeeping: Timekeeping::Numbered,
    ..Holds::only(&[Service::Caption])
};
