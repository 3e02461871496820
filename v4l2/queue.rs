// SPDX-License-Identifier: GPL-2.0

//! The videobuf2 queue of a node.
//!
//! C header: [`include/media/videobuf2-v4l2.h`](srctree/include/media/videobuf2-v4l2.h)

mod ops;

use super::{
    bindings,
    buffers::{
        Buffer,
        MAX_BUFFERS, //
    },
    file_io::FileIo,
    format::{
        BufferType,
        Field, //
    },
    video_device::VideoDevice,
    workarounds, //
};
use core::{
    cell::{
        Cell,
        RefCell,
        RefMut, //
    },
    ptr, //
};
use kernel::{
    error::to_result,
    io::{
        Io,
        SysMem, //
    },
    prelude::*,
    types::NotThreadSafe, //
};

pub(super) use self::ops::QueueOps;

/// What is taken from the format when the first buffer is made, and stays until the last is freed.
#[derive(Clone, Copy, Default)]
pub(super) struct Layout {
    pub(super) frame_size: usize,
    pub(super) field: Field,
    pub(super) is_byte_stream: bool,
}

impl Layout {
    /// Refuses a `read()` that would split a frame which must be taken whole.
    pub(super) fn check_read(self, size: usize) -> Result {
        if !self.is_byte_stream && size < self.frame_size {
            return Err(EINVAL);
        }
        Ok(())
    }
}

/// What the node's lock guards. videobuf2 calls back while it is in use, hence the cells.
///
/// # Invariants
///
/// While a buffer is prepared, `layout` and its entry in `copies` do not change.
#[derive(Default)]
pub(super) struct QueueState {
    layout: Cell<Layout>,
    /// For each output buffer, by index, room for a private copy of its frame.
    copies: RefCell<KVec<KVVec<u8>>>,
    pub(super) file_io: Cell<Option<FileIo>>,
}

/// `RefCell::borrow_mut`, with a panic that objtool knows never to return.
#[inline]
pub(super) fn borrow<T>(cell: &RefCell<T>) -> RefMut<'_, T> {
    cell.try_borrow_mut().unwrap_or_else(|_| unreachable!())
}

/// The queue of a node whose lock the present thread holds.
///
/// # Invariants
///
/// - The lock is held while a reference exists, except inside [`Self::wait_for_buffer`].
/// - By the invariants of [`VideoDevice`], the C queue is valid.
#[repr(transparent)]
pub(super) struct Queue(VideoDevice, NotThreadSafe);

impl Queue {
    /// # Safety
    ///
    /// The present thread must hold the node's lock for as long as it uses the result.
    #[inline]
    pub(super) unsafe fn assume_locked(video: &VideoDevice) -> &Self {
        // INVARIANT: By the safety requirement.
        // SAFETY: `Self` is a transparent wrapper.
        unsafe { &*ptr::from_ref(video).cast() }
    }

    pub(super) fn video(&self) -> &VideoDevice {
        &self.0
    }

    pub(super) fn as_raw(&self) -> *mut bindings::vb2_queue {
        self.0.raw_queue()
    }

    pub(super) fn layout(&self) -> Layout {
        self.0.state.layout.get()
    }

    pub(super) fn buffer_type(&self) -> BufferType {
        // SAFETY: By the invariants the queue is valid, and the lock that guards its type is held.
        BufferType(unsafe { (*self.as_raw()).type_ })
    }

    /// Changes the node's function, which fails with `EBUSY` while it has buffers.
    ///
    /// # Safety
    ///
    /// `buffer_type` must have the queue's direction.
    pub(super) unsafe fn select(&self, buffer_type: BufferType) -> Result {
        // SAFETY: By the invariants the queue is valid and locked. The direction, which videobuf2
        // derived from the first type, still holds.
        to_result(unsafe { bindings::vb2_queue_change_type(self.as_raw(), buffer_type.0) })
    }

    pub(super) fn has_buffers(&self) -> bool {
        // SAFETY: By the invariants the queue is valid and locked.
        unsafe { bindings::rust_v4l2_queue_is_busy(self.as_raw()) }
    }

    /// Unlike [`Self::has_buffers`], this is right in the middle of an allocation too.
    fn len(&self) -> usize {
        // SAFETY: By the invariants the queue is valid and locked.
        unsafe { bindings::rust_v4l2_queue_length(self.as_raw()) as usize }
    }

