// SPDX-License-Identifier: GPL-2.0

//! The card, through the V4L2 API.

mod card;
mod changes;
mod controls;
mod node;
pub mod released;
mod services;
mod stream;
pub mod v4l2;

pub use self::{
    card::{Card, LOOP, TEST_SIGNAL},
    changes::Changes,
    controls::{ControlInfo, Controls},
    node::Node,
    released as ffi,
    services::describe,
    stream::{Captured, Stream},
};
