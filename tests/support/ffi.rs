// SPDX-License-Identifier: GPL-2.0

//! The C interfaces that only the tests use.

#![allow(unsafe_code)]

mod system;
mod v4l2;

pub use self::{system::*, v4l2::*};
pub use vbi_card::v4l2::*;
pub use vbi_testing::zvbi_ffi::*;
