// SPDX-License-Identifier: GPL-2.0

//! `struct v4l2_device`: what the nodes of one card share.

use super::{
    bindings,
    controls::{
        Control,
        Handler, //
    },
    node::{
        Node,
        VideoDevice, //
    },
    text,
    BufferType, //
};
use core::{
    cell::UnsafeCell,
    mem::MaybeUninit,
    ptr, //
};
use kernel::{
    device,
    error::to_result,
    new_mutex,
    prelude::*,
    str::CString,
    sync::{
        aref::ARef,
        Arc,
        Mutex,
        MutexGuard, //
    },
    types::{
        NotThreadSafe,
        Opaque, //
    }, //
};

/// The operations that are the same on every node of a device.
///
/// All are called with the device's lock held.
pub trait Driver: Send + Sync + Sized + 'static {
    /// The driver's name, of at most 15 bytes.
    const NAME: &'static str;
    /// The card's name, of at most 31 bytes.
    const CARD: &'static str;
    /// The `v4l2_std_id` of all standards on offer.
    const STANDARDS: u64;
    /// The names of the capture nodes' inputs.
    const INPUTS: &'static [&'static str] = &[];
    /// The name of the output nodes' only output.
    const OUTPUT: &'static str = "";
    /// The controls, which the capture nodes show.
    const CONTROLS: &'static [Control] = &[];

    /// The present `v4l2_std_id`.
    fn standard(&self) -> u64;

    /// Selects one of `ids`, which is a subset of [`Self::STANDARDS`].
    fn set_standard(&self, device: &Locked<'_>, ids: u64) -> Result;

    /// Whether a signal is present.
    fn has_signal(&self) -> bool {
        true
    }

    /// The present index into [`Self::INPUTS`].
    fn input(&self) -> usize {
        0
    }

    /// Selects a valid index into [`Self::INPUTS`].
    fn set_input(&self, _index: usize) {}

    /// Applies a new value, which is in range, of the control at `index` in [`Self::CONTROLS`].
    fn set_control(&self, _device: &Locked<'_>, _index: usize, _value: u32) {}

    /// Reads the counter at `index` in [`Self::CONTROLS`].
    fn counter(&self, _index: usize) -> u64 {
        0
    }

    /// Writes the device's state to the kernel log.
    fn log_status(&self, _device: &Locked<'_>) {}
}

/// The part of a device that does not depend on its driver.
///
/// # Invariants
///
/// - `raw` has been through `v4l2_device_register`.
/// - `nodes` is used only under `lock`. Each of them is alive, and has a valid queue.
#[pin_data(PinnedDrop)]
pub(super) struct Core {
    #[pin]
    raw: Opaque<bindings::v4l2_device>,
    #[pin]
    lock: Mutex<()>,
    nodes: UnsafeCell<KVec<*mut bindings::video_device>>,
    parent: ARef<device::Device>,
    name: CString,
}

// SAFETY: A `v4l2_device` is not tied to a thread, and neither are the nodes.
unsafe impl Send for Core {}
// SAFETY: The V4L2 core synchronises its own use of `raw`, and `nodes` is used under `lock`.
unsafe impl Sync for Core {}

impl Core {
    fn new(parent: ARef<device::Device>, name: CString) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            raw <- Opaque::try_ffi_init(|raw: *mut bindings::v4l2_device| {
                // SAFETY: `raw` is valid for writes and not yet shared, and zero is a valid value.
                unsafe { raw.write_bytes(0, 1) };
                // SAFETY: As above.
                text::fill(unsafe { &mut (*raw).name }, fmt!("{}", &*name));
                // SAFETY: `raw` is pinned. Without a parent, the core leaves the parent's driver
                // data alone, and acquires nothing that a later failure would have to undo.
                to_result(unsafe { bindings::v4l2_device_register(ptr::null_mut(), raw) })
            }),
            lock <- new_mutex!((), "v4l2::Device::lock"),
            nodes: UnsafeCell::new(KVec::new()),
            parent,
            name,
        }? Error)
    }

    pub(super) fn as_raw(&self) -> *mut bindings::v4l2_device {
        self.raw.get()
    }

    pub(super) fn raw_lock(&self) -> *mut bindings::mutex {
        // `Mutex` is `repr(C)`, and starts with the C mutex in an `Opaque`.
        ptr::from_ref(&self.lock).cast_mut().cast()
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

    pub(super) fn lock(&self) -> MutexGuard<'_, ()> {
        self.lock.lock()
    }

    /// Runs `change` on the list of nodes.
    ///
    /// # Safety
    ///
    /// A node that `change` adds must have a valid queue, and be removed before it is freed.
    pub(super) unsafe fn change_nodes<T>(
        &self,
        change: impl FnOnce(&mut KVec<*mut bindings::video_device>) -> T,
    ) -> T {
        let _guard = self.lock();
        // SAFETY: The lock was just taken, so no `Locked` is in use.
        change(unsafe { &mut *self.nodes.get() })
    }
}

