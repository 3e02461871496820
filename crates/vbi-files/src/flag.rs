// SPDX-License-Identifier: GPL-2.0

//! The options that only some formats have a use for.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    Encoding,
    Field2,
    Geometry,
    Language,
    Lines,
    Page,
    Pid,
    Rate,
    Start,
}

impl Flag {
    /// The flags whose condition holds.
    pub(crate) fn given<const N: usize>(all: [(Self, bool); N]) -> Vec<Self> {
        let given = all.into_iter().filter(|&(_, is_given)| is_given);
        given.map(|(flag, _)| flag).collect()
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--{}", format!("{self:?}").to_lowercase())
    }
}
