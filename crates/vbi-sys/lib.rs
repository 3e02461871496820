// SPDX-License-Identifier: GPL-2.0

//! The C interfaces of userspace, as bindgen reads them from the system's headers.
//!
//! ```
//! use vbi_sys::{v4l2, zvbi};
//!
//! assert_eq!(size_of::<v4l2::v4l2_sliced_vbi_data>(), 64);
//! assert_eq!(zvbi::VBI_SLICED_WSS_625, 0x400);
//! ```

// Generated code keeps C's names and style.
#![allow(nonstandard_style, missing_docs, clippy::all, rustdoc::all)]
#![allow(unknown_lints, unpredictable_function_pointer_comparisons)]

/// `<linux/videodev2.h>`.
pub mod v4l2 {
    include!(concat!(env!("OUT_DIR"), "/v4l2.rs"));
}

/// `<libzvbi.h>`.
pub mod zvbi {
    include!(concat!(env!("OUT_DIR"), "/zvbi.rs"));
}
