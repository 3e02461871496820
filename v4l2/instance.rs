// SPDX-License-Identifier: GPL-2.0

//! A driver's node joined to its `struct video_device`, from registration to release.
//!
//! C header: [`include/media/v4l2-dev.h`](srctree/include/media/v4l2-dev.h)

use super::{
    bindings,
    buffers::{
        Direction,
        Waiting, //
    },
    device::{
        Locked,
        Shared, //
    },
    driver::Driver,
    file::FileOps,
    format::{
        BufferType,
        Field,
        Request, //
    },
    ioctl::IoctlOps,
    node::{
        Log,
        Node, //
    },
    queue::{
        borrow,
        Layout,
        Queue,
        QueueOps, //
    },
    text,
    video_device::{
        Limits,
        VideoDevice, //
    },
    workarounds, //
};
use core::{
    cell::{
        RefCell,
        RefMut, //
    },
    ops::Deref,
    ptr, //
};
use kernel::{
    prelude::*,
    sync::Arc,
    types::NotThreadSafe, //
};

/// A node. The V4L2 core holds a reference from registration until the last file is closed.
///
/// # Invariants
///
/// - `video` has the file, ioctl and queue operations of `N`, and no other node has those.
/// - Its `v4l2_dev` is `shared`.
/// - `state` is used only through a [`LockedNode`].
#[pin_data]
#[repr(C)]
pub(super) struct Instance<N: Node> {
    /// First, so that a pointer to it is a pointer to the instance.
    #[pin]
    pub(super) video: VideoDevice,
    /// It is borrowed only while the driver runs, which cannot call back into videobuf2.
    state: RefCell<State<N>>,
    shared: Arc<Shared<N::Driver>>,
}

/// What the driver keeps under the node's lock.
pub(super) struct State<N: Node> {
    pub(super) stream: Option<N::Stream>,
    pub(super) node: N,
}

// SAFETY: By the invariants `state` is used only under the node's lock, and it is `Send`.
unsafe impl<N: Node> Sync for Instance<N> {}

impl<N: Node> AsRef<VideoDevice> for Instance<N> {
    fn as_ref(&self) -> &VideoDevice {
        &self.video
    }
}

impl<N: Node> Instance<N> {
    pub(super) const IS_OUTPUT: bool = <N::Direction>::IS_OUTPUT;

    const CAPABILITIES: u32 = {
        const fn when(condition: bool, flag: u32) -> u32 {
            condition as u32 * flag
        }
        let (video, raw, sliced) = (N::HAS_VIDEO_FORMAT, N::HAS_RAW_FORMAT, N::HAS_SLICED_FORMAT);
        let (rx, tx) = (!Self::IS_OUTPUT, Self::IS_OUTPUT);

        assert!(video != (raw || sliced), "a node is either video or VBI");
        assert!(sliced == N::HAS_SLICED_CAPABILITIES);
        assert!(!N::HAS_FRAME_INTERVAL || (N::HAS_FRAME_SIZE && N::HAS_INTERVAL));
        assert!(N::FILE_IO_DEPTH > 0);
        let has_its_type = match N::BUFFER_TYPE {
            BufferType::VIDEO_CAPTURE => video && rx,
            BufferType::RAW_CAPTURE => raw && rx,
            BufferType::RAW_OUTPUT => raw && tx,
            BufferType::SLICED_CAPTURE => sliced && rx,
            _ => sliced && tx,
        };
        assert!(has_its_type, "no format or direction fits `BUFFER_TYPE`");

        bindings::V4L2_CAP_STREAMING
            | bindings::V4L2_CAP_READWRITE
            | when(video, bindings::V4L2_CAP_VIDEO_CAPTURE)
            | when(raw && rx, bindings::V4L2_CAP_VBI_CAPTURE)
            | when(raw && tx, bindings::V4L2_CAP_VBI_OUTPUT)
            | when(sliced && rx, bindings::V4L2_CAP_SLICED_VBI_CAPTURE)
            | when(sliced && tx, bindings::V4L2_CAP_SLICED_VBI_OUTPUT)
            | when(N::Driver::HAS_TUNER && rx, bindings::V4L2_CAP_TUNER)
            | when(N::Driver::HAS_AUDIO_INPUT && rx, bindings::V4L2_CAP_AUDIO)
    };

    /// On success the node is in the device's list, from which the `Registration` removes it.
    pub(super) fn register(shared: Arc<Shared<N::Driver>>, node: N) -> Result<Arc<Self>> {
        let limits = Limits {
            max_buffer_size: N::MAX_BUFFER_SIZE,
            file_io_depth: N::FILE_IO_DEPTH,
            allocation_selects: (!N::FOLLOWS_ALLOCATION).then_some(N::BUFFER_TYPE),
        };
        let waiting = Waiting::new()?;
        let this = pin_init!(Self {
            video <- VideoDevice::new(waiting, limits),
            state: RefCell::new(State { stream: None, node }),
            shared,
        });
        let this: Arc<Self> = Arc::pin_init(this, GFP_KERNEL)?;
        let (video, device) = (&this.video, &this.shared.device);

        // INVARIANT: Both structures are filled in here, with the operations of `N`.
        // SAFETY: The node is pinned, and nothing else has seen it. It leaves the list below on
        // failure, and otherwise while the `Registration` still holds a reference.
        unsafe {
            QueueOps::init(&*this)?;
            this.describe();
            device.add_node(video)?;
        }

        let kind = if N::HAS_VIDEO_FORMAT {
            bindings::vfl_devnode_type_VFL_TYPE_VIDEO
        } else {
            bindings::vfl_devnode_type_VFL_TYPE_VBI
        };
        // SAFETY: `describe` has filled in the zeroed structure, which is not registered.
        unsafe { workarounds::register_without_leak(video.as_raw(), kind) }
            .inspect_err(|_| device.remove_node(video))?;
        // The core's reference. It cannot drop it before an unplug, which needs us to return.
        let _ = this.clone().into_raw();
        Ok(this)
    }

