// SPDX-License-Identifier: GPL-2.0

//! One file for each command.

mod extract;

mod play;
mod record;
mod reset;
mod scan;
mod show;
mod status;
mod tune;

pub use self::{
    extract::{extract, Extract},
    play::{keep, play, Play},
    record::{record, Record},
    reset::reset,
    scan::{scan, Scan},
    show::{show, Show},
    status::{status, Status},
    tune::{tune, Tune},
};
