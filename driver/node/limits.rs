// SPDX-License-Identifier: GPL-2.0

//! The limits that all nodes share.

/// The size of the largest buffer that a program may ask any node for, in bytes.
pub(super) const MAX_BUFFER_SIZE: u32 = 2 << 20;
