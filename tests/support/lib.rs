// SPDX-License-Identifier: GPL-2.0

//! What the tests in a guest share, beyond what the crates' own tests have too.

pub mod ffi;
pub mod rig;
pub mod vhs_teletext;

pub use vbi_testing::*;

use std::{env, path::PathBuf};

/// `long` in `make soak`, and `short` in the other suites.
pub fn scale(short: u64, long: u64) -> u64 {
    match env::var("VBI_SOAK").as_deref() {
        Ok("1") => long,
        _ => short,
    }
}

/// Where guest tests leave files for ffmpeg, which is too slow to run in the guest.
pub fn artifact(name: &str) -> PathBuf {
    PathBuf::from("/share").join(name)
}
