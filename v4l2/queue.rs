// SPDX-License-Identifier: GPL-2.0

//! The videobuf2 queue of a node, and its callbacks.

use super::{
    bindings,
    buffers::{
        Buffer,
        Buffers,
        Direction,
        MAX_BUFFERS,
        MAX_BUFFER_SIZE, //
    },
    node::{
        LockedNode,
        Node,
        VideoDevice, //
    },
    BufferType,
    Request, //
};
use core::{
    marker::PhantomData,
    mem,
    ptr,
    slice, //
};
use kernel::{
    error::{
        from_result,
        to_result, //
    },
    io::{
        Io,
        SysMem, //
    },
    prelude::*, //
};

impl<N: Node> LockedNode<'_, N> {
    pub(super) fn buffer_type(&self) -> BufferType {
        // SAFETY: The queue is valid, and the lock protects its type.
        BufferType(unsafe { (*self.node.raw_queue()).type_ })
    }

    /// Changes the node's function, which fails with `EBUSY` while it has buffers.
    ///
    /// # Safety
    ///
    /// `buffer_type` must be one of the node's.
    pub(super) unsafe fn select(&self, buffer_type: BufferType) -> Result {
        // SAFETY: The queue is valid and locked, and all the node's types have one direction.
        to_result(unsafe { bindings::vb2_queue_change_type(self.node.raw_queue(), buffer_type.0) })
    }

    pub(super) fn has_buffers(&self) -> bool {
        // SAFETY: The queue is valid and locked.
        unsafe { bindings::rust_vb2_is_busy(self.node.raw_queue()) }
    }

    pub(super) fn owner(&self) -> *mut c_void {
        // SAFETY: The queue is valid and locked.
        unsafe { (*self.node.raw_queue()).owner }
    }

    /// videobuf2 only compares the owner with each file's `private_data`.
    pub(super) fn set_owner(&self, owner: *mut c_void) {
        // SAFETY: The queue is valid and locked.
        unsafe { (*self.node.raw_queue()).owner = owner };
    }

    /// Stops streaming, frees the buffers and gives up the queue.
    pub(super) fn release_queue(&self) {
        // SAFETY: The queue is valid and locked.
        unsafe { bindings::vb2_queue_release(self.node.raw_queue()) };
        self.set_owner(ptr::null_mut());
        self.state().file_io.set(None);
    }

    /// The size of a frame in the present format, or in that of the buffers if there are any.
    pub(super) fn frame_size(&self) -> Result<usize> {
        // SAFETY: The queue is valid and locked.
        if unsafe { bindings::rust_vb2_get_num_buffers(self.node.raw_queue()) } != 0 {
            return Ok(self.state().frame_size.get());
        }

        let (driver, device) = (self.driver(), &self.device());
        let size = if N::HAS_VIDEO_FORMAT {
            N::video_format(driver, device, Request::Get)?.size
        } else if N::HAS_RAW_FORMAT && self.buffer_type() == BufferType::RAW_CAPTURE {
            N::raw_format(driver, device, Request::Get)?.size()
        } else if N::HAS_SLICED_FORMAT {
            N::sliced_format(driver, device, Request::Get)?.io_size
        } else {
            0
        };
        match size {
            1..=MAX_BUFFER_SIZE => Ok(size as usize),
            _ => Err(EINVAL),
        }
    }

    /// Checks the size of an output frame.
    pub(super) fn check_size(&self, size: usize) -> Result {
        self.node
            .with_log(|log| N::check_size(self.driver(), size, log))?;
        if size > self.frame_size()? {
            return Err(EINVAL);
        }
        Ok(())
    }
}

/// The callbacks. videobuf2 calls each with the queue's lock, which is the device's, held.
pub(super) struct QueueOps<N: Node>(PhantomData<N>);

impl<N: Node> QueueOps<N> {
    const IS_OUTPUT: bool = <N::Direction>::IS_OUTPUT;

    const VTABLE: bindings::vb2_ops = bindings::vb2_ops {
        queue_setup: Some(Self::queue_setup),
        buf_prepare: Some(Self::buf_prepare),
        buf_queue: Some(Self::buf_queue),
        start_streaming: Some(Self::start_streaming),
        stop_streaming: Some(Self::stop_streaming),
        // SAFETY: The other fields are optional function pointers.
        ..unsafe { mem::zeroed() }
    };

    /// # Safety
    ///
    /// The node must be pinned, and its queue zeroed and not yet in use.
    pub(super) unsafe fn init(node: &VideoDevice<N>) -> Result {
        // SAFETY: By the safety requirement.
        let queue = unsafe { &mut *node.raw_queue() };
        queue.type_ = VideoDevice::<N>::DEFAULT_TYPE.0;
        // `read()` and `write()` are not videobuf2's. There is no USERPTR for output, because
        // v4l2-compliance needs such buffers accepted whatever they hold.
        queue.io_modes = bindings::vb2_io_modes_VB2_MMAP | bindings::vb2_io_modes_VB2_DMABUF;
        if !Self::IS_OUTPUT {
            queue.io_modes |= bindings::vb2_io_modes_VB2_USERPTR;
        }
        queue.ops = &Self::VTABLE;
        queue.mem_ops = &raw const bindings::vb2_vmalloc_memops;
        queue.drv_priv = ptr::from_ref(node).cast_mut().cast();
        queue.lock = node.device.core.raw_lock();
        queue.timestamp_flags = bindings::V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
        queue.max_num_buffers = MAX_BUFFERS as u32;
        // SAFETY: The queue is filled in and pinned.
        to_result(unsafe { bindings::vb2_queue_init(node.raw_queue()) })
    }