    pub(super) fn owner(&self) -> *mut c_void {
        // SAFETY: By the invariants the queue is valid and locked.
        unsafe { (*self.as_raw()).owner }
    }

    /// videobuf2 only compares the owner with each file's `private_data`.
    pub(super) fn set_owner(&self, owner: *mut c_void) {
        // SAFETY: By the invariants the queue is valid and locked.
        unsafe { (*self.as_raw()).owner = owner };
    }

    /// While a stream has ended, dequeueing fails with `EPIPE`.
    pub(super) fn set_ended(&self, ended: bool) {
        // SAFETY: By the invariants the queue is valid and locked.
        unsafe { bindings::rust_v4l2_queue_set_ended(self.as_raw(), ended) };
    }

    /// Stops streaming, frees the buffers and gives up the queue.
    pub(super) fn release(&self) {
        // SAFETY: By the invariants the queue is valid and locked.
        unsafe { bindings::vb2_queue_release(self.as_raw()) };
        self.tidy();
    }

    /// Follows each call that may have freed the last buffer, or failed to make the first.
    pub(super) fn tidy(&self) {
        if !self.has_buffers() {
            workarounds::forget_owner(self);
            self.0.set_allocated_type(None);
            self.0.state.file_io.set(None);
            // INVARIANT: There is no buffer.
            *borrow(&self.0.state.copies) = KVec::new();
        }
    }

    /// Fixes the layout of the buffers to come, and tells the other nodes.
    ///
    /// # Safety
    ///
    /// The queue must have no buffer.
    unsafe fn set_layout(&self, layout: Layout) {
        // INVARIANT: By the safety requirement.
        self.0.state.layout.set(layout);
        *borrow(&self.0.state.copies) = KVec::new();
        self.0.set_allocated_type(Some(self.buffer_type()));
    }

    /// Makes room for the copies of `count` more output buffers.
    fn reserve_copies(&self, count: usize) -> Result {
        let copies = &mut *borrow(&self.0.state.copies);
        while copies.len() < (self.len() + count).min(MAX_BUFFERS) {
            let copy = KVVec::from_elem(0, self.layout().frame_size, GFP_KERNEL)?;
            // INVARIANT: Growing the list moves no copy's bytes.
            copies.push(copy, GFP_KERNEL)?;
        }
        Ok(())
    }

    /// Copies an output frame to where userspace cannot change it.
    ///
    /// # Safety
    ///
    /// The buffer at `index` must not be prepared, and `frame` must be valid for reads.
    unsafe fn copy_frame(&self, index: usize, frame: *mut [u8]) -> Result<*mut [u8]> {
        let copies = &mut *borrow(&self.0.state.copies);
        let copy = copies.get_mut(index).ok_or(EINVAL)?;
        let copy = copy.get_mut(..frame.len()).ok_or(EINVAL)?;
        // INVARIANT: By the safety requirement.
        // SAFETY: `frame` is valid, and is ordinary memory.
        unsafe { SysMem::new(frame) }.copy_to_slice(copy);
        Ok(copy)
    }

    /// The buffer at `index`, which lives until the queue is next unlocked or changed.
    pub(super) fn buffer(&self, index: u32) -> Result<*mut Buffer> {
        // SAFETY: By the invariants the queue is valid and locked. The call checks the index.
        let buffer = unsafe { bindings::rust_v4l2_queue_buffer(self.as_raw(), index) };
        if buffer.is_null() {
            return Err(EINVAL);
        }
        Ok(buffer.cast())
    }

    /// Repeats `attempt`, which dequeues without blocking, until it finds a buffer or fails.
    ///
    /// The lock is dropped in between. videobuf2's own wait would not do: it can only be ended
    /// under the lock, which an unplug does not wait for.
    #[inline]
    pub(super) fn wait_for_buffer<T>(
        &self,
        nonblocking: bool,
        mut attempt: impl FnMut() -> Result<T>,
    ) -> Result<T> {
        loop {
            match attempt() {
                Err(error) if error == EAGAIN && !nonblocking => {}
                result => return result,
            }
            // SAFETY: By the invariants the queue is valid, and the lock is held. It is held again
            // when the call returns.
            to_result(unsafe { bindings::rust_v4l2_wait_for_buffer(self.0.as_raw()) })?;
            if !self.0.is_registered() {
                return Err(ENODEV);
            }
        }
    }
}
