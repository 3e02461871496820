// SPDX-License-Identifier: GPL-2.0

//! `read()` and `write()`, on top of a queue.
//!
//! videobuf2's own cannot keep to one frame a call: it splits and merges frames, hides the size of
//! a write from `buf_prepare`, and sends a refused frame with the next call.

use super::{
    bindings,
    buffers::{
        Buffer,
        Direction, //
    },
    node::{
        LockedNode,
        Node, //
    }, //
};
use core::ptr;
use kernel::{
    error::to_result,
    prelude::*, //
};

/// The frames that a reader may fall behind, or a writer run ahead.
pub const FILE_IO_DEPTH: u32 = 16;

/// An open file, as far as I/O is concerned.
#[derive(Clone, Copy)]
pub(super) struct Caller {
    /// Only compared, never followed.
    pub(super) handle: *mut c_void,
    pub(super) nonblocking: bool,
}

/// The state of a queue that `read()` or `write()` has taken.
///
/// While it exists, the queue streams, has the MMAP buffers `0..count`, and has an owner that is
/// no file, so that every buffer ioctl fails with `EBUSY`.
#[derive(Clone, Copy)]
pub(super) struct FileIo {
    handle: *mut c_void,
    count: u32,
    /// The buffers from this one on have never been queued.
    unused: u32,
    /// The buffer that is out of the queue, and how much of it has been read.
    current: Option<(u32, usize)>,
}

