// SPDX-License-Identifier: GPL-2.0

//! Open files: `struct v4l2_fh` and `struct v4l2_file_operations`.
//!
//! C header: [`include/media/v4l2-fh.h`](srctree/include/media/v4l2-fh.h)

use super::{
    bindings,
    caller::{
        is_ioctl,
        Caller, //
    },
    drain,
    file_io,
    instance::{
        Instance,
        LockedNode, //
    },
    ioctl::dequeue_or_wait,
    lock::Until,
    memory,
    node::Node,
    queue::Queue,
    video_device::VideoDevice,
    workarounds::EventGate, //
};
use core::{
    marker::PhantomData,
    mem, //
};
use kernel::{
    error::from_result,
    module::this_module,
    prelude::*,
    types::Opaque, //
};

/// What a file's `private_data` points to, from [`open`] until [`FileOps::release`].
#[pin_data]
#[repr(C)]
struct Handle {
    /// First, since the core takes `private_data` for a pointer to it.
    #[pin]
    raw: Opaque<bindings::v4l2_fh>,
    #[pin]
    events: EventGate,
}

/// # Safety
///
/// Only the V4L2 core may call this, for a new file of a [`VideoDevice`] that it holds.
unsafe extern "C" fn open(file: *mut bindings::file) -> c_int {
    // SAFETY: By the safety requirement the core holds the node, which starts with its structure.
    let node = unsafe { &*bindings::video_devdata(file).cast::<VideoDevice>() };
    from_result(|| {
        let handle = pin_init!(Handle {
            raw <- pin_init::init_zeroed(),
            events <- EventGate::new(),
        });
        let handle: Pin<KBox<Handle>> = KBox::pin_init(handle, GFP_KERNEL)?;
        // SAFETY: The handle is not moved: it stays in its box until `release` frees it. Adding it
        // makes it the file's `private_data`.
        unsafe {
            let handle = KBox::into_raw(Pin::into_inner_unchecked(handle)).cast();
            bindings::v4l2_fh_init(handle, node.as_raw());
            bindings::v4l2_fh_add(handle, file);
        }
        *node.open_files.lock() += 1;
        Ok(0)
    })
}

/// # Safety
///
/// Only the V4L2 core may call this, for a file that [`open`] has opened.
unsafe extern "C" fn ioctl(
    file: *mut bindings::file,
    command: c_uint,
    argument: c_ulong,
) -> c_long {
    // SAFETY: By the safety requirement the file is open during the call, so its `private_data` is
    // its `Handle`.
    unsafe {
        if is_ioctl(command, bindings::RUST_VIDIOC_DQBUF) {
            return dequeue_or_wait(file, command, argument);
        }
        let handle = &*(*file).private_data.cast::<Handle>();
        handle.events.ioctl(file, command, argument)
    }
}

/// # Safety
///
/// Only the V4L2 core may call this, for a file that [`open`] has opened.
unsafe extern "C" fn mmap(file: *mut bindings::file, area: *mut bindings::vm_area_struct) -> c_int {
    // SAFETY: By the safety requirement the file is open during the call, so its node is alive.
    if !unsafe { VideoDevice::from_file(file) }
        .options
        .has_streaming
    {
        return ENODEV.to_errno();
    }
    // SAFETY: These are the core's own arguments, and the node has a queue.
    unsafe { bindings::vb2_fop_mmap(file, area) }
}

/// The callbacks that depend on the driver.
///
/// Their common safety requirement is that only the V4L2 core calls them, through
/// [`Self::VTABLE`]. It holds no lock, and passes a file that [`open`] has opened.
pub(super) struct FileOps<N: Node>(PhantomData<N>);

impl<N: Node> FileOps<N> {
    const IS_OUTPUT: bool = Instance::<N>::IS_OUTPUT;

    pub(super) const VTABLE: bindings::v4l2_file_operations = bindings::v4l2_file_operations {
        owner: this_module::<crate::LocalModule>().as_ptr(),
        open: Some(open),
        release: Some(Self::release),
        unlocked_ioctl: Some(ioctl),
        mmap: Some(mmap),
        poll: Some(poll),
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
    /// `file` must have come through [`Self::VTABLE`], in a call that lasts for `'a`.
    #[inline]
    unsafe fn parts<'a>(file: *mut bindings::file) -> (&'a Instance<N>, Caller) {
        // SAFETY: The core holds the file and its node during a call. By the invariants of
        // `Instance`, only an `Instance<N>` has this table.
        unsafe {
            let node = Instance::from_video(VideoDevice::from_file(file));
            (node, Caller::of(file))
        }
    }

