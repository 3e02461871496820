// SPDX-License-Identifier: GPL-2.0

//! A `rust_vbi_sliced` card, through the V4L2 API.
//!
//! [`Card`] finds the nodes, [`Changes`] sets them up and puts them back, and [`Capture`] is the
//! card as a source of frames. This counts the lines of a frame, if there is a card:
//!
//! ```
//! use std::time::Duration;
//! use vbi_card::{Capture, Card, Frequency};
//! use vbi_codec::{Source, Stop, Warnings};
//!
//! let frequency: Frequency = "E26".parse().unwrap();
//! assert_eq!(frequency.to_string(), "511.25 MHz");
//!
//! if let Ok(card) = Card::find(None) {
//!     let patience = Duration::from_secs(1);
//!     let mut capture = Capture::start(card.reserve_sliced()?, patience, &Stop::default())?;
//!     if let Some(frame) = capture.next(&mut Warnings::default())? {
//!         println!("{} lines have data", frame.lines()?.lines().len());
//!     }
//! }
//! # anyhow::Ok(())
//! ```

mod capture;
mod card;
mod changes;
mod claim;
mod controls;
mod decoder;
mod frequency;
mod input;
mod node;
mod raw;
mod reader;
mod reserve;
mod services;
mod stream;
mod tuner;
pub mod v4l2;
mod video;

pub use self::{
    capture::{Capture, Tally},
    card::{Card, DecoderNodes},
    changes::Changes,
    controls::{ControlInfo, Controls},
    frequency::Frequency,
    input::Input,
    node::Node,
    reserve::Reserved,
    services::describe,
    stream::{Captured, Stream},
    tuner::Reception,
    video::VideoFormat,
};
