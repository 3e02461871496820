// SPDX-License-Identifier: GPL-2.0

//! The fixed-size strings in V4L2's structures.
//!
//! C header: [`include/uapi/linux/videodev2.h`](srctree/include/uapi/linux/videodev2.h)

use kernel::{
    fmt,
    str::Formatter, //
};

/// Formats into `field`, cut to fit, and fills the rest with at least one NUL.
#[inline(never)]
pub(super) fn fill(field: &mut [u8], text: fmt::Arguments<'_>) {
    field.fill(0);
    if let Some((_, room)) = field.split_last_mut() {
        // The only error is that the text was cut.
        let _ = core::fmt::write(&mut Formatter::new(room), text);
    }
}