    /// # Safety
    ///
    /// `queue` must be that of a callback in [`Self::VTABLE`] that runs during `'a`.
    #[inline]
    unsafe fn node<'a>(queue: *mut bindings::vb2_queue) -> LockedNode<'a, N> {
        // SAFETY: `init` set `drv_priv` to the node that holds the queue, and the lock is held.
        unsafe { (*(*queue).drv_priv.cast::<VideoDevice<N>>()).assume_locked() }
    }

    /// # Safety
    ///
    /// Only videobuf2 may call this, as `queue_setup`.
    unsafe extern "C" fn queue_setup(
        queue: *mut bindings::vb2_queue,
        _count: *mut c_uint,
        planes: *mut c_uint,
        sizes: *mut c_uint,
        _devices: *mut *mut bindings::device,
    ) -> c_int {
        // SAFETY: This is such a callback. The two pointers are to the caller's own variables.
        let (node, planes, size) = unsafe { (Self::node(queue), &mut *planes, &mut *sizes) };
        from_result(|| {
            // `poll()`, `read()` and `write()` may have passed the core's check before an unplug.
            if !node.node.is_registered() {
                return Err(ENODEV);
            }

            let frame_size = node.frame_size()?;
            if *planes == 0 {
                (*planes, *size) = (1, frame_size as u32);
            } else if *planes != 1 || !(frame_size as u32..=MAX_BUFFER_SIZE).contains(size) {
                return Err(EINVAL);
            }

            node.state().frame_size.set(frame_size);
            let copy_size = if Self::IS_OUTPUT { frame_size } else { 0 };
            // SAFETY: The queue is locked. Existing buffers were made with the same value.
            unsafe { (*queue).buf_struct_size = (size_of::<Buffer>() + copy_size) as u32 };
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// Only videobuf2 may call this, as `buf_prepare`.
    unsafe extern "C" fn buf_prepare(raw: *mut bindings::vb2_buffer) -> c_int {
        let buffer = raw.cast::<Buffer>();
        // SAFETY: This is such a callback, so the buffer is valid and has its memory.
        let (node, address, length, used) = unsafe {
            let plane = &raw const (*raw).planes[0];
            (
                Self::node((*raw).vb2_queue),
                bindings::vb2_plane_vaddr(raw, 0).cast::<u8>(),
                (*plane).length as usize,
                (*plane).bytesused as usize,
            )
        };
        from_result(|| {
            let frame_size = node.state().frame_size.get();
            if address.is_null() || length < frame_size {
                return Err(EINVAL);
            }

            let data = if Self::IS_OUTPUT {
                node.check_size(used)?;
                // SAFETY: `used` is at most `frame_size`. The plane has that many bytes, and
                // so has the zeroed room after the buffer, which is not active.
                let copy = unsafe {
                    let copy = slice::from_raw_parts_mut(buffer.add(1).cast::<u8>(), used);
                    SysMem::new(ptr::slice_from_raw_parts_mut(address, used)).copy_to_slice(copy);
                    copy
                };
                node.node
                    .with_log(|log| N::check_frame(node.driver(), copy, log))?;
                ptr::from_mut(copy)
            } else {
                ptr::slice_from_raw_parts_mut(address, frame_size)
            };

            // SAFETY: `queue_setup` made room for a `Buffer`, which is ours to prepare.
            unsafe {
                (*buffer).data = data;
                (*buffer).raw.field = if N::HAS_VIDEO_FORMAT {
                    bindings::v4l2_field_V4L2_FIELD_INTERLACED
                } else {
                    bindings::v4l2_field_V4L2_FIELD_NONE
                };
            }
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// Only videobuf2 may call this, as `buf_queue`.
    unsafe extern "C" fn buf_queue(raw: *mut bindings::vb2_buffer) {
        // SAFETY: This is such a callback. `init` limits the buffers, and the two callbacks below
        // empty the list.
        unsafe { Self::node((*raw).vb2_queue).node.pending.push(raw.cast()) };
    }

    /// # Safety
    ///
    /// Only videobuf2 may call this, as `start_streaming`.
    unsafe extern "C" fn start_streaming(queue: *mut bindings::vb2_queue, _count: c_uint) -> c_int {
        // SAFETY: This is such a callback.
        let node = unsafe { Self::node(queue) };
        // SAFETY: The queue's type has the node's direction.
        let buffers = unsafe { Buffers::new(node.node.pending.clone()) };
        let error = match N::start(node.driver(), node.buffer_type(), buffers) {
            Ok(stream) => {
                node.state().stream.set(Some(stream));
                return 0;
            }
            Err(error) => error,
        };

        let waiting = node.node.pending.take_all();
        // SAFETY: The queue is valid and locked.
        if waiting.len() == unsafe { (*queue).queued_count } as usize {
            waiting.give_back(bindings::vb2_buffer_state_VB2_BUF_STATE_QUEUED);
            return error.to_errno();
        }
        // videobuf2 cannot undo a start that has completed buffers, so this one ends in an error.
        waiting.give_back(bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR);
        // SAFETY: The queue is valid and locked.
        unsafe { bindings::vb2_queue_error(queue) };
        0
    }

    /// # Safety
    ///
    /// Only videobuf2 may call this, as `stop_streaming`.
    unsafe extern "C" fn stop_streaming(queue: *mut bindings::vb2_queue) {
        // SAFETY: This is such a callback.
        let node = unsafe { Self::node(queue) };
        drop(node.state().stream.take());
        let waiting = node.node.pending.take_all();
        waiting.give_back(bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR);
    }
}
