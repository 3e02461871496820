// SPDX-License-Identifier: GPL-2.0

//! Which lines of a field a `.tbc` file has, and how long they are.

use super::{
    metadata::Metadata,
    signal::{field_by_sync, geometry_by_lines},
    TOP,
};
use anyhow::{bail, ensure, Result};
use vbi_codec::{
    raw::{Choice, Geometry},
    text::either,
};
use vbi_core::{
    board::raw::slicer,
    vbi_fmt::{Field, Frame, Line, Service, System},
};
use vbi_tape::Scout;

/// The lines of the usual crop.
const CROP: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) geometry: &'static Geometry,
    /// The lines in a field.
    pub(super) height: usize,
    /// The number of the first of them, once it is known.
    first_line: Option<u32>,
}

fn whole_height(geometry: &Geometry) -> usize {
    geometry.system().lines().div_ceil(2) as usize
}

fn fits(size: Option<u64>, geometry: &Geometry, height: usize) -> bool {
    size.is_some_and(|size| size % (2 * geometry.converter.samples * height) as u64 == 0)
}

fn has_captions(geometry: &Geometry, row: &[u8]) -> bool {
    let (line, services) = (Line::caption(Field::First), [Service::Caption]);
    slicer::slice(&geometry.converter, row, line, services, &mut Frame::new()).is_some()
}

impl Shape {
    /// Goes by the samples at the `head` of the file, its `size` in bytes and its JSON.
    pub(super) fn find(
        head: &[u8],
        size: Option<u64>,
        metadata: &Metadata,
        choice: Option<Choice>,
    ) -> Result<Self> {
        let geometry = find_geometry(head, size, metadata, choice)?;
        let has_sync = field_by_sync(geometry, head).is_some();
        let height = listed_height(geometry, size, metadata).unwrap_or_else(|| match has_sync {
            true => height_by_sync(geometry, head),
            false => height_by_data(geometry, head, size),
        });
        let first_line = match geometry.system() {
            _ if has_sync || height >= TOP - 2 => Some(1),
            // The crop ends with the last line of Teletext.
            System::Lines625 => Some(7.min(23 - height as u32)),
            System::Lines525 => None,
        };
        Ok(Self {
            geometry,
            height,
            first_line,
        })
    }

    /// Crops of 525 lines start anywhere, so the first captions show which line is line 21.
    pub(super) fn find_captions(&mut self, field: &[u8]) {
        let mut rows = field.chunks_exact(self.geometry.converter.samples);
        self.first_line = self.first_line.or_else(|| {
            let row = rows.rposition(|row| has_captions(self.geometry, row))?;
            Line::caption(Field::First).number().checked_sub(row as u32)
        });
    }

    /// The number of a field's first line. A crop of 525 lines most often starts at 9.
    pub(super) fn first_line(&self) -> u32 {
        self.first_line.unwrap_or(9)
    }
}

fn find_geometry(
    head: &[u8],
    size: Option<u64>,
    metadata: &Metadata,
    choice: Option<Choice>,
) -> Result<&'static Geometry> {
    let all = || Geometry::all().filter(|geometry| geometry.is_tbc());
    let names = either(all().map(|geometry| geometry.name));
    if let Some(choice) = choice {
        ensure!(
            choice.is_tbc(),
            "a .tbc file is {names}, and not {}",
            choice.name()
        );
        if let Some(named) = all().find(|geometry| geometry.name == choice.name()) {
            return Ok(named);
        }
    }
    if let Some(width) = metadata.video_parameters.field_width {
        let Some(listed) = all().find(|it| it.converter.samples as f64 == width) else {
            bail!("its JSON gives {width} samples a line, which is not four to a cycle of colour");
        };
        return Ok(listed);
    }
    let is_whole = |it: &&Geometry| fits(size, it, CROP) || fits(size, it, whole_height(it));
    match (
        geometry_by_lines(head),
        &*Vec::from_iter(all().filter(is_whole)),
    ) {
        (Some(geometry), _) | (None, &[geometry]) => Ok(geometry),
        _ => {
            bail!("neither size nor content tells how long its lines are; give --geometry {names}")
        }
    }
}

/// The height by the JSON. That of a cropped file is often left as it was.
fn listed_height(geometry: &Geometry, size: Option<u64>, metadata: &Metadata) -> Option<usize> {
    let (listed, whole) = (&metadata.video_parameters, whole_height(geometry));
    let lines = size.map(|size| size as f64 / (2 * geometry.converter.samples) as f64);
    let by_count = lines.zip(listed.number_of_sequential_fields);
    let by_count = by_count.map(|(lines, fields)| lines / fields);
    let is = |height: Option<f64>, lines: &usize| height == Some(*lines as f64);
    let crop = (1..whole).find(|lines| is(listed.field_height, lines));
    crop.or([CROP, whole].into_iter().find(|lines| is(by_count, lines)))
}

/// The distance to the next vertical sync, which is beyond the head unless the file is cropped.
fn height_by_sync(geometry: &Geometry, head: &[u8]) -> usize {
    let width = geometry.converter.samples;
    let starts_field = |row: &usize| field_by_sync(geometry, &head[row * width..]).is_some();
    let mut rows = CROP / 2..head.len() / width;
    // Two rows may pass for the start of a field, since a sync is longer than what is tested.
    let first = rows.find(starts_field);
    let row =
        first.map(|row| row + usize::from(rows.next().is_some_and(|next| starts_field(&next))));
    row.unwrap_or(whole_height(geometry))
}

/// A file with no vertical sync is a crop, unless it was made up of whole fields.
fn height_by_data(geometry: &Geometry, head: &[u8], size: Option<u64>) -> usize {
    let whole = whole_height(geometry);
    let scout = Scout::new(geometry.converter.rate);
    let has_data = |row: &[u8]| match geometry.system() {
        System::Lines625 => scout.as_ref().is_some_and(|it| it.sees_teletext(row, None)),
        System::Lines525 => has_captions(geometry, row),
    };
    let rows: Vec<_> = head
        .chunks_exact(geometry.converter.samples)
        .map(has_data)
        .collect();
    let (top, below) = rows.split_at(TOP.min(rows.len()));
    let count = |rows: &[bool]| rows.iter().filter(|has_data| **has_data).count();
    match (fits(size, geometry, whole), fits(size, geometry, CROP)) {
        (true, false) => whole,
        (false, true) => CROP,
        _ if count(top) > 2 * count(below) && below.len() >= CROP => whole,
        _ => CROP,
    }
}
