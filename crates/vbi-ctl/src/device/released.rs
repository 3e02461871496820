// SPDX-License-Identifier: GPL-2.0

//! The interface of version 0.1.0, as `device::ffi`, for the programs that were written to it.
//!
//! Its structures have their own names for fields. Each size is checked against the system's header.

#![allow(unsafe_code)]

use super::{v4l2, Node, Stream};
use std::{
    io, mem,
    os::fd::{AsFd, BorrowedFd},
};
use vbi_sys::v4l2 as sys;

pub use super::v4l2::{
    ioctl, poll, text, Mapping, Request, MEMORY_MMAP, SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT,
    VBI_CAPTURE, VIDEO_CAPTURE,
};
pub use sys::{
    V4L2_BUF_FLAG_ERROR as BUF_FLAG_ERROR, V4L2_CTRL_FLAG_NEXT_CTRL as CTRL_FLAG_NEXT_CTRL,
    V4L2_CTRL_TYPE_CTRL_CLASS as CTRL_TYPE_CTRL_CLASS,
    V4L2_CTRL_TYPE_INTEGER64 as CTRL_TYPE_INTEGER64, V4L2_IN_ST_NO_SIGNAL as IN_ST_NO_SIGNAL,
};

/// A structure of integers, for which any bytes are a valid value.
///
/// # Safety
///
/// That must be true of the type.
pub unsafe trait Plain: Copy {
    fn zeroed() -> Self {
        // SAFETY: Any bytes are valid.
        unsafe { mem::zeroed() }
    }
}

