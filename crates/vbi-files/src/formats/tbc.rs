// SPDX-License-Identifier: GPL-2.0

//! `.tbc`: the fields that vhs-decode and ld-decode write, whole or cropped to their VBI lines.
//!
//! A sample has 16 bits, of which the upper eight are kept, and a line begins at its sync.

mod metadata;
mod shape;
mod signal;

use self::{metadata::Metadata, shape::Shape};
use crate::{
    flag::Flag,
    format::{Format, Likeness},
    input::Input,
    options::Request,
};
use anyhow::Result;
use std::io::{self, Read};
use vbi_codec::{Content, Form, Info, Source, Timed, Warnings};
use vbi_core::{board::raw::BLANK, vbi_fmt::Field};

pub static FORMAT: Format = Format {
    name: ".tbc",
    extensions: &["tbc"],
    probe,
    open,
    obeys: &[Flag::Geometry],
    create: None,
};

/// The lines at the top of a field that hold all of its VBI.
const TOP: usize = 24;

fn upper_bytes(bytes: &[u8]) -> Vec<u8> {
    bytes.chunks_exact(2).map(|sample| sample[1]).collect()
}

fn probe(head: &[u8]) -> Likeness {
    // Text may have rows of the right length too.
    let is_binary = head
        .iter()
        .any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    Likeness::plain_if(is_binary && signal::geometry_by_lines(&upper_bytes(head)).is_some())
}

fn open(mut input: Input, request: &Request) -> Result<Box<dyn Source>> {
    let size = input.file()?.map(|file| file.metadata()).transpose()?;
    let metadata = input.path().map(Metadata::beside).transpose();
    let (metadata, complaint) = match metadata {
        Ok(metadata) => (metadata.flatten().unwrap_or_default(), None),
        Err(error) => (Metadata::default(), Some(format!("{error:#}"))),
    };
    // For raw frames, a geometry of a card is that of the copy.
    let is_of_copy = request.demand.form == Form::Raw;
    let choice = request.options.geometry;
    let choice = choice.filter(|choice| choice.is_tbc() || !is_of_copy);

    let head = upper_bytes(input.head()?);
    let shape = Shape::find(&head, size.map(|size| size.len()), &metadata, choice)?;
    Ok(Box::new(Reader {
        input,
        shape,
        metadata,
        complaint,
        ahead: None,
        fields: 0,
        frames: 0,
    }))
}

/// The first lines of a field.
struct Top {
    samples: Vec<u8>,
    /// Which field it is, by the JSON and by its vertical sync.
    listed: Option<Field>,
    synced: Option<Field>,
}

struct Reader {
    input: Input,
    shape: Shape,
    metadata: Metadata,
    /// Why the JSON is of no use.
    complaint: Option<String>,
    /// A field that turned out to belong to the next frame.
    ahead: Option<Top>,
    fields: usize,
    frames: u64,
}

impl Reader {
    fn field(&mut self, warnings: &mut Warnings) -> Result<Option<Top>> {
        if let Some(ahead) = self.ahead.take() {
            return Ok(Some(ahead));
        }
        let Shape {
            geometry, height, ..
        } = self.shape;
        let line = 2 * geometry.converter.samples;
        let mut field = (&mut self.input).take((height * line) as u64);
        let mut top = Vec::with_capacity(TOP * line);
        (&mut field)
            .take((TOP * line) as u64)
            .read_to_end(&mut top)?;
        let size = top.len() as u64 + io::copy(&mut field, &mut io::sink())?;
        if field.limit() != 0 {
            let place = format!("field {}", self.fields);
            warnings.add_many("the last field is cut short; bytes ignored", size, place);
            return Ok(None);
        }

        let samples = upper_bytes(&top);
        self.shape.find_captions(&samples);
        self.fields += 1;
        Ok(Some(Top {
            listed: self.metadata.field(self.fields - 1),
            synced: signal::field_by_sync(geometry, &samples),
            samples,
        }))
    }

    /// The fields of the next frame. A recording may start with a second field, or lose one.
    fn pair(&mut self, warnings: &mut Warnings) -> Result<Option<[Option<Top>; 2]>> {
        let Some(one) = self.field(warnings)? else {
            return Ok(None);
        };
        let other = self.field(warnings)?;
        let (listed, synced) = other
            .as_ref()
            .map_or((None, None), |it| (it.listed, it.synced));
        let is_turned = (one.synced, synced) == (Some(Field::Second), Some(Field::First));
        let (pair, ahead) = match (one.listed, listed) {
            (Some(Field::Second), _) => ([None, Some(one)], other),
            (None, _) if is_turned => ([None, Some(one)], other),
            (_, Some(Field::First)) => ([Some(one), None], other),
            _ => ([Some(one), other], None),
        };
        self.ahead = ahead;
        Ok(Some(pair))
    }
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info::raw(self.shape.geometry)
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        if let Some(complaint) = self.complaint.take() {
            warnings.note(format!("{complaint}; the samples are read without it"));
        }
        let Some(fields) = self.pair(warnings)? else {
            return Ok(None);
        };

        let geometry = self.shape.geometry;
        let width = geometry.converter.samples;
        let row = |number: u32| {
            let line = geometry.line(number)?;
            let top = fields[line.field() as usize].as_ref()?;
            let row = line.number().checked_sub(self.shape.first_line())?;
            top.samples.chunks_exact(width).nth(row as usize)
        };
        let mut frame = vec![BLANK; geometry.frame_size()];
        for (number, line) in geometry.numbers().zip(frame.chunks_exact_mut(width)) {
            if let Some(row) = row(number) {
                line.copy_from_slice(row);
            }
        }
        self.frames += 1;
        Ok(Some(Timed::new(
            self.frames - 1,
            Content::Raw(geometry, frame),
        )))
    }

    fn lack(&self) -> String {
        let Shape {
            geometry, height, ..
        } = self.shape;
        format!(
            "the file is shorter than one field, which has {height} lines of {}",
            geometry.name
        )
    }
}
