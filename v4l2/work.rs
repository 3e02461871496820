// SPDX-License-Identifier: GPL-2.0

//! Waiting for a work item, which the `kernel` crate cannot do yet.
//!
//! C header: [`include/linux/workqueue.h`](srctree/include/linux/workqueue.h)

use kernel::{
    bindings,
    workqueue::Work, //
};

/// Sleeps until the last queued run of `work` has ended. Not for use from that run.
#[inline]
pub fn flush<T: ?Sized, const ID: u64>(work: &Work<T, ID>) {
    // SAFETY: A `Work` is always initialised, and the reference keeps it alive during the call.
    unsafe { bindings::flush_work(Work::raw_get(work)) };
}
