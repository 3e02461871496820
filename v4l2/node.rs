// SPDX-License-Identifier: GPL-2.0

//! `struct video_device`: a file in `/dev`, with its queue.

use super::{
    bindings,
    buffers::{
        Buffers,
        Direction,
        Pending, //
    },
    device::{
        Device,
        Driver,
        Locked,
        NodeName,
        Registered, //
    },
    file::FileOps,
    file_io::FileIo,
    ioctl::IoctlOps,
    queue::QueueOps,
    text,
    BufferType,
    RawFormat,
    Request,
    SlicedFormat,
    VideoFormat, //
};
use core::{
    cell::Cell,
    ptr, //
};
use kernel::{
    error::{
        to_result,
        VTABLE_DEFAULT_ERROR, //
    },
    fmt,
    prelude::*,
    sync::Arc,
    types::{
        NotThreadSafe,
        Opaque, //
    }, //
};

/// One kind of node.
///
/// The format methods that it implements decide its name in `/dev`, its capabilities and its
/// buffer types: video capture, sliced output, or raw and sliced capture alone or together. A node
/// with both starts as raw, follows `VIDIOC_S_FMT`, `VIDIOC_REQBUFS` and `VIDIOC_CREATE_BUFS`, and
/// returns to raw at the last close.
///
/// The size of a frame is taken from the format when the first buffer is allocated. All methods
/// are called with the device's lock held.
#[vtable]
pub trait Node: Sized + 'static {
    /// The device that the node belongs to.
    type Driver: Driver;
    /// [`Capture`](super::Capture) or [`Output`](super::Output).
    type Direction: Direction;
    /// Exists while the node streams. Dropping it, under the device's lock, stops the stream.
    type Stream: Send;

    /// Follows the device's name in the node's `name` in sysfs.
    const NAME: &'static str;

    /// Negotiates the video format.
    fn video_format(
        _: &Self::Driver,
        _: &Locked<'_>,
        _: Request<VideoFormat>,
    ) -> Result<VideoFormat> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// Negotiates the raw VBI format.
    fn raw_format(_: &Self::Driver, _: &Locked<'_>, _: Request<RawFormat>) -> Result<RawFormat> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// Negotiates the sliced VBI format.
    fn sliced_format(
        _: &Self::Driver,
        _: &Locked<'_>,
        _: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// Every service that each line can have. A node with a sliced format must implement it.
    fn sliced_capabilities(_: &Self::Driver) -> SlicedFormat {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// Accepts or refuses the size of an output frame, before the frame is copied.
    fn check_size(_: &Self::Driver, _size: usize, _: &Log<'_>) -> Result {
        Ok(())
    }

    /// Accepts or refuses an output frame. Userspace cannot change it afterwards.
    fn check_frame(_: &Self::Driver, _frame: &[u8], _: &Log<'_>) -> Result {
        Ok(())
    }

    /// Starts streaming.
    fn start(
        driver: &Arc<Self::Driver>,
        buffer_type: BufferType,
        buffers: Buffers<Self::Direction>,
    ) -> Result<Self::Stream>;
}

/// A node's debug log.
pub struct Log<'a> {
    enabled: bool,
    name: &'a NodeName,
}

impl Log<'_> {
    /// Prints a line, if the node's `dev_debug` in sysfs is not 0.
    pub fn debug(&self, message: fmt::Arguments<'_>) {
        if self.enabled {
            pr_info!("{}: {}\n", self.name, message);
        }
    }
}

/// A node. The V4L2 core holds a reference from registration until the last file is closed.
///
/// # Invariants
///
/// - `raw` and `queue` are initialised, point to each other's owner, and use the device's lock.
/// - The cells are used only through a [`LockedNode`].
#[pin_data]
#[repr(C)]
pub(super) struct VideoDevice<N: Node> {
    /// First, so that a pointer to it is a pointer to the node.
    #[pin]
    raw: Opaque<bindings::video_device>,
    #[pin]
    queue: Opaque<bindings::vb2_queue>,
    state: State<N>,
    pub(super) pending: Arc<Pending>,
    pub(super) device: Arc<Device<N::Driver>>,
}

/// What the device's lock protects. videobuf2 calls back while it is in use, hence the cells.
pub(super) struct State<N: Node> {
    /// The size of a frame, which is fixed while the queue has buffers.
    pub(super) frame_size: Cell<usize>,
    pub(super) stream: Cell<Option<N::Stream>>,
    pub(super) file_io: Cell<Option<FileIo>>,
}

