// SPDX-License-Identifier: GPL-2.0

//! The open file that a call came through.
//!
//! C header: [`include/linux/fs.h`](srctree/include/linux/fs.h)

use super::bindings;
use kernel::prelude::*;

/// An open file, as far as I/O is concerned.
#[derive(Clone, Copy)]
pub(super) struct Caller {
    /// Only compared, never followed.
    pub(super) handle: *mut c_void,
    pub(super) nonblocking: bool,
}

impl Caller {
    /// # Safety
    ///
    /// `file` must be valid.
    #[inline]
    pub(super) unsafe fn of(file: *mut bindings::file) -> Self {
        // SAFETY: By the safety requirement. `fcntl()` may change the flags, so they are read once.
        let (handle, flags) = unsafe {
            (
                (*file).private_data,
                (&raw const (*file).f_flags).read_volatile(),
            )
        };
        Self {
            handle,
            nonblocking: flags & bindings::O_NONBLOCK != 0,
        }
    }
}

/// Whether `command` is `native` in the caller's ABI, where its argument may have another size.
#[inline]
pub(super) fn is_ioctl(command: c_uint, native: c_uint) -> bool {
    // The low half has the type and the number.
    command as u16 == native as u16
}