    /// Fills in the `video_device`.
    ///
    /// # Safety
    ///
    /// Nothing else may use it yet.
    unsafe fn describe(&self) {
        // SAFETY: It is zeroed, and by the safety requirement not in use.
        let raw = unsafe { &mut *self.video.as_raw() };
        let device = &self.shared.device;

        text::fill(&mut raw.name, fmt!("{} {}", device.name(), N::NAME));
        raw.device_caps = Self::CAPABILITIES;
        raw.tvnorms = N::Driver::STANDARDS;
        raw.fops = &FileOps::<N>::VTABLE;
        raw.ioctl_ops = &IoctlOps::<N>::VTABLE;
        raw.release = Some(Self::release);
        raw.v4l2_dev = device.as_raw();
        raw.dev_parent = device.raw_parent();
        raw.lock = self.video.raw_lock();
        raw.queue = self.video.raw_queue();
        if Self::IS_OUTPUT {
            raw.vfl_dir = bindings::vfl_devnode_direction_VFL_DIR_TX;
        }
        if N::SHOWS_CONTROLS {
            raw.ctrl_handler = device.controls.as_raw();
        }
    }

    /// # Safety
    ///
    /// Only the V4L2 core may call this, when it drops its reference to a registered node.
    unsafe extern "C" fn release(raw: *mut bindings::video_device) {
        // SAFETY: `raw` is the start of the instance, whose reference `register` gave to the core.
        drop(unsafe { Arc::from_raw(raw.cast::<Self>()) });
    }

    /// # Safety
    ///
    /// `video` must be the node of an `Instance<N>`.
    #[inline]
    pub(super) unsafe fn from_video(video: &VideoDevice) -> &Self {
        // SAFETY: By the safety requirement it is the first field of a live instance.
        unsafe { &*ptr::from_ref(video).cast() }
    }

    /// Runs `work` under the node's lock.
    #[inline]
    pub(super) fn with_lock<T>(&self, work: impl FnOnce(&LockedNode<N>) -> T) -> T {
        self.video.with_lock(|queue| {
            // SAFETY: `queue` belongs to this instance.
            work(unsafe { LockedNode::from_queue(queue) })
        })
    }
}

/// A node whose lock the present thread holds.
///
/// # Invariants
///
/// Those of [`Queue`].
#[repr(transparent)]
pub(super) struct LockedNode<N: Node>(Instance<N>, NotThreadSafe);

impl<N: Node> Deref for LockedNode<N> {
    type Target = Queue;

    fn deref(&self) -> &Queue {
        // SAFETY: By the invariants the lock is held for as long as `self` is borrowed.
        unsafe { Queue::assume_locked(&self.0.video) }
    }
}

impl<N: Node> LockedNode<N> {
    /// # Safety
    ///
    /// `queue` must be that of an `Instance<N>`.
    #[inline]
    pub(super) unsafe fn from_queue(queue: &Queue) -> &Self {
        // INVARIANT: The result borrows `queue`.
        // SAFETY: By the safety requirement it is the start of an instance, which `Self` wraps.
        unsafe { &*ptr::from_ref(queue).cast() }
    }

    pub(super) fn state(&self) -> RefMut<'_, State<N>> {
        borrow(&self.0.state)
    }

    /// Runs `work` under the device's lock too.
    pub(super) fn with_device<T>(&self, work: impl FnOnce(&mut N, &Locked<'_>) -> T) -> T {
        let node = &mut self.state().node;
        self.0.shared.with_lock(|_, device| work(node, device))
    }

    /// Tells a node that streams of a buffer that has been queued.
    #[inline]
    pub(super) fn announce_buffer(&self) {
        if N::HAS_QUEUED {
            if let Some(stream) = &mut self.state().stream {
                N::queued(stream);
            }
        }
    }

    /// What buffers would be made for now.
    pub(super) fn ask_layout(&self, node: &mut N, device: &Locked<'_>) -> Result<Layout> {
        let buffer_type = self.buffer_type();
        let (size, field) = if N::HAS_VIDEO_FORMAT {
            let format = node.video_format(device, Request::Get)?;
            (format.image_size, format.field)
        } else if N::HAS_SLICED_FORMAT && buffer_type.is_sliced() {
            let format = node.sliced_format(device, Request::Get)?;
            (format.io_size, Field::Progressive)
        } else if N::HAS_RAW_FORMAT {
            let format = node.raw_format(device, Request::Get)?;
            (format.size(), Field::Progressive)
        } else {
            return Err(EINVAL);
        };
        if !(1..=N::MAX_BUFFER_SIZE).contains(&size) {
            return Err(EINVAL);
        }
        Ok(Layout {
            frame_size: size as usize,
            field,
            is_byte_stream: N::is_byte_stream(buffer_type),
        })
    }

    /// The layout of the buffers, or of the present format if there are none.
    pub(super) fn present_layout(&self) -> Result<Layout> {
        if self.has_buffers() {
            return Ok(self.layout());
        }
        self.with_device(|node, device| self.ask_layout(node, device))
    }

    /// Checks the size of an output frame.
    pub(super) fn check_size(&self, size: usize) -> Result {
        let log = &Log(self.video());
        self.state()
            .node
            .check_size(self.buffer_type(), size, log)?;
        if size > self.present_layout()?.frame_size {
            return Err(EINVAL);
        }
        Ok(())
    }
}