    /// Only the queue's owner can stall under the node's lock, and nothing could end a wait for it
    /// here. So a file takes that lock only if it is the owner, or the last.
    fn close(node: &Instance<N>, caller: Caller) {
        let mut open_files = node.video.open_files.lock();
        *open_files -= 1;
        if *open_files == 0 {
            node.with_sure_lock(|node| node.tell(|state| state.node.last_close()));
        }
        drop(open_files);

        if node.video.is_owned_by(caller) {
            Self::give_up_queue(node, caller);
        }
        // This file may have been held by the last mapping of a freed buffer.
        memory::settle();

        let open_files = node.video.open_files.lock();
        if *open_files == 0 {
            node.with_sure_lock(Self::reset);
        }
    }

    fn reset(node: &LockedNode<N>) {
        // Another file that is being closed may have yet to give up the queue, and to get here.
        if node.has_buffers() {
            return;
        }
        // Even a request for no buffers makes videobuf2 allocate its list of them.
        node.release();
        if !node.video().options.keeps_buffer_type {
            // SAFETY: This is the type that the queue began with.
            let _ = unsafe { node.select(N::BUFFER_TYPE) };
        }
    }

    fn give_up_queue(node: &Instance<N>, caller: Caller) {
        let (has_written, was_interrupted) = node.with_sure_lock(|node| {
            let has_written = Self::IS_OUTPUT && node.video().has_file_io(caller);
            if has_written && N::HAS_DECODER_COMMAND {
                // A decoder that cannot drain is not waited for.
                let _ = node.start_drain();
            }
            (has_written, node.was_interrupted())
        });
        if has_written {
            drain::wait(&node.video, N::HAS_DECODER_COMMAND, was_interrupted);
        }
        node.with_sure_lock(|node| {
            // Another file may have stopped a decoder and taken the queue.
            if node.video().is_owned_by(caller) {
                node.release();
            }
        });
    }

    /// # Safety
    ///
    /// See [`FileOps`].
    unsafe extern "C" fn release(file: *mut bindings::file) -> c_int {
        // SAFETY: The file came through this table, and the core drops the node after the call.
        let (node, caller) = unsafe { Self::parts(file) };
        Self::close(node, caller);

        // SAFETY: `open` made the handle from a box, and nothing uses a released file.
        unsafe {
            bindings::v4l2_fh_del(caller.handle.cast(), file);
            bindings::v4l2_fh_exit(caller.handle.cast());
            drop(KBox::from_raw(caller.handle.cast::<Handle>()));
        }
        0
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
        // SAFETY: The file came through this table, and the result is used only in this call.
        let (node, caller) = unsafe { Self::parts(file) };
        let to = UserPtr::from_ptr(to.cast());
        if size == 0 {
            return 0;
        }
        returned(file_io::transfer(to, true, || {
            node.with_lock(|node| {
                node.check_access(caller)?;
                node.present_layout()?.check_read(size)?;
                node.read(caller, to, size)
            })
        }))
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
        // SAFETY: The file came through this table, and the result is used only in this call.
        let (node, caller) = unsafe { Self::parts(file) };
        let from = UserPtr::from_ptr(from.cast_mut().cast());
        if size == 0 {
            return 0;
        }
        if N::HAS_DECODER_COMMAND {
            return returned(node.write_stream(caller, from, size));
        }
        returned(file_io::transfer(from, false, || {
            node.with_lock(|node| {
                node.check_access(caller)?;
                node.check_size(size)?;
                node.write(caller, from, size)
            })
        }))
    }
}

fn returned(result: Result<usize>) -> isize {
    result.map_or_else(|error| error.to_errno() as isize, |size| size as isize)
}

/// # Safety
///
/// Only the V4L2 core may call this, for a file that [`open`] has opened.
unsafe extern "C" fn poll(
    file: *mut bindings::file,
    table: *mut bindings::poll_table_struct,
) -> bindings::__poll_t {
    // SAFETY: By the safety requirement the file is open during the call. The VFS passes a table
    // that is null or valid.
    let (node, caller, wanted) = unsafe {
        let wanted = if table.is_null() { !0 } else { (*table)._key };
        (VideoDevice::from_file(file), Caller::of(file), wanted)
    };

    // There is no way to have a poll restarted, so only a process that is dying gets the error.
    let events = Queue::with_lock(node, Until::FatalSignal, |queue| {
        let ready = if queue.buffer_type().is_output() {
            bindings::POLLOUT | bindings::POLLWRNORM
        } else {
            bindings::POLLIN | bindings::POLLRDNORM
        };
        let wants_io = wanted & ready != 0;
        if wants_io {
            // After a failure the queue does not stream, which videobuf2 reports as an error.
            let _ = queue.start_file_io(caller);
        }
        // SAFETY: The queue is locked, the file has a `v4l2_fh`, and the table is null or valid.
        let events = unsafe { bindings::vb2_poll(queue.as_raw(), file, table) };
        let is_at_hand = wants_io && queue.has_buffer_at_hand();
        Ok(if is_at_hand { events | ready } else { events })
    });
    events.unwrap_or(bindings::POLLERR)
}
