// SPDX-License-Identifier: GPL-2.0

//! The C interfaces that only the tests use.

#![allow(unsafe_code)]

mod system;
mod v4l2;
mod zvbi;

pub use self::{system::*, v4l2::*, zvbi::*};
pub use vbi_ctl::device::v4l2::*;
