// SPDX-License-Identifier: GPL-2.0

//! The event ioctls.

use super::super::{
    bindings,
    node::VideoDevice,
    Driver,
    Node, //
};
use super::IoctlOps;
use core::mem::MaybeUninit;
use kernel::{
    error::to_result,
    prelude::*, //
};

impl<N: Node> IoctlOps<N> {
    /// # Safety
    ///
    /// See [`IoctlOps`].
    pub(super) unsafe extern "C" fn subscribe(
        handle: *mut bindings::v4l2_fh,
        request: *const bindings::v4l2_event_subscription,
    ) -> c_int {
        // SAFETY: These are the callback's own arguments.
        unsafe {
            match (*request).type_ {
                // Each subscription takes memory, so only those for real inputs are allowed.
                bindings::V4L2_EVENT_SOURCE_CHANGE
                    if ((*request).id as usize) < N::Driver::INPUTS.len() =>
                {
                    bindings::v4l2_src_change_event_subscribe(handle, request)
                }
                bindings::V4L2_EVENT_CTRL if !N::Driver::CONTROLS.is_empty() => {
                    bindings::v4l2_ctrl_subscribe_event(handle, request)
                }
                _ => EINVAL.to_errno(),
            }
        }
    }
}

/// The core's own wait for an event would sleep through an unplug, so these replace it.
impl<N: Node> VideoDevice<N> {
    /// Waits until an event is pending.
    ///
    /// # Safety
    ///
    /// `handle` must be that of a file of this node, which stays open during the call.
    pub(in super::super) unsafe fn wait_for_event(&self, handle: *mut bindings::v4l2_fh) -> Result {
        // SAFETY: The handle is valid, and its wait queue needs no lock.
        to_result(unsafe { bindings::rust_v4l2_wait_for_event_interruptible(handle) })?;
        self.is_registered().then_some(()).ok_or(ENODEV)
    }

    /// A blocking `VIDIOC_DQEVENT`.
    ///
    /// # Safety
    ///
    /// As for [`Self::wait_for_event`].
    pub(in super::super) unsafe fn dequeue_event(
        &self,
        handle: *mut bindings::v4l2_fh,
        to: UserPtr,
    ) -> Result {
        let mut event = MaybeUninit::<bindings::v4l2_event>::zeroed();
        // Another thread may take the event first.
        // SAFETY: Both pointers are valid. The nonblocking form leaves the device's lock alone.
        while unsafe { bindings::v4l2_event_dequeue(handle, event.as_mut_ptr(), 1) } != 0 {
            // SAFETY: The caller vouches for the handle.
            unsafe { self.wait_for_event(handle) }?;
        }

        let size = size_of_val(&event);
        // SAFETY: The core has written all of `event`. `copy_to_user` checks the destination.
        match unsafe { bindings::copy_to_user(to.as_mut_ptr(), event.as_ptr().cast(), size) } {
            0 => Ok(()),
            _ => Err(EFAULT),
        }
    }
}
