// SPDX-License-Identifier: GPL-2.0

//! What a format's row says.

use crate::{
    flag::Flag,
    input::Input,
    options::{Request, WriteOptions},
    output::Output,
};
use anyhow::Result;
use std::path::Path;
use vbi_codec::{language::Languages, Form, Holds, Info, Sink, Source, Stop};

/// How much the start of a file looks like a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    None,
    Possible,
    Plain,
}

impl Likeness {
    pub(crate) fn plain_if(is_plain: bool) -> Self {
        if is_plain {
            Self::Plain
        } else {
            Self::None
        }
    }
}

pub struct Format {
    pub name: &'static str,
    /// In lower case, the usual one first.
    pub extensions: &'static [&'static str],
    pub probe: fn(&[u8]) -> Likeness,
    pub open: fn(Input, &Request) -> Result<Box<dyn Source>>,
    /// The flags that its reader obeys.
    pub obeys: &'static [Flag],
    pub create: Option<Writable>,
}

impl Format {
    pub(crate) fn is_named(&self, path: &Path) -> bool {
        extension(path).is_some_and(|extension| self.extensions.contains(&&*extension))
    }
}

/// In lower case.
pub(crate) fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// How a format is written. What it takes must be known before its source is opened.
pub struct Writable {
    pub holds: Holds,
    pub form: Form,
    pub obeys: &'static [Flag],
    pub(crate) sink: fn(&Target<'_>) -> Result<Box<dyn Sink>>,
}

/// A file that is to be written.
pub struct Target<'a> {
    pub path: &'a Path,
    pub format: &'static Writable,
    pub options: &'a WriteOptions,
    /// The frames that it will get.
    pub source: Info,
    /// They cannot be had again, so each is stored at once.
    pub is_live: bool,
    /// Ends the wait for a pipe.
    pub stop: Stop,
}

impl Target<'_> {
    pub(crate) fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// Those of the pages that it will get.
    pub(crate) fn languages(&self) -> Languages {
        Languages {
            given: self.options.language.or(self.source.languages.given),
            ..self.source.languages
        }
    }

    /// Opens the file, whose writer will count `unit`.
    pub(crate) fn open(&self, unit: &'static str) -> Result<Output> {
        Output::create(self.path, self.format.holds, unit, self.is_live, &self.stop)
    }
}
