// SPDX-License-Identifier: GPL-2.0

//! The vocabulary of sliced VBI: standards, services, lines, frames and packets.
//!
//! The rules come from `Documentation/userspace-api/media/v4l/dev-sliced-vbi.rst`.

mod frame;
mod line;
mod negotiation;
pub mod packet;
mod service;
mod standard;
pub mod validation;

pub use self::{
    frame::{
        Frame,
        Payload, //
    },
    line::{
        Field,
        Line,
        LineSet, //
    },
    negotiation::{
        Offer,
        ServiceLines, //
    },
    service::Service,
    standard::{
        Standard,
        System, //
    }, //
};
