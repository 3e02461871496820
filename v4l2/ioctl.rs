// SPDX-License-Identifier: GPL-2.0

//! `struct v4l2_ioctl_ops`.

mod device;
mod events;
mod format;
mod streaming;

use super::{
    bindings,
    buffers::Direction,
    node::{
        LockedNode,
        Node,
        VideoDevice, //
    }, //
};
use core::{
    marker::PhantomData,
    mem, //
};
use kernel::{
    error::from_result,
    prelude::*, //
};

/// The callbacks.
///
/// Their common safety requirement is that only `video_ioctl2` calls them, through
/// [`Self::VTABLE`]. It holds the device's lock, passes an open file of a node of type `N` and its
/// own initialised copy of the argument, and has checked that any buffer type is one of the node's.
pub(super) struct IoctlOps<N: Node>(PhantomData<N>);

/// `Some(callback)` if the node has the feature.
macro_rules! when {
    ($condition:expr, $callback:expr) => {
        if $condition {
            Some($callback)
        } else {
            None
        }
    };
}

const GET: u8 = 0;
const TRY: u8 = 1;
const SET: u8 = 2;

impl<N: Node> IoctlOps<N> {
    const TX: bool = <N::Direction>::IS_OUTPUT;
    const RX: bool = !Self::TX;
    const SLICED_RX: bool = N::HAS_SLICED_FORMAT && Self::RX;
    const SLICED_TX: bool = N::HAS_SLICED_FORMAT && Self::TX;

    pub(super) const VTABLE: bindings::v4l2_ioctl_ops = bindings::v4l2_ioctl_ops {
        vidioc_querycap: Some(Self::query_capabilities),
        vidioc_log_status: Some(Self::log_status),
        vidioc_g_std: Some(Self::get_standard),
        vidioc_s_std: Some(Self::set_standard),
        vidioc_querystd: when!(Self::RX, Self::query_standard),
        vidioc_enum_input: when!(Self::RX, Self::enumerate_input),
        vidioc_g_input: when!(Self::RX, Self::get_input),
        vidioc_s_input: when!(Self::RX, Self::set_input),
        vidioc_enum_output: when!(Self::TX, Self::enumerate_output),
        vidioc_g_output: when!(Self::TX, Self::get_output),
        vidioc_s_output: when!(Self::TX, Self::set_output),
        vidioc_subscribe_event: when!(Self::RX, Self::subscribe),
        vidioc_unsubscribe_event: when!(Self::RX, bindings::v4l2_event_unsubscribe),

        vidioc_enum_fmt_vid_cap: when!(N::HAS_VIDEO_FORMAT, Self::enumerate_video_format),
        vidioc_g_fmt_vid_cap: when!(N::HAS_VIDEO_FORMAT, Self::video_format::<GET>),
        vidioc_try_fmt_vid_cap: when!(N::HAS_VIDEO_FORMAT, Self::video_format::<TRY>),
        vidioc_s_fmt_vid_cap: when!(N::HAS_VIDEO_FORMAT, Self::video_format::<SET>),
        vidioc_g_fmt_vbi_cap: when!(N::HAS_RAW_FORMAT, Self::raw_format::<GET>),
        vidioc_try_fmt_vbi_cap: when!(N::HAS_RAW_FORMAT, Self::raw_format::<TRY>),
        vidioc_s_fmt_vbi_cap: when!(N::HAS_RAW_FORMAT, Self::raw_format::<SET>),
        vidioc_g_fmt_sliced_vbi_cap: when!(Self::SLICED_RX, Self::sliced_format::<GET>),
        vidioc_try_fmt_sliced_vbi_cap: when!(Self::SLICED_RX, Self::sliced_format::<TRY>),
        vidioc_s_fmt_sliced_vbi_cap: when!(Self::SLICED_RX, Self::sliced_format::<SET>),
        vidioc_g_fmt_sliced_vbi_out: when!(Self::SLICED_TX, Self::sliced_format::<GET>),
        vidioc_try_fmt_sliced_vbi_out: when!(Self::SLICED_TX, Self::sliced_format::<TRY>),
        vidioc_s_fmt_sliced_vbi_out: when!(Self::SLICED_TX, Self::sliced_format::<SET>),
        vidioc_g_sliced_vbi_cap: when!(N::HAS_SLICED_FORMAT, Self::sliced_capabilities),

        vidioc_reqbufs: Some(Self::request_buffers),
        vidioc_create_bufs: Some(Self::create_buffers),
        vidioc_querybuf: Some(bindings::vb2_ioctl_querybuf),
        vidioc_prepare_buf: Some(Self::prepare_buffer),
        vidioc_qbuf: Some(Self::queue_buffer),
        vidioc_dqbuf: Some(Self::dequeue_buffer),
        vidioc_expbuf: Some(bindings::vb2_ioctl_expbuf),
        vidioc_streamon: Some(bindings::vb2_ioctl_streamon),
        vidioc_streamoff: Some(bindings::vb2_ioctl_streamoff),

        // SAFETY: The other fields are optional function pointers.
        ..unsafe { mem::zeroed() }
    };

    /// # Safety
    ///
    /// `file` must be that of a callback which runs during `'a`.
    unsafe fn node<'a>(file: *mut bindings::file) -> LockedNode<'a, N> {
        // SAFETY: See `IoctlOps`.
        unsafe { VideoDevice::from_file(file).assume_locked() }
    }

    /// Runs the safe body of a callback.
    ///
    /// # Safety
    ///
    /// `file` must be that of a running callback, and `argument` its argument or a part of it.
    unsafe fn call<T>(
        file: *mut bindings::file,
        argument: *mut T,
        body: impl FnOnce(&LockedNode<'_, N>, &mut T) -> Result,
    ) -> c_int {
        // SAFETY: See `IoctlOps`.
        let (node, argument) = unsafe { (Self::node(file), &mut *argument) };
        from_result(|| body(&node, argument).map(|()| 0))
    }
}
