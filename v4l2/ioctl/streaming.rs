// SPDX-License-Identifier: GPL-2.0

//! The buffer ioctls that need more than videobuf2's own.

use super::super::{
    bindings,
    node::LockedNode,
    BufferType,
    Node,
    MAX_BUFFER_SIZE, //
};
use super::IoctlOps;
use core::ptr;
use kernel::{
    error::{
        from_result,
        to_result, //
    },
    prelude::*, //
};

impl<N: Node> LockedNode<'_, N> {
    /// Runs `allocate` with the queue changed to `buffer_type`, which stays if `keep` is set and
    /// all goes well.
    ///
    /// # Safety
    ///
    /// `buffer_type` must be one of the node's.
    unsafe fn allocate_as(
        &self,
        buffer_type: BufferType,
        keep: bool,
        allocate: impl FnOnce() -> c_int,
    ) -> Result<c_int> {
        let previous = self.buffer_type();
        // SAFETY: By the safety requirement.
        unsafe { self.select(buffer_type) }?;

        let result = to_result(allocate());
        if !self.has_buffers() {
            // videobuf2 keeps the owner when it frees the old buffers and then fails.
            self.set_owner(ptr::null_mut());
            if result.is_err() || !keep {
                // SAFETY: The node had this type a moment ago.
                unsafe { self.select(previous) }?;
            }
        }
        result.map(|()| 0)
    }
}

/// Whether a buffer names more of the caller's memory than the driver will pin.
///
/// # Safety
///
/// `buffer` must be valid.
unsafe fn is_oversized(buffer: *const bindings::v4l2_buffer) -> bool {
    // SAFETY: By the safety requirement.
    let (memory, length) = unsafe { ((*buffer).memory, (*buffer).length) };
    memory == bindings::v4l2_memory_V4L2_MEMORY_USERPTR && length > MAX_BUFFER_SIZE
}

impl<N: Node> IoctlOps<N> {
    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn request_buffers(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_requestbuffers,
    ) -> c_int {
        // SAFETY: These are the callback's own arguments.
        let (node, mut release) = unsafe { (Self::node(file), *raw) };
        let buffer_type = BufferType(release.type_);
        from_result(|| {
            // The owner may free its buffers by either of the node's types.
            if release.count == 0 && node.has_buffers() && buffer_type != node.buffer_type() {
                release.type_ = node.buffer_type().0;
                // SAFETY: The queue is locked, and the request is valid.
                to_result(unsafe {
                    bindings::vb2_ioctl_reqbufs(file, ptr::null_mut(), &mut release)
                })?;
            }
            // SAFETY: The core has checked the type, and the queue is locked.
            unsafe {
                node.allocate_as(buffer_type, true, || {
                    bindings::vb2_ioctl_reqbufs(file, ptr::null_mut(), raw)
                })
            }
        })
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn create_buffers(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_create_buffers,
    ) -> c_int {
        // SAFETY: These are the callback's own arguments, whose type the core has checked.
        from_result(|| unsafe {
            // A count of 0 is only a question.
            Self::node(file).allocate_as(BufferType((*raw).format.type_), (*raw).count != 0, || {
                bindings::vb2_ioctl_create_bufs(file, ptr::null_mut(), raw)
            })
        })
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn prepare_buffer(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_buffer,
    ) -> c_int {
        // SAFETY: These are the callback's own arguments.
        unsafe {
            if is_oversized(raw) {
                return EINVAL.to_errno();
            }
            bindings::vb2_ioctl_prepare_buf(file, ptr::null_mut(), raw)
        }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn queue_buffer(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_buffer,
    ) -> c_int {
        // SAFETY: These are the callback's own arguments.
        unsafe {
            if is_oversized(raw) {
                return EINVAL.to_errno();
            }
            bindings::vb2_ioctl_qbuf(file, ptr::null_mut(), raw)
        }
    }

    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn dequeue_buffer(
        file: *mut bindings::file,
        _: *mut c_void,
        raw: *mut bindings::v4l2_buffer,
    ) -> c_int {
        // SAFETY: These are the callback's own arguments.
        match to_result(unsafe { bindings::vb2_ioctl_dqbuf(file, ptr::null_mut(), raw) }) {
            Ok(()) => 0,
            // SAFETY: This is the callback's own file.
            Err(error) => unsafe { Self::node(file) }
                .node
                .blame_unplug(error)
                .to_errno(),
        }
    }
}
