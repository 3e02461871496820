// SPDX-License-Identifier: GPL-2.0

//! The card, through the V4L2 API.

mod card;
mod changes;
mod controls;
mod node;
mod raw;
pub mod released;
mod services;
mod stream;
mod tuner;
pub mod v4l2;
mod video;

pub use self::{
    card::{Card, LOOP, TEST_SIGNAL, TUNER},
    changes::Changes,
    controls::{ControlInfo, Controls},
    node::Node,
    released as ffi,
    services::describe,
    stream::{Captured, Stream},
    tuner::Reception,
    video::VideoFormat,
};
