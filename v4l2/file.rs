// SPDX-License-Identifier: GPL-2.0

//! File handles: `struct v4l2_file_operations`.

use super::{
    bindings,
    buffers::Direction,
    file_io::Caller,
    node::{
        Node,
        VideoDevice, //
    }, //
};
use core::{
    marker::PhantomData,
    mem, //
};
use kernel::{
    module::this_module,
    prelude::*, //
};

/// # Safety
///
/// `file` must be an open file of a node.
unsafe fn caller(file: *mut bindings::file) -> Caller {
    // SAFETY: The file is valid. `fcntl()` may change the flags, so they are read once.
    let (handle, flags) = unsafe {
        (
            (*file).private_data,
            (&raw const (*file).f_flags).read_volatile(),
        )
    };
    Caller {
        handle,
        nonblocking: flags & bindings::O_NONBLOCK != 0,
    }
}

/// Whether the present process is being torn down by a signal, which is then no longer pending.
fn is_killed() -> bool {
    const SIGNAL_NUMBER: c_int = 0x7f;

    // SAFETY: The present task and its `signal` are valid. Both fields are read once, since other
    // threads may write them.
    let (flags, code) = unsafe {
        let signal = (*current!().as_ptr()).signal;
        (
            (&raw const (*signal).flags).read_volatile(),
            (&raw const (*signal).group_exit_code).read_volatile(),
        )
    };
    flags & bindings::SIGNAL_GROUP_EXIT != 0 && code & SIGNAL_NUMBER != 0
}

/// The callbacks. The V4L2 core calls each without the device's lock, for an open file of a node
/// of type `N`; that is their safety requirement.
pub(super) struct FileOps<N: Node>(PhantomData<N>);

impl<N: Node> FileOps<N> {
    const IS_OUTPUT: bool = <N::Direction>::IS_OUTPUT;

    pub(super) const VTABLE: bindings::v4l2_file_operations = bindings::v4l2_file_operations {
        owner: this_module::<N::OwnerModule>().as_ptr(),
        open: Some(bindings::v4l2_fh_open),
        release: Some(Self::release),
        unlocked_ioctl: Some(Self::ioctl),
        mmap: Some(bindings::vb2_fop_mmap),
        poll: Some(Self::poll),
        read: if Self::IS_OUTPUT {
            None
        } else {
            Some(Self::read)
        },
        write: if Self::IS_OUTPUT {
            Some(Self::write)
        } else {
            None
        },
        // SAFETY: The other fields are optional function pointers.
        ..unsafe { mem::zeroed() }
    };

    /// # Safety
    ///
    /// See [`FileOps`].
    unsafe extern "C" fn release(file: *mut bindings::file) -> c_int {
        // SAFETY: The file stays open until the core drops the node, after this call.
        let (node, caller) = unsafe { (VideoDevice::<N>::from_file(file), caller(file)) };

        if Self::IS_OUTPUT && node.with_lock(|node| node.has_file_io(caller)) && !is_killed() {
            // What `write()` accepted must go out. An unplug returns the buffers too.
            // SAFETY: The queue is valid, and its counter and wait queue need no lock.
            unsafe { bindings::rust_vb2_wait_for_buffers_killable(node.raw_queue()) };
        }

        node.with_lock(|node| {
            if node.owner() == caller.handle || node.has_file_io(caller) {
                node.release_queue();
            }
            // SAFETY: `open` made the handle, which is not used after this. The default type is
            // the node's, and can be selected since the last file took any buffers with it.
            unsafe {
                if bindings::v4l2_fh_is_singular(caller.handle.cast()) != 0 {
                    let _ = node.select(VideoDevice::<N>::DEFAULT_TYPE);
                }
                bindings::v4l2_fh_release(file)
            }
        })
    }

    /// # Safety
    ///
    /// See [`FileOps`].
    unsafe extern "C" fn ioctl(
        file: *mut bindings::file,
        command: c_uint,
        argument: c_ulong,
    ) -> c_long {
        // SAFETY: The file is open, and the translation touches no memory of ours.
        let (node, caller, native) = unsafe {
            (
                VideoDevice::<N>::from_file(file),
                caller(file),
                bindings::v4l2_translate_cmd(command),
            )
        };
        if native == bindings::RUST_VIDIOC_DQEVENT && !Self::IS_OUTPUT && !caller.nonblocking {
            let (handle, to) = (caller.handle.cast(), UserPtr::from_addr(argument));
            if command == native {
                // SAFETY: `open` made the handle.
                let result = unsafe { node.dequeue_event(handle, to) };
                return result.map_or_else(|error| error.to_errno() as c_long, |()| 0);
            }
            // Only the core knows the layouts of 32-bit callers, so it dequeues for them.
            // SAFETY: `open` made the handle.
            if let Err(error) = unsafe { node.wait_for_event(handle) } {
                return error.to_errno() as c_long;
            }
        }
        // SAFETY: These are the callback's own arguments.
        unsafe { bindings::video_ioctl2(file, command, argument) }
    }

    /// # Safety
    ///
    /// See [`FileOps`].
    unsafe extern "C" fn poll(
        file: *mut bindings::file,
        table: *mut bindings::poll_table_struct,
    ) -> bindings::__poll_t {
        let ready = if Self::IS_OUTPUT {
            bindings::POLLOUT | bindings::POLLWRNORM
        } else {
            bindings::POLLIN | bindings::POLLRDNORM
        };
        // SAFETY: The file is open, and the table is null or valid.
        let (node, caller, wants_io) = unsafe {
            let wants_io = table.is_null() || (*table)._key & ready != 0;
            (VideoDevice::<N>::from_file(file), caller(file), wants_io)
        };

        node.with_lock(|node| {
            if wants_io {
                // After a failure the queue does not stream, which videobuf2 reports as an error.
                let _ = node.start_file_io(caller);
            }
            // SAFETY: The queue is locked, and the other arguments are the core's.
            let events = unsafe { bindings::vb2_poll(node.node.raw_queue(), file, table) };
            if wants_io && node.has_buffer_at_hand() {
                events | ready
            } else {
                events
            }
        })
    }

    /// # Safety
    ///
    /// See [`FileOps`].
    unsafe extern "C" fn read(
        file: *mut bindings::file,
        to: *mut c_char,
        size: usize,
        _: *mut bindings::loff_t,
    ) -> isize {
        // SAFETY: The file is open.
        let (node, caller) = unsafe { (VideoDevice::<N>::from_file(file), caller(file)) };
        let to = UserPtr::from_ptr(to.cast());
        Self::transferred(node, node.with_lock(|node| node.read(caller, to, size)))
    }

    /// # Safety
    ///
    /// See [`FileOps`].
    unsafe extern "C" fn write(
        file: *mut bindings::file,
        from: *const c_char,
        size: usize,
        _: *mut bindings::loff_t,
    ) -> isize {
        // SAFETY: The file is open.
        let (node, caller) = unsafe { (VideoDevice::<N>::from_file(file), caller(file)) };
        let from = UserPtr::from_ptr(from.cast_mut().cast());
        Self::transferred(node, node.with_lock(|node| node.write(caller, from, size)))
    }

    fn transferred(node: &VideoDevice<N>, result: Result<usize>) -> isize {
        match result {
            Ok(size) => size as isize,
            Err(error) => node.blame_unplug(error).to_errno() as isize,
        }
    }
}