impl<N: Node> LockedNode<'_, N> {
    /// Whether the file is reading or writing.
    pub(super) fn has_file_io(&self, caller: Caller) -> bool {
        self.state()
            .file_io
            .get()
            .is_some_and(|io| io.handle == caller.handle)
    }

    /// Whether a call would find a buffer without asking the queue.
    pub(super) fn has_buffer_at_hand(&self) -> bool {
        let io = self.state().file_io.get();
        io.is_some_and(|io| io.current.is_some() || io.unused < io.count)
    }

    fn check_access(&self, caller: Caller) -> Result {
        if self.has_buffers() && !self.has_file_io(caller) {
            return Err(EBUSY);
        }
        Ok(())
    }

    /// Takes the queue for the file and starts streaming, unless it has buffers.
    pub(super) fn start_file_io(&self, caller: Caller) -> Result {
        if self.has_buffers() {
            return Ok(());
        }

        let queue = self.node.raw_queue();
        let mut count = FILE_IO_DEPTH;
        // SAFETY: The queue is valid and locked.
        to_result(unsafe {
            bindings::vb2_core_reqbufs(queue, bindings::vb2_memory_VB2_MEMORY_MMAP, 0, &mut count)
        })?;

        let unused = if <N::Direction>::IS_OUTPUT { 0 } else { count };
        (0..unused)
            .try_for_each(|index| self.enqueue(index, 0))
            .and_then(|()| {
                // SAFETY: The queue is valid and locked.
                to_result(unsafe { bindings::vb2_core_streamon(queue, self.buffer_type().0) })
            })
            .inspect_err(|_| self.release_queue())?;

        self.set_owner(queue.cast());
        self.state().file_io.set(Some(FileIo {
            handle: caller.handle,
            count,
            unused,
            current: None,
        }));
        Ok(())
    }

    fn buffer(&self, index: u32) -> Result<*mut bindings::vb2_buffer> {
        // SAFETY: The queue is valid and locked.
        let buffer = unsafe { bindings::rust_vb2_get_buffer(self.node.raw_queue(), index) };
        if buffer.is_null() {
            return Err(EINVAL);
        }
        Ok(buffer)
    }

    fn enqueue(&self, index: u32, used: usize) -> Result {
        let buffer = self.buffer(index)?;
        // SAFETY: The queue is locked, and the buffer is one of its `Buffer`s. Preparing it takes
        // the payload from the plane that `VIDIOC_QBUF` would have filled in.
        to_result(unsafe {
            (*buffer.cast::<Buffer>()).raw.planes[0].bytesused = used as u32;
            bindings::vb2_core_qbuf(
                self.node.raw_queue(),
                buffer,
                ptr::null_mut(),
                ptr::null_mut(),
            )
        })
    }

    fn change_file_io<T>(&self, change: impl FnOnce(&mut FileIo) -> T) -> Result<T> {
        let mut io = self.state().file_io.get().ok_or(ENODEV)?;
        let result = change(&mut io);
        self.state().file_io.set(Some(io));
        Ok(result)
    }

    /// The buffer to read or write, and the offset into it. It stays current until it is queued,
    /// so a failed call loses nothing. Waiting for it drops the lock.
    fn current_buffer(&self, caller: Caller) -> Result<(u32, usize)> {
        let at_hand = self.change_file_io(|io| {
            if io.current.is_none() && io.unused < io.count {
                io.current = Some((io.unused, 0));
                io.unused += 1;
            }
            io.current
        })?;
        if let Some(current) = at_hand {
            return Ok(current);
        }

        let mut index = 0;
        // SAFETY: The queue is valid and locked. No pointer to a buffer is kept across the wait.
        to_result(unsafe {
            bindings::vb2_core_dqbuf(
                self.node.raw_queue(),
                &mut index,
                ptr::null_mut(),
                caller.nonblocking,
            )
        })?;
        self.change_file_io(|io| *io.current.insert((index, 0)))
    }

    /// The start of a buffer's plane, which has room for a frame, and its payload.
    fn plane(&self, index: u32) -> Result<(*mut u8, usize)> {
        let buffer = self.buffer(index)?;
        // SAFETY: The queue is locked, and the buffer is one of its own that is not active.
        Ok(unsafe {
            (
                bindings::vb2_plane_vaddr(buffer, 0).cast(),
                (*buffer).planes[0].bytesused as usize,
            )
        })
    }

    /// Reads from one frame. A VBI frame must be taken whole, while video is a byte stream.
    pub(super) fn read(&self, caller: Caller, to: UserPtr, size: usize) -> Result<usize> {
        self.check_access(caller)?;
        if !N::HAS_VIDEO_FORMAT && size < self.frame_size()? {
            return Err(EINVAL);
        }
        if size == 0 {
            return Ok(0);
        }
        self.start_file_io(caller)?;

        let (index, offset) = self.current_buffer(caller)?;
        let (plane, used) = self.plane(index)?;
        let size = size.min(used - offset);
        // SAFETY: The range is within the payload, which is within the plane. `copy_to_user`
        // checks the destination, and does not mind that a mapping may change the source.
        if unsafe { bindings::copy_to_user(to.as_mut_ptr(), plane.add(offset).cast(), size) } != 0 {
            return Err(EFAULT);
        }

        if offset + size < used {
            self.change_file_io(|io| io.current = Some((index, offset + size)))?;
        } else {
            self.enqueue(index, 0)?;
            self.change_file_io(|io| io.current = None)?;
        }
        Ok(size)
    }

    /// Queues one frame. A first call that fails leaves the queue free, as it found it.
    pub(super) fn write(&self, caller: Caller, from: UserPtr, size: usize) -> Result<usize> {
        self.check_access(caller)?;
        self.check_size(size)?;

        let is_first = !self.has_buffers();
        self.start_file_io(caller)?;
        self.write_frame(caller, from, size).inspect_err(|_| {
            if is_first {
                self.release_queue();
            }
        })
    }

    fn write_frame(&self, caller: Caller, from: UserPtr, size: usize) -> Result<usize> {
        let (index, _) = self.current_buffer(caller)?;
        let (plane, _) = self.plane(index)?;
        if size > self.frame_size()? {
            return Err(EINVAL);
        }
        // SAFETY: The plane has room for a frame. `copy_from_user` checks the source, and does not
        // mind that a mapping may change the destination.
        if unsafe { bindings::copy_from_user(plane.cast(), from.as_const_ptr(), size) } != 0 {
            return Err(EFAULT);
        }

        self.enqueue(index, size)?;
        self.change_file_io(|io| io.current = None)?;
        Ok(size)
    }
}