// SAFETY: The C structures are not tied to a thread, and the stream is `Send`.
unsafe impl<N: Node> Send for VideoDevice<N> {}
// SAFETY: The cells are used only under the device's lock, as is the queue, apart from the calls
// that videobuf2 synchronises itself.
unsafe impl<N: Node> Sync for VideoDevice<N> {}

impl<N: Node> VideoDevice<N> {
    const IS_OUTPUT: bool = <N::Direction>::IS_OUTPUT;

    /// The buffer type that the node starts with, and the capabilities for its formats.
    const FUNCTION: (BufferType, u32) = {
        assert!(N::HAS_SLICED_FORMAT == N::HAS_SLICED_CAPABILITIES);
        let raw = bindings::V4L2_CAP_VBI_CAPTURE;
        let sliced = bindings::V4L2_CAP_SLICED_VBI_CAPTURE;
        match (
            Self::IS_OUTPUT,
            N::HAS_VIDEO_FORMAT,
            N::HAS_RAW_FORMAT,
            N::HAS_SLICED_FORMAT,
        ) {
            (false, true, false, false) => {
                (BufferType::VIDEO_CAPTURE, bindings::V4L2_CAP_VIDEO_CAPTURE)
            }
            (false, false, true, false) => (BufferType::RAW_CAPTURE, raw),
            (false, false, true, true) => (BufferType::RAW_CAPTURE, raw | sliced),
            (false, false, false, true) => (BufferType::SLICED_CAPTURE, sliced),
            (true, false, false, true) => (
                BufferType::SLICED_OUTPUT,
                bindings::V4L2_CAP_SLICED_VBI_OUTPUT,
            ),
            _ => panic!("this combination of formats and direction is not supported"),
        }
    };

    pub(super) const DEFAULT_TYPE: BufferType = Self::FUNCTION.0;

    pub(super) fn register(device: Arc<Device<N::Driver>>) -> Result<(Arc<Self>, NodeName)> {
        let pending = Pending::new()?;
        let node = pin_init!(Self {
            raw <- pin_init::init_zeroed(),
            queue <- pin_init::init_zeroed(),
            state: State {
                frame_size: Cell::new(0),
                stream: Cell::new(None),
                file_io: Cell::new(None),
            },
            pending,
            device,
        });
        let node: Arc<Self> = Arc::pin_init(node, GFP_KERNEL)?;
        // INVARIANT: Both structures are set up here, before anything else can see the node.
        // SAFETY: The node is new, and pinned.
        unsafe {
            QueueOps::init(&*node)?;
            node.describe();
        }

        let core = &node.device.core;
        // SAFETY: The queue is valid. `unregister` removes the node, and is called on every path:
        // below, or by the `Registration`, which holds a reference until then.
        unsafe { core.change_nodes(|nodes| nodes.push(node.as_raw(), GFP_KERNEL)) }?;
        Self::publish(&node).inspect_err(|_| node.unregister())?;

        let name = node.name();
        Ok((node, name))
    }

    /// Fills in `raw`.
    ///
    /// # Safety
    ///
    /// Nothing else may use `raw` yet.
    unsafe fn describe(&self) {
        // SAFETY: `raw` is zeroed, and by the safety requirement not in use.
        let raw = unsafe { &mut *self.as_raw() };
        let core = &self.device.core;

        text::fill(&mut raw.name, fmt!("{} {}", core.name(), N::NAME));
        raw.device_caps =
            Self::FUNCTION.1 | bindings::V4L2_CAP_STREAMING | bindings::V4L2_CAP_READWRITE;
        raw.tvnorms = N::Driver::STANDARDS;
        raw.fops = &FileOps::<N>::VTABLE;
        raw.ioctl_ops = &IoctlOps::<N>::VTABLE;
        raw.release = Some(Self::release);
        raw.v4l2_dev = core.as_raw();
        raw.dev_parent = core.raw_parent();
        raw.lock = core.raw_lock();
        raw.queue = self.raw_queue();
        if Self::IS_OUTPUT {
            raw.vfl_dir = bindings::vfl_devnode_direction_VFL_DIR_TX;
        } else {
            raw.ctrl_handler = self.device.controls.as_raw();
        }
    }

    /// Registers the node, and gives the core its reference.
    fn publish(node: &Arc<Self>) -> Result {
        let kind = if N::HAS_VIDEO_FORMAT {
            bindings::vfl_devnode_type_VFL_TYPE_VIDEO
        } else {
            bindings::vfl_devnode_type_VFL_TYPE_VBI
        };
        let raw = node.as_raw();
        // SAFETY: `raw` is filled in. Open files hold the module that the operations are in.
        let result =
            unsafe { bindings::__video_register_device(raw, kind, -1, 1, (*(*raw).fops).owner) };
        if result == 0 {
            // `release` cannot run before `unregister`, which cannot be called before we return.
            let _ = node.clone().into_raw();
            return Ok(());
        }

        // When `device_register` fails, the core forgets to put the device, and so leaks its name.
        // SAFETY: Registration failed, so nothing else refers to `raw`. The core sets `class` just
        // before `device_register`, which initialises the device even when it fails.
        unsafe {
            if !(*raw).dev.class.is_null() {
                (*raw).dev.release = Some(release_nothing);
                bindings::put_device(&raw mut (*raw).dev);
            }
        }
        to_result(result)
    }

