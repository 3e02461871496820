// SPDX-License-Identifier: GPL-2.0

//! The JSON that the decoders write beside a `.tbc` file.

use anyhow::{Context, Result};
use serde::Deserialize;
use std::{
    fs::File,
    io::{BufReader, ErrorKind},
    path::{Path, PathBuf},
};
use vbi_core::vbi_fmt::Field;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Metadata {
    pub(super) video_parameters: Parameters,
    fields: Vec<Entry>,
}

/// Some programs write whole numbers with a fraction.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Parameters {
    pub(super) field_width: Option<f64>,
    pub(super) field_height: Option<f64>,
    pub(super) number_of_sequential_fields: Option<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    is_first_field: Option<bool>,
}

impl Metadata {
    /// That of the file at `path`, or `None` if it has none.
    pub(super) fn beside(path: &Path) -> Result<Option<Self>> {
        let mut name = path.as_os_str().to_owned();
        name.push(".json");
        let path = PathBuf::from(name);
        let name = || path.display().to_string();
        let file = match File::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => file.with_context(name)?,
        };
        serde_json::from_reader(BufReader::new(file)).with_context(name)
    }

    /// Which field of its frame the file's field of this `index` is.
    pub(super) fn field(&self, index: usize) -> Option<Field> {
        let is_first = self.fields.get(index)?.is_first_field?;
        Some(if is_first {
            Field::First
        } else {
            Field::Second
        })
    }
}
