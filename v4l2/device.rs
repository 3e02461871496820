// SPDX-License-Identifier: GPL-2.0

//! `struct v4l2_device`: what the nodes of one card share.
//!
//! C header: [`include/media/v4l2-device.h`](srctree/include/media/v4l2-device.h)

use super::{
    bindings,
    control::handler::Handler,
    format::BufferType,
    text,
    video_device::VideoDevice, //
};
use core::ptr;
use kernel::{
    device,
    error::to_result,
    new_mutex,
    prelude::*,
    str::CString,
    sync::{
        aref::ARef,
        Mutex, //
    },
    types::{
        NotThreadSafe,
        Opaque, //
    }, //
};

/// The part of a device that does not depend on its driver.
///
/// # Invariants
///
/// - `raw` has been through `v4l2_device_register`.
/// - Each of `nodes` is alive.
#[pin_data(PinnedDrop)]
#[repr(C)]
pub(super) struct Device {
    /// First, so that a pointer to it is a pointer to the device.
    #[pin]
    raw: Opaque<bindings::v4l2_device>,
    /// Its lock is the device's lock.
    #[pin]
    pub(super) controls: Handler,
    /// This lock is never held while a driver runs, so that an unplug can always take it.
    #[pin]
    nodes: Mutex<KVec<*const VideoDevice>>,
    parent: ARef<device::Device>,
    name: CString,
}

// SAFETY: A `v4l2_device` is not tied to a thread, and `VideoDevice` is `Sync`.
unsafe impl Send for Device {}
// SAFETY: The V4L2 core synchronises its own use of `raw`, and `VideoDevice` is `Sync`.
unsafe impl Sync for Device {}

impl Device {
    pub(super) fn new(parent: ARef<device::Device>, name: CString) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            raw <- Opaque::try_ffi_init(|raw: *mut bindings::v4l2_device| {
                // SAFETY: `raw` is valid for writes and not yet shared, and zero is a valid value.
                let field = unsafe {
                    raw.write_bytes(0, 1);
                    &mut (*raw).name
                };
                text::fill(field, fmt!("{}", &*name));
                // SAFETY: `raw` is pinned. Without a parent, the core leaves the parent's driver
                // data alone, and acquires nothing that a later failure would have to undo.
                to_result(unsafe { bindings::v4l2_device_register(ptr::null_mut(), raw) })
            }),
            controls <- Handler::new(),
            nodes <- new_mutex!(KVec::new(), "v4l2::Device::nodes"),
            parent,
            name,
        }? Error)
    }

    pub(super) fn as_raw(&self) -> *mut bindings::v4l2_device {
        self.raw.get()
    }

    pub(super) fn raw_parent(&self) -> *mut bindings::device {
        // `Device` is a transparent wrapper of the C device in an `Opaque`.
        ptr::from_ref::<device::Device>(&self.parent)
            .cast_mut()
            .cast()
    }

    pub(super) fn name(&self) -> &CStr {
        &self.name
    }

    /// # Safety
    ///
    /// `node` must be passed to [`Self::remove_node`] before it is freed.
    pub(super) unsafe fn add_node(&self, node: &VideoDevice) -> Result {
        // INVARIANT: By the safety requirement.
        Ok(self.nodes.lock().push(node, GFP_KERNEL)?)
    }

    pub(super) fn remove_node(&self, node: &VideoDevice) {
        self.nodes.lock().retain(|other| !ptr::eq(*other, node));
    }

    fn for_each_node(&self, visit: &mut dyn FnMut(&VideoDevice)) {
        for &node in self.nodes.lock().iter() {
            // SAFETY: By the invariants a listed node is alive, and the lock keeps it listed.
            visit(unsafe { &*node });
        }
    }
}

#[pinned_drop]
impl PinnedDrop for Device {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: By the invariants `raw` is registered. Each node held a reference, so all are
        // gone.
        unsafe { bindings::v4l2_device_unregister(self.as_raw()) };
    }
}

/// A device whose lock the present thread holds.
///
/// No node allocates its first buffer meanwhile. So a driver can check that there are none, and
/// then change what their size depends on.
pub struct Locked<'a>(&'a Device, NotThreadSafe);

impl<'a> Locked<'a> {
    /// The caller holds the lock. Only the promise above rests on that, and not memory safety.
    pub(super) fn assume(device: &'a Device) -> Self {
        Self(device, NotThreadSafe)
    }

    fn any_node(&self, test: impl Fn(&VideoDevice) -> bool) -> bool {
        let mut found = false;
        self.0.for_each_node(&mut |node| found |= test(node));
        found
    }

    /// The `V4L2_CAP_*` flags of all nodes together, but for the auxiliary ones.
    pub(super) fn capabilities(&self) -> u32 {
        let mut all = 0;
        self.0.for_each_node(&mut |node| {
            if !node.options.is_auxiliary {
                all |= node.capabilities();
            }
        });
        all
    }

    /// The device's name.
    pub fn name(&self) -> &CStr {
        self.0.name()
    }

    /// Whether any node has buffers, including those behind `read()` and `write()`.
    pub fn has_buffers(&self) -> bool {
        self.any_node(|node| node.allocated_type().is_some())
    }

    /// Whether any node has buffers of this type.
    pub fn has_buffers_of(&self, wanted: BufferType) -> bool {
        self.any_node(|node| node.allocated_type() == Some(wanted))
    }

    /// Sends `V4L2_EVENT_SOURCE_CHANGE` for an input to the files that subscribed to it.
    pub fn notify_source_change(&self, input: usize) {
        self.0.for_each_node(&mut |node| {
            node.notify(
                bindings::V4L2_EVENT_SOURCE_CHANGE,
                input as u32,
                bindings::V4L2_EVENT_SRC_CH_RESOLUTION,
            )
        });
    }
}
