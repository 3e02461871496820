// SPDX-License-Identifier: GPL-2.0

//! The kernel glue, which would stay if the board were real.
//!
//! `plug` makes a `card` of some `model`, and shows it to V4L2 as a `device` with `controls` and
//! the `node`s of its model. Start at `card/engine.rs` to follow a frame.

mod card;
pub(crate) mod configfs;
mod controls;
mod device;
pub(crate) mod model;
mod node;
pub(crate) mod plug;
