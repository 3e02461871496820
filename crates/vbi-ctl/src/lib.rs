// SPDX-License-Identifier: GPL-2.0

//! The parts of `vbi-ctl` that the tests and the fuzzers use too.

pub mod device;
pub mod files;
pub mod frequency;
pub mod placement;
pub mod raw;
pub mod subtitles;
pub mod teletext;
pub mod terminal;
pub mod viewer;
pub mod zvbi;
