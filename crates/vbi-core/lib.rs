// SPDX-License-Identifier: GPL-2.0

//! The driver's pure files, compiled for userspace.
//!
//! The kernel module is built from the same source, so what a test finds here is true of the card.
//! This runs the board for one frame of its test signal:
//!
//! ```
//! use vbi_core::{
//!     board::{demod::Chip, Board, Moment, Settings},
//!     vbi_fmt::{Line, Service, Standard},
//! };
//!
//! let (settings, mut board) = (Settings::new(Chip::Cx25840, Standard::PAL), Board::new());
//! board.send(&settings, Moment { number: 0, unix_time: 0 }, &[]);
//! let frame = board.receive(&settings, 0, None, &mut []).reception.unwrap().sliced;
//! assert!(matches!(frame.get(Line::VPS), Some((Service::Vps, _))));
//! ```

#![no_std]

#[path = "../.."]
mod pure {
    pub mod board;
    pub mod ivtv_embed;
    pub mod vbi_fmt;
}

pub use self::pure::*;
