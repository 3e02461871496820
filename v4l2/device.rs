// SPDX-License-Identifier: GPL-2.0

//! `struct v4l2_device`: what the nodes of one card share.
//!
//! C header: [`include/media/v4l2-device.h`](srctree/include/media/v4l2-device.h)

use super::{
    bindings,
    control::Handler,
    driver::Driver,
    format::BufferType,
    instance::Instance,
    node::Node,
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
        Arc,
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
    fn new(parent: ARef<device::Device>, name: CString) -> impl PinInit<Self, Error> {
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

    /// The `V4L2_CAP_*` flags of all nodes together.
    pub(super) fn capabilities(&self) -> u32 {
        let mut all = 0;
        self.0.for_each_node(&mut |node| all |= node.capabilities());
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

/// A device with its driver. Each node holds a reference, so it lives until the last `close()`.
#[pin_data]
#[repr(C)]
pub(super) struct Shared<D: Driver> {
    /// First, so that a pointer to the `v4l2_device` is a pointer to this.
    #[pin]
    pub(super) device: Device,
    pub(super) driver: Arc<D>,
}

impl<D: Driver> Shared<D> {
    /// Runs `work` under the device's lock.
    pub(super) fn with_lock<T>(&self, work: impl FnOnce(&D, &Locked<'_>) -> T) -> T {
        let _guard = self.device.controls.mutex().lock();
        work(&self.driver, &Locked::assume(&self.device))
    }
}

/// A device that userspace can see. Dropping it is an unplug.
///
/// An unplug waits for no call, so it is allowed in any method of a driver or of a node. Each
/// stream stops at once or, if its node is in a call, as that call returns. It may sleep, and it
/// drops streams, so it must not happen in anything that stopping a stream waits for, such as the
/// filling of a buffer.
///
/// It must be dropped before the module is unloaded, which keeping it in the module's state does.
pub struct Registration<D: Driver> {
    shared: Arc<Shared<D>>,
    nodes: KVec<Arc<dyn AsRef<VideoDevice> + Send + Sync>>,
}

impl<D: Driver> Registration<D> {
    /// Makes a device with no nodes. `name` is unique, and short enough for `bus_info`'s 31 bytes.
    pub fn new(parent: &device::Device, name: &CStr, driver: Arc<D>) -> Result<Self> {
        const {
            assert!((D::STANDARDS != 0) == (D::HAS_STANDARD && D::HAS_SET_STANDARD));
            assert!(D::HAS_TUNER == D::HAS_TUNE);
        }
        let shared = try_pin_init!(Shared {
            device <- Device::new(parent.into(), name.try_into()?),
            driver,
        });
        let shared = Arc::pin_init(shared, GFP_KERNEL)?;
        Handler::populate(&shared)?;
        Ok(Self {
            shared,
            nodes: KVec::new(),
        })
    }

    /// Adds a node, which can be opened at once. Returns its name in `/dev`.
    ///
    /// Once this has succeeded, the module's `init` must succeed too. An open file does not stop
    /// the kernel from freeing a module whose `init` has failed.
    pub fn add<N: Node<Driver = D>>(&mut self, node: N) -> Result<NodeName> {
        self.nodes.reserve(1, GFP_KERNEL)?;
        let node = Instance::register(self.shared.clone(), node)?;
        let name = node.video.name();
        // There is room, by the reservation above.
        let _ = self.nodes.push_within_capacity(node);
        Ok(name)
    }
}

impl<D: Driver> Drop for Registration<D> {
    fn drop(&mut self) {
        let nodes = self.nodes.iter().rev().map(|node| (**node).as_ref());
        // All vanish first, since the end of one stream may let a call on another node go on.
        nodes.clone().for_each(VideoDevice::unregister);
        for node in nodes {
            node.disconnect();
            self.shared.device.remove_node(node);
        }
    }
}

/// The name of a node in `/dev`.
#[derive(Clone, Copy)]
pub struct NodeName {
    pub(super) stem: &'static str,
    pub(super) number: u16,
}

impl kernel::fmt::Display for NodeName {
    fn fmt(&self, f: &mut kernel::fmt::Formatter<'_>) -> kernel::fmt::Result {
        write!(f, "{}{}", self.stem, self.number)
    }
}
