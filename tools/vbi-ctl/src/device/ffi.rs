// SPDX-License-Identifier: GPL-2.0

//! The parts of `videodev2.h` that are used here, and the system calls.

#![allow(unsafe_code)]

use std::{
    io,
    marker::PhantomData,
    mem,
    os::fd::{AsRawFd, BorrowedFd},
    ptr,
    time::Duration,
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

pub const VIDEO_CAPTURE: u32 = 1;
pub const VBI_CAPTURE: u32 = 4;
pub const SLICED_VBI_CAPTURE: u32 = 6;
pub const SLICED_VBI_OUTPUT: u32 = 7;

pub const MEMORY_MMAP: u32 = 1;
pub const BUF_FLAG_ERROR: u32 = 0x40;
pub const IN_ST_NO_SIGNAL: u32 = 0x02;

pub const CTRL_FLAG_NEXT_CTRL: u32 = 0x8000_0000;
pub const CTRL_TYPE_INTEGER64: u32 = 5;
pub const CTRL_TYPE_CTRL_CLASS: u32 = 6;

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
    pub const GET: Request<Self> = Request::read_write(4);
    pub const SET: Request<Self> = Request::read_write(5);
    pub const TRY: Request<Self> = Request::read_write(64);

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

/// A V4L2 ioctl whose argument is a `T`.
#[derive(Clone, Copy)]
pub struct Request<T>(libc::Ioctl, PhantomData<T>);

impl<T> Request<T> {
    const fn read(number: u32) -> Self {
        Self(libc::_IOR::<T>(b'V' as u32, number), PhantomData)
    }

    const fn write(number: u32) -> Self {
        Self(libc::_IOW::<T>(b'V' as u32, number), PhantomData)
    }

    const fn read_write(number: u32) -> Self {
        Self(libc::_IOWR::<T>(b'V' as u32, number), PhantomData)
    }

    /// # Safety
    ///
    /// The ioctl must touch no memory but its argument.
    pub const unsafe fn from_code(code: libc::Ioctl) -> Self {
        Self(code, PhantomData)
    }
}

pub const REQBUFS: Request<RequestBuffers> = Request::read_write(8);
pub const QUERYBUF: Request<Buffer> = Request::read_write(9);
pub const QBUF: Request<Buffer> = Request::read_write(15);
pub const DQBUF: Request<Buffer> = Request::read_write(17);
pub const STREAMON: Request<u32> = Request::write(18);
pub const STREAMOFF: Request<u32> = Request::write(19);
pub const G_STD: Request<u64> = Request::read(23);
pub const S_STD: Request<u64> = Request::write(24);
pub const ENUMINPUT: Request<Input> = Request::read_write(26);
pub const G_CTRL: Request<Control> = Request::read_write(27);
pub const S_CTRL: Request<Control> = Request::read_write(28);
pub const QUERYCTRL: Request<QueryControl> = Request::read_write(36);
pub const G_INPUT: Request<u32> = Request::read(38);
pub const S_INPUT: Request<u32> = Request::read_write(39);

fn check(result: libc::c_int) -> io::Result<libc::c_int> {
    match result {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(result),
    }
}

/// Makes an ioctl, and returns its argument as the kernel left it.
pub fn ioctl<T: Plain>(fd: BorrowedFd<'_>, request: Request<T>, mut argument: T) -> io::Result<T> {
    // SAFETY: The request touches only its argument, whose size is part of its code.
    check(unsafe { libc::ioctl(fd.as_raw_fd(), request.0, &raw mut argument) })?;
    Ok(argument)
}

/// Reads a 64-bit control, which only `VIDIOC_G_EXT_CTRLS` can.
pub fn read_control64(fd: BorrowedFd<'_>, id: u32) -> io::Result<i64> {
    #[repr(C, packed)]
    struct ExtControl {
        id: u32,
        size_and_reserved: [u32; 2],
        value: i64,
    }
    #[repr(C)]
    struct ExtControls {
        which: u32,
        count: u32,
        error_request_and_reserved: [u32; 3],
        controls: *mut ExtControl,
    }

    let mut control = ExtControl {
        id,
        size_and_reserved: [0; 2],
        value: 0,
    };
    let mut list = ExtControls {
        which: 0,
        count: 1,
        error_request_and_reserved: [0; 3],
        controls: &raw mut control,
    };
    let Request::<ExtControls>(code, _) = Request::read_write(71);
    // SAFETY: The list points to one control, whose size of 0 lets no pointer in it be followed.
    check(unsafe { libc::ioctl(fd.as_raw_fd(), code, &raw mut list) })?;
    Ok(control.value)
}

/// Waits for `events`, and returns those that occurred: none after `timeout`.
pub fn poll(fd: BorrowedFd<'_>, events: i16, timeout: Duration) -> io::Result<i16> {
    let mut entry = libc::pollfd {
        fd: fd.as_raw_fd(),
        events,
        revents: 0,
    };
    let milliseconds = timeout.as_millis().try_into().unwrap_or(libc::c_int::MAX);
    // SAFETY: The pointer is to one entry.
    check(unsafe { libc::poll(&raw mut entry, 1, milliseconds) })?;
    Ok(entry.revents)
}

/// A mapped buffer. The driver writes to it too, so it is only ever copied.
pub struct Mapping {
    address: *mut u8,
    length: usize,
}

// SAFETY: A mapping belongs to the process, not to a thread.
unsafe impl Send for Mapping {}

impl Mapping {
    /// Maps a buffer that `VIDIOC_QUERYBUF` has described.
    pub fn new(fd: BorrowedFd<'_>, buffer: &Buffer) -> io::Result<Self> {
        let length = buffer.length as usize;
        // The offset is the first 32 bits of the union, whatever the byte order.
        let [a, b, c, d, ..] = buffer.location.to_ne_bytes();
        let offset = u32::from_ne_bytes([a, b, c, d]) as libc::off_t;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: The kernel picks an address that is not in use.
        let address = unsafe {
            libc::mmap(
                ptr::null_mut(),
                length,
                access,
                libc::MAP_SHARED,
                fd.as_raw_fd(),
                offset,
            )
        };
        if address == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        Ok(Self {
            address: address.cast(),
            length,
        })
    }

    /// The first `size` bytes, or all there are.
    pub fn read(&self, size: usize) -> Vec<u8> {
        let mut bytes = vec![0; size.min(self.length)];
        // SAFETY: Both ranges have at least that many bytes, and they are distinct.
        unsafe { libc::memcpy(bytes.as_mut_ptr().cast(), self.address.cast(), bytes.len()) };
        bytes
    }

    /// Copies as many bytes as fit to the start.
    pub fn write(&mut self, bytes: &[u8]) {
        // SAFETY: Both ranges have at least that many bytes, and they are distinct.
        unsafe {
            libc::memcpy(
                self.address.cast(),
                bytes.as_ptr().cast(),
                bytes.len().min(self.length),
            )
        };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: This is the range that `new` mapped, and nothing refers to it.
        unsafe { libc::munmap(self.address.cast(), self.length) };
    }
}

/// The text in a fixed-size C string.
pub fn text(field: &[u8]) -> String {
    let text = field.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(text).into_owned()
}
