// SPDX-License-Identifier: GPL-2.0

//! The options that only some formats have a use for.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    Encoding,
    Exact,
    Field2,
    Geometry,
    Language,
    Lines,
    Page,
    Pid,
    Rate,
    Start,
}