/// Defines C structures that are [`Plain`].
#[macro_export]
macro_rules! plain {
    ($($(#[$meta:meta])* $name:ident { $($visibility:vis $field:ident: $type:ty),* $(,)? })*) => {$(
        $(#[$meta])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $name { $($visibility $field: $type),* }

        // SAFETY: The function below compiles only if every field is `Plain`.
        unsafe impl Plain for $name {
            fn zeroed() -> Self {
                Self { $($field: Plain::zeroed()),* }
            }
        }
    )*};
}

macro_rules! plain_integers {
    ($($type:ty),*) => {$(
        // SAFETY: Any bytes are a valid integer.
        unsafe impl Plain for $type {}
    )*};
}

plain_integers!(u8, u16, u32, i32, u64, i64, usize);

// SAFETY: An array has nothing but its elements.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

plain! {
    /// `struct v4l2_input`.
    Input {
        pub index: u32,
        pub name: [u8; 32],
        pub kind: u32,
        pub audioset: u32,
        pub tuner: u32,
        pub std: u64,
        pub status: u32,
        pub capabilities: u32,
        pub reserved: [u32; 3],
    }

    /// `struct v4l2_sliced_vbi_format`.
    SlicedFormat {
        pub service_set: u16,
        pub service_lines: [[u16; 24]; 2],
        pub io_size: u32,
        pub reserved: [u32; 2],
    }

    /// `struct v4l2_requestbuffers`.
    RequestBuffers {
        pub count: u32,
        pub kind: u32,
        pub memory: u32,
        pub capabilities: u32,
        pub flags: u32,
    }

    /// `struct v4l2_buffer`, with 64-bit times.
    Buffer {
        pub index: u32,
        pub kind: u32,
        pub bytesused: u32,
        pub flags: u32,
        pub field: u32,
        pub seconds: i64,
        pub microseconds: i64,
        pub timecode: [u32; 4],
        pub sequence: u32,
        pub memory: u32,
        location: usize,
        pub length: u32,
        pub reserved: [u32; 2],
    }

    /// `struct v4l2_queryctrl`.
    QueryControl {
        pub id: u32,
        pub kind: u32,
        pub name: [u8; 32],
        pub minimum: i32,
        pub maximum: i32,
        pub step: i32,
        pub default: i32,
        pub flags: u32,
        pub reserved: [u32; 2],
    }

    /// `struct v4l2_control`.
    Control {
        pub id: u32,
        pub value: i32,
    }
}

const _: () = assert!(size_of::<SlicedFormat>() == size_of::<sys::v4l2_sliced_vbi_format>());

impl Buffer {
    pub fn new(kind: u32, memory: u32, index: u32) -> Self {
        Self {
            kind,
            memory,
            index,
            ..Self::zeroed()
        }
    }

    /// Sets the union `m`.
    ///
    /// # Safety
    ///
    /// For USERPTR, the kernel may write to what `location` points to while the buffer is queued.
    pub unsafe fn at(self, location: usize) -> Self {
        Self { location, ..self }
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
union FormatUnion<T: Plain> {
    member: T,
    bytes: [u8; 200],
    /// Another member holds a pointer.
    alignment: usize,
}

/// `struct v4l2_format`, whose union holds a `T`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Format<T: Plain> {
    pub kind: u32,
    union: FormatUnion<T>,
}

// SAFETY: It holds only `Plain` types.
unsafe impl<T: Plain> Plain for Format<T> {}

impl<T: Plain> Format<T> {
    pub const GET: Request<Self> = Self::request(sys::VIDIOC_G_FMT);
    pub const SET: Request<Self> = Self::request(sys::VIDIOC_S_FMT);
    pub const TRY: Request<Self> = Self::request(sys::VIDIOC_TRY_FMT);

    const fn request(code: u32) -> Request<Self> {
        // SAFETY: The argument is `Plain`.
        unsafe { Request::new(code) }
    }

    pub fn new(kind: u32, member: T) -> Self {
        let mut format = Self {
            kind,
            ..Self::zeroed()
        };
        format.union.member = member;
        format
    }

    pub fn member(&self) -> T {
        // SAFETY: The union starts zeroed, only a `T` or the kernel writes it, and any bytes are
        // a valid `T`.
        unsafe { self.union.member }
    }
}

macro_rules! requests {
    ($($name:ident($type:ty) = $code:ident;)*) => {$(
        // SAFETY: The argument is `Plain`, and `Buffer::at` answers for the only pointer.
        pub const $name: Request<$type> = unsafe { Request::new(sys::$code) };
    )*};
}

requests! {
    REQBUFS(RequestBuffers) = VIDIOC_REQBUFS;
    QUERYBUF(Buffer) = VIDIOC_QUERYBUF;
    QBUF(Buffer) = VIDIOC_QBUF;
    DQBUF(Buffer) = VIDIOC_DQBUF;
    STREAMON(u32) = VIDIOC_STREAMON;
    STREAMOFF(u32) = VIDIOC_STREAMOFF;
    G_STD(u64) = VIDIOC_G_STD;
    S_STD(u64) = VIDIOC_S_STD;
    ENUMINPUT(Input) = VIDIOC_ENUMINPUT;
    G_CTRL(Control) = VIDIOC_G_CTRL;
    S_CTRL(Control) = VIDIOC_S_CTRL;
    QUERYCTRL(QueryControl) = VIDIOC_QUERYCTRL;
    G_INPUT(u32) = VIDIOC_G_INPUT;
    S_INPUT(u32) = VIDIOC_S_INPUT;
}

/// Reads a 64-bit control.
pub fn read_control64(fd: BorrowedFd<'_>, id: u32) -> io::Result<i64> {
    v4l2::get_control(fd, id, CTRL_TYPE_INTEGER64)
}

impl From<Buffer> for v4l2::Buffer {
    fn from(buffer: Buffer) -> Self {
        let new = Self::new(buffer.kind, buffer.memory, buffer.index);
        // SAFETY: `Buffer::at` had the same requirement.
        unsafe { new.at(buffer.location, buffer.length as usize) }
    }
}

impl Stream {
    pub fn buffer(&self, index: u32) -> Buffer {
        Buffer::new(self.kind, MEMORY_MMAP, index)
    }
}

impl Node {
    pub fn select_input(&self, input: vbi_core::chain::Input) -> anyhow::Result<()> {
        self.set_input(input as u32)
    }

    /// The node's controls, in order.
    pub fn controls(&self) -> impl Iterator<Item = QueryControl> + '_ {
        let after = |id: u32| {
            let query = QueryControl {
                id: id | CTRL_FLAG_NEXT_CTRL,
                ..Plain::zeroed()
            };
            self.ioctl(QUERYCTRL, query).ok()
        };
        std::iter::successors(after(0), move |control| after(control.id))
            .filter(|control| control.kind != CTRL_TYPE_CTRL_CLASS)
    }

    pub fn read_control(&self, control: &QueryControl) -> io::Result<i64> {
        let id = control.id;
        match control.kind {
            CTRL_TYPE_INTEGER64 => read_control64(self.file.as_fd(), id),
            _ => Ok(self.ioctl(G_CTRL, Control { id, value: 0 })?.value.into()),
        }
    }
}
