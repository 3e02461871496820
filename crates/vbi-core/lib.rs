// SPDX-License-Identifier: GPL-2.0

//! The driver's pure files, compiled for userspace.

#![no_std]

#[path = "../.."]
mod pure {
    pub mod board;
    pub mod ivtv_embed;
    pub mod vbi_fmt;
}
mod released;

pub use self::{pure::*, released::*};