#[pinned_drop]
impl PinnedDrop for Core {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: `raw` is registered, and the nodes, each of which held a reference, are gone.
        unsafe { bindings::v4l2_device_unregister(self.as_raw()) };
    }
}

/// A device whose lock the present thread holds.
///
/// # Invariants
///
/// The lock is held whenever a method runs.
pub struct Locked<'a>(&'a Core, NotThreadSafe);

impl<'a> Locked<'a> {
    /// # Safety
    ///
    /// The present thread must hold the lock of `core` whenever it uses the result.
    pub(super) unsafe fn new(core: &'a Core) -> Self {
        // INVARIANT: By the safety requirement.
        Self(core, NotThreadSafe)
    }

    fn nodes(&self) -> impl Iterator<Item = *mut bindings::video_device> + '_ {
        // SAFETY: The lock is held, and no caller drops it while it iterates.
        unsafe { &*self.0.nodes.get() }.iter().copied()
    }

    fn buffer_types_in_use(&self) -> impl Iterator<Item = BufferType> + '_ {
        self.nodes().filter_map(|node| {
            // SAFETY: Listed nodes have valid queues, whose state the lock protects.
            unsafe {
                let queue = (*node).queue;
                bindings::rust_vb2_is_busy(queue).then(|| BufferType((*queue).type_))
            }
        })
    }

    /// The `V4L2_CAP_*` flags of all nodes together.
    pub(super) fn capabilities(&self) -> u32 {
        // SAFETY: Listed nodes are alive, and their `device_caps` never change.
        let of_node = |node: *mut bindings::video_device| unsafe { (*node).device_caps };
        self.nodes().fold(0, |all, node| all | of_node(node))
    }

    /// The device's name.
    pub fn name(&self) -> &CStr {
        self.0.name()
    }

    /// Whether any node has buffers, including those behind `read()` and `write()`.
    pub fn has_buffers(&self) -> bool {
        self.buffer_types_in_use().next().is_some()
    }

    /// Whether any node has buffers of this type.
    pub fn has_buffers_of(&self, wanted: BufferType) -> bool {
        self.buffer_types_in_use().any(|found| found == wanted)
    }

    /// Sends `V4L2_EVENT_SOURCE_CHANGE` for an input to the files that subscribed to it.
    pub fn notify_source_change(&self, input: usize) {
        // Not a value, whose padding would be undefined, since all its bytes go to userspace.
        let mut event = MaybeUninit::<bindings::v4l2_event>::zeroed();
        let event = event.as_mut_ptr();
        // SAFETY: `event` is valid for writes.
        unsafe {
            (*event).type_ = bindings::V4L2_EVENT_SOURCE_CHANGE;
            (*event).id = input as u32;
            (*event).u.src_change.changes = bindings::V4L2_EVENT_SRC_CH_RESOLUTION;
        }
        for node in self.nodes() {
            // SAFETY: Listed nodes are alive. One that is registered has its list of files.
            unsafe {
                if bindings::rust_video_is_registered(node) {
                    bindings::v4l2_event_queue(node, event);
                }
            }
        }
    }
}

/// A device. Each node holds a reference, so it lives until the last file is closed.
#[pin_data]
pub(super) struct Device<D: Driver> {
    #[pin]
    pub(super) controls: Handler<D>,
    #[pin]
    pub(super) core: Core,
    pub(super) driver: Arc<D>,
}

/// A node that can be unregistered, whatever its type.
pub(super) trait Registered: Send + Sync {
    fn unregister(&self);
}

/// A device that userspace can see. Dropping it is an unplug, and is allowed at any time.
///
/// It must be dropped before the module is unloaded, which keeping it in the module's state does.
pub struct Registration<D: Driver> {
    device: Arc<Device<D>>,
    nodes: KVec<Arc<dyn Registered>>,
}

impl<D: Driver> Registration<D> {
    /// Makes a device with no nodes. `name` is unique, and has at most 22 bytes for `bus_info`.
    pub fn new(parent: &device::Device, name: &CStr, driver: Arc<D>) -> Result<Self> {
        let device = Arc::pin_init(
            try_pin_init!(Device {
                controls <- Handler::new(),
                core <- Core::new(parent.into(), name.try_into()?),
                driver,
            }),
            GFP_KERNEL,
        )?;
        Handler::populate(&device)?;
        Ok(Self {
            device,
            nodes: KVec::new(),
        })
    }

    /// Adds a node, which can be opened at once. Returns its name in `/dev`.
    pub fn add<N: Node<Driver = D>>(&mut self) -> Result<NodeName> {
        self.nodes.reserve(1, GFP_KERNEL)?;
        let (node, name) = VideoDevice::<N>::register(self.device.clone())?;
        // There is room, by the reservation above.
        let _ = self.nodes.push_within_capacity(node);
        Ok(name)
    }
}

impl<D: Driver> Drop for Registration<D> {
    fn drop(&mut self) {
        for node in self.nodes.iter().rev() {
            node.unregister();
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
