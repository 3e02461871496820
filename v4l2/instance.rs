// SPDX-License-Identifier: GPL-2.0

//! A driver's node joined to its `struct video_device`.
//!
//! C header: [`include/media/v4l2-dev.h`](srctree/include/media/v4l2-dev.h)

use super::{
    buffers::{
        Direction,
        Waiting, //
    },
    device::Locked,
    format::{
        Field,
        Request, //
    },
    node::{
        Log,
        Node, //
    },
    options::Options,
    queue::Queue,
    queue_state::{
        borrow,
        Layout, //
    },
    shared::Shared,
    video_device::{
        Limits,
        VideoDevice, //
    }, //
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
    waiting: Arc<Waiting>,
    /// It is borrowed only while the driver runs, which cannot call back into videobuf2.
    state: RefCell<State<N>>,
    pub(super) shared: Arc<Shared<N::Driver>>,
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

    /// The caller fills in the two C structures, before anything else sees the node.
    pub(super) fn new(
        shared: Arc<Shared<N::Driver>>,
        node: N,
        options: Options,
    ) -> Result<Arc<Self>> {
        let limits = Limits {
            max_buffer_size: N::MAX_BUFFER_SIZE,
            file_io_depth: N::FILE_IO_DEPTH,
        };
        let waiting = Waiting::new()?;
        let this = pin_init!(Self {
            video <- VideoDevice::new(limits, options),
            waiting,
            state: RefCell::new(State { stream: None, node }),
            shared,
        });
        Arc::pin_init(this, GFP_KERNEL)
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
        Queue::with_lock(&self.video, |queue| {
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

    /// The buffers that wait for the driver.
    #[inline]
    pub(super) fn waiting(&self) -> &Arc<Waiting> {
        &self.0.waiting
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
            is_byte_stream: !buffer_type.is_sliced() || self.video().options.splits_frames,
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
