// SPDX-License-Identifier: GPL-2.0

//! The card, through the V4L2 API.

mod card;
pub mod ffi;
mod node;
mod services;
mod stream;

pub use self::{
    card::Card,
    node::Node,
    services::describe,
    stream::{Captured, Stream},
};
