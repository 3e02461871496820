// SPDX-License-Identifier: GPL-2.0

//! The ways round faults of Linux 7.3. One more, of a single line, is in `Queue::tidy`.
//!
//! Each names its fix in the project's `patches/`, is harmless on a kernel that has the fix, and
//! can go once all kernels do.
//!
//! C headers: [`include/media/v4l2-dev.h`](srctree/include/media/v4l2-dev.h),
//! [`include/media/v4l2-event.h`](srctree/include/media/v4l2-event.h) and
//! [`include/linux/configfs.h`](srctree/include/linux/configfs.h)

use super::{
    bindings,
    caller::{
        is_ioctl,
        Caller, //
    },
    lock::{
        self,
        Until, //
    },
    video_device::VideoDevice, //
};
use core::ptr;
use kernel::{
    configfs::{
        ItemType,
        Subsystem, //
    },
    error::to_result,
    new_mutex,
    prelude::*,
    static_lock_class,
    sync::Mutex, //
};

/// Registers a node, with the first free number from `number` on.
///
/// When `device_register` fails, the core does not put the device, and so leaks its name and its
/// private data. The fix is `video-device-leak`.
///
/// # Safety
///
/// `raw` must be pinned, filled in from zeroes, and never have been registered.
pub(super) unsafe fn register_without_leak(
    raw: *mut bindings::video_device,
    kind: bindings::vfl_devnode_type,
    number: u16,
) -> Result {
    extern "C" fn release_nothing(_: *mut bindings::device) {}

    // SAFETY: By the safety requirement. Open files hold the module that the operations are in.
    let result = unsafe {
        bindings::__video_register_device(raw, kind, number.into(), 0, (*(*raw).fops).owner)
    };
    to_result(result).inspect_err(|_| {
        // SAFETY: Registration failed, so nothing else refers to `raw`. Its device began as zeroes,
        // so a reference to it is the one that `device_register` left.
        unsafe {
            if bindings::rust_v4l2_device_is_referenced(raw) {
                (*raw).dev.release = Some(release_nothing);
                bindings::put_device(&raw mut (*raw).dev);
            }
        }
    })
}

/// Keeps one file's `VIDIOC_DQEVENT` out of the core's wait.
///
/// That wait goes back to sleep at an unplug. The fix is `dqevent-unplug`. Only the core knows the
/// layouts of 32-bit callers, so it still dequeues, but only when an event is there and no other
/// thread can take it away.
#[pin_data]
pub(super) struct EventGate {
    #[pin]
    removal: Mutex<()>,
}

impl EventGate {
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self { removal <- new_mutex!((), "v4l2::EventGate::removal") })
    }

    /// Passes an ioctl to the core.
    ///
    /// # Safety
    ///
    /// `file` must be the open file of a [`VideoDevice`] that this gate belongs to.
    #[inline]
    pub(super) unsafe fn ioctl(
        &self,
        file: *mut bindings::file,
        command: c_uint,
        argument: c_ulong,
    ) -> c_long {
        // SAFETY: By the safety requirement the file is open. The core checks the rest.
        let pass = move || unsafe { bindings::video_ioctl2(file, command, argument) };
        if is_ioctl(command, bindings::RUST_VIDIOC_UNSUBSCRIBE_EVENT) {
            return match lock::wait(&self.removal, Until::AnySignal) {
                Ok(_removal) => pass(),
                Err(error) => error.to_errno() as c_long,
            };
        }
        // SAFETY: The translation only looks at the number and at the present task.
        let native = || unsafe { bindings::v4l2_translate_cmd(command) };
        let dequeue = bindings::RUST_VIDIOC_DQEVENT;
        if !is_ioctl(command, dequeue) || native() != dequeue {
            return pass();
        }
        // SAFETY: By the safety requirement.
        unsafe { self.dequeue(file, pass) }.unwrap_or_else(|error| error.to_errno() as c_long)
    }

    /// # Safety
    ///
    /// As for [`Self::ioctl`].
    #[inline(never)]
    unsafe fn dequeue(
        &self,
        file: *mut bindings::file,
        pass: impl Fn() -> c_long,
    ) -> Result<c_long> {
        // SAFETY: The file is open, and each `VideoDevice` has a constant table of ioctls.
        let (node, caller, has_events) = unsafe {
            let node = VideoDevice::from_file(file);
            let subscribe = (*(*node.as_raw()).ioctl_ops).vidioc_subscribe_event;
            (node, Caller::of(file), subscribe.is_some())
        };
        let handle = caller.handle.cast();
        loop {
            let removal = lock::wait(&self.removal, Until::AnySignal)?;
            // SAFETY: The `private_data` of an open file is its `v4l2_fh`.
            let is_pending = unsafe { bindings::v4l2_event_pending(handle) } != 0;
            // In the last two cases the core has an error to give.
            if is_pending || !has_events || !node.is_registered() {
                return Ok(pass());
            }
            drop(removal);
            if caller.nonblocking {
                return Err(ENOENT);
            }
            // SAFETY: The `private_data` of an open file is its `v4l2_fh`. Waiting needs no lock.
            to_result(unsafe { bindings::rust_v4l2_wait_for_event(handle) })?;
        }
    }
}

/// Makes a registered subsystem around `data`, whose type must have no size.
///
/// This stands in for `Subsystem::new`, which oopses if it runs out of memory: it then drops the
/// subsystem, and so unregisters what was never registered. The fix is `configfs-registration`.
pub fn configfs_subsystem<Data: Copy + 'static>(
    name: &'static CStr,
    item_type: &'static ItemType<Subsystem<Data>, Data>,
    _data: Data,
) -> impl PinInit<Subsystem<Data>, Error> {
    // So each of the two wrappers is its C structure and nothing else.
    const {
        assert!(size_of::<Data>() == 0);
        assert!(size_of::<Subsystem<Data>>() == size_of::<bindings::configfs_subsystem>());
        assert!(
            size_of::<ItemType<Subsystem<Data>, Data>>() == size_of::<bindings::config_item_type>()
        );
    }

    let register = move |slot: *mut Subsystem<Data>| {
        let raw = slot.cast::<bindings::configfs_subsystem>();
        // SAFETY: `slot` is pinned and valid for writes. The name and the type are static.
        unsafe {
            raw.write_bytes(0, 1);
            let (name, item_type) = (name.as_char_ptr(), ptr::from_ref(item_type).cast());
            bindings::config_group_init_type_name(&raw mut (*raw).su_group, name, item_type);
            bindings::__mutex_init(
                &raw mut (*raw).su_mutex,
                name,
                static_lock_class!().as_ptr(),
            );
            to_result(bindings::configfs_register_subsystem(raw))
        }
    };
    // SAFETY: On success the subsystem is registered, which is all that `Subsystem` asks for, and
    // `_data` shows that a `Data` exists. On failure nothing refers to the slot.
    unsafe { pin_init::pin_init_from_closure(register) }
}