    /// # Safety
    ///
    /// Only the V4L2 core may call this, when it drops its reference.
    unsafe extern "C" fn release(raw: *mut bindings::video_device) {
        // SAFETY: `raw` is the start of the node, whose reference `publish` gave to the core.
        drop(unsafe { Arc::from_raw(raw.cast::<Self>()) });
    }

    /// # Safety
    ///
    /// `file` must be an open file of a node of this type, and stay open during `'a`.
    #[inline]
    pub(super) unsafe fn from_file<'a>(file: *mut bindings::file) -> &'a Self {
        // SAFETY: An open file keeps its node alive, and `raw` is the start of the node.
        unsafe { &*bindings::video_devdata(file).cast::<Self>() }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::video_device {
        self.raw.get()
    }

    pub(super) fn raw_queue(&self) -> *mut bindings::vb2_queue {
        self.queue.get()
    }

    pub(super) fn is_registered(&self) -> bool {
        // SAFETY: `raw` is valid, and the test is atomic.
        unsafe { bindings::rust_video_is_registered(self.as_raw()) }
    }

    /// A call that an unplug cut short fails with `ENODEV`, whatever videobuf2 made of it.
    pub(super) fn blame_unplug(&self, error: Error) -> Error {
        if self.is_registered() {
            error
        } else {
            ENODEV
        }
    }

    fn name(&self) -> NodeName {
        NodeName {
            stem: if N::HAS_VIDEO_FORMAT { "video" } else { "vbi" },
            // SAFETY: `raw` is valid, and its number does not change after registration.
            number: unsafe { (*self.as_raw()).num },
        }
    }

    /// Runs `check` with the node's log.
    pub(super) fn with_log(&self, check: impl FnOnce(&Log<'_>) -> Result) -> Result {
        // SAFETY: `raw` is valid. sysfs writes the field without a lock, so it is read once.
        let level = unsafe { ptr::read_volatile(&raw const (*self.as_raw()).dev_debug) };
        check(&Log {
            enabled: level != 0,
            name: &self.name(),
        })
    }

    /// Runs `work` under the device's lock.
    pub(super) fn with_lock<T>(&self, work: impl FnOnce(&LockedNode<'_, N>) -> T) -> T {
        let _guard = self.device.core.lock();
        // SAFETY: The lock is held for as long as `work` can use the result.
        work(&unsafe { self.assume_locked() })
    }

    /// # Safety
    ///
    /// The present thread must hold the device's lock whenever it uses the result.
    #[inline]
    pub(super) unsafe fn assume_locked(&self) -> LockedNode<'_, N> {
        // INVARIANT: By the safety requirement.
        LockedNode {
            node: self,
            _not_send: NotThreadSafe,
        }
    }
}

extern "C" fn release_nothing(_: *mut bindings::device) {}

impl<N: Node> Registered for VideoDevice<N> {
    fn unregister(&self) {
        // SAFETY: `raw` is valid, and the call does nothing if the node is not registered. The
        // caller's reference outlives the core's.
        unsafe { bindings::video_unregister_device(self.as_raw()) };
        // No call that takes the lock after this can allocate buffers again.
        self.with_lock(|node| node.release_queue());

        let others = |&mut node: &mut _| node != self.as_raw();
        // SAFETY: No node is added.
        unsafe { self.device.core.change_nodes(|nodes| nodes.retain(others)) };
    }
}

/// A node whose device's lock the present thread holds.
///
/// # Invariants
///
/// The lock is held whenever a method runs, except while videobuf2 waits for a buffer.
pub(super) struct LockedNode<'a, N: Node> {
    pub(super) node: &'a VideoDevice<N>,
    _not_send: NotThreadSafe,
}

impl<N: Node> LockedNode<'_, N> {
    pub(super) fn state(&self) -> &State<N> {
        &self.node.state
    }

    pub(super) fn driver(&self) -> &Arc<N::Driver> {
        &self.node.device.driver
    }

    pub(super) fn device(&self) -> Locked<'_> {
        // SAFETY: The result borrows `self`, whose invariant is the same.
        unsafe { Locked::new(&self.node.device.core) }
    }
}
