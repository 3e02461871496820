// SPDX-License-Identifier: GPL-2.0

//! The driver's pure files, compiled for userspace.

#![no_std]

#[path = "../.."]
mod driver {
    pub mod chain;
    pub mod coding;
    pub mod demod;
    pub mod ivtv_embed;
    pub mod mpeg;
    pub mod signal;
    pub mod vbi_fmt;
}

pub use driver::*;
