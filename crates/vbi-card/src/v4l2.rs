// SPDX-License-Identifier: GPL-2.0

//! Safe calls with the generated structures of `videodev2.h`.

#![allow(unsafe_code)]

use rustix::mm::{mmap, munmap, MapFlags, ProtFlags};
use std::{
    io,
    marker::PhantomData,
    ops::Deref,
    os::fd::{AsRawFd, BorrowedFd},
    ptr,
    time::Duration,
};
use vbi_sys::v4l2::*;

pub use vbi_sys::v4l2::{
    V4L2_BUF_TYPE_SLICED_VBI_CAPTURE as SLICED_VBI_CAPTURE,
    V4L2_BUF_TYPE_SLICED_VBI_OUTPUT as SLICED_VBI_OUTPUT, V4L2_BUF_TYPE_VBI_CAPTURE as VBI_CAPTURE,
    V4L2_BUF_TYPE_VBI_OUTPUT as VBI_OUTPUT, V4L2_BUF_TYPE_VIDEO_CAPTURE as VIDEO_CAPTURE,
    V4L2_MEMORY_MMAP as MEMORY_MMAP,
};

/// A V4L2 ioctl whose argument is a `T`.
#[derive(Clone, Copy)]
pub struct Request<T>(libc::Ioctl, PhantomData<T>);

impl<T> Request<T> {
    /// As a constant, it does not compile unless a `T` has the size that is part of the code.
    ///
    /// # Safety
    ///
    /// As for [`Self::from_code`].
    pub const unsafe fn new(code: u32) -> Self {
        let size_bits = libc::_IOR::<T>(0, 0) ^ libc::_IOR::<()>(0, 0);
        let size_mask = libc::_IOR::<[u8; 0x1fff]>(0, 0) ^ libc::_IOR::<()>(0, 0);
        assert!(code as libc::Ioctl & size_mask == size_bits);
        Self(code as libc::Ioctl, PhantomData)
    }

    /// # Safety
    ///
    /// The ioctl must touch no memory but its argument, and leave a valid `T` there.
    pub const unsafe fn from_code(code: libc::Ioctl) -> Self {
        Self(code, PhantomData)
    }
}

macro_rules! requests {
    ($($name:ident = $code:ident($type:ty);)*) => {$(
        // SAFETY: The arguments hold only integers, and no pointer that the kernel follows, but
        // for the one that `Buffer::at` answers for.
        pub const $name: Request<$type> = unsafe { Request::new($code) };
    )*};
}

requests! {
    QUERYCAP = VIDIOC_QUERYCAP(v4l2_capability);
    REQBUFS = VIDIOC_REQBUFS(v4l2_requestbuffers);
    QUERYBUF = VIDIOC_QUERYBUF(Buffer);
    QBUF = VIDIOC_QBUF(Buffer);
    DQBUF = VIDIOC_DQBUF(Buffer);
    STREAMON = VIDIOC_STREAMON(u32);
    STREAMOFF = VIDIOC_STREAMOFF(u32);
    S_PRIORITY = VIDIOC_S_PRIORITY(u32);
    G_STD = VIDIOC_G_STD(v4l2_std_id);
    S_STD = VIDIOC_S_STD(v4l2_std_id);
    ENUMINPUT = VIDIOC_ENUMINPUT(v4l2_input);
    G_INPUT = VIDIOC_G_INPUT(u32);
    S_INPUT = VIDIOC_S_INPUT(u32);
    G_TUNER = VIDIOC_G_TUNER(v4l2_tuner);
    G_FREQUENCY = VIDIOC_G_FREQUENCY(v4l2_frequency);
    S_FREQUENCY = VIDIOC_S_FREQUENCY(v4l2_frequency);
    QUERY_EXT_CTRL = VIDIOC_QUERY_EXT_CTRL(v4l2_query_ext_ctrl);
    QUERYMENU = VIDIOC_QUERYMENU(v4l2_querymenu);
    SUBSCRIBE_EVENT = VIDIOC_SUBSCRIBE_EVENT(v4l2_event_subscription);
    DECODER_CMD = VIDIOC_DECODER_CMD(v4l2_decoder_cmd);
    DQEVENT = VIDIOC_DQEVENT(v4l2_event);
}

/// A `v4l2_buffer` whose address, which the kernel may write to, safe code cannot set.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Buffer(v4l2_buffer);

impl Buffer {
    pub fn new(kind: u32, memory: u32, index: u32) -> Self {
        Self(v4l2_buffer {
            type_: kind,
            memory,
            index,
            ..Default::default()
        })
    }

    /// Says how much of an output buffer is used.
    pub fn holding(mut self, size: usize) -> Self {
        self.0.bytesused = size as u32;
        self
    }

    /// Sets the union `m`, and the length of what it leads to.
    ///
    /// # Safety
    ///
    /// For USERPTR, the kernel may write to that range while the buffer is queued.
    pub unsafe fn at(mut self, location: usize, length: usize) -> Self {
        self.0.m.userptr = location as libc::c_ulong;
        self.0.length = length as u32;
        self
    }

    /// On the monotonic clock.
    pub fn time(&self) -> Duration {
        let time = self.timestamp;
        Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000)
    }
}

impl Deref for Buffer {
    type Target = v4l2_buffer;

    fn deref(&self) -> &v4l2_buffer {
        &self.0
    }
}

/// What the union in a `v4l2_format` may be read as.
///
/// # Safety
///
/// It must hold only integers, and be no larger and no more aligned than that union.
pub unsafe trait FormatMember: Copy {}

// SAFETY: It is a member of the union, and holds only integers.
unsafe impl FormatMember for v4l2_sliced_vbi_format {}
// SAFETY: It is a member of the union, and holds only integers.
unsafe impl FormatMember for v4l2_vbi_format {}
// SAFETY: It is a member of the union, and holds only integers.
unsafe impl FormatMember for v4l2_pix_format {}
// SAFETY: It is as large as the member `raw_data`, and other members are as aligned.
unsafe impl FormatMember for [u32; 50] {}

/// A `v4l2_format` whose union holds a `T`.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Format<T>(pub v4l2_format, PhantomData<T>);

impl<T: FormatMember> Format<T> {
    pub const GET: Request<Self> = Self::request(VIDIOC_G_FMT);
    pub const SET: Request<Self> = Self::request(VIDIOC_S_FMT);
    pub const TRY: Request<Self> = Self::request(VIDIOC_TRY_FMT);

    const fn request(code: u32) -> Request<Self> {
        // SAFETY: The format holds only integers: the kernel follows no pointer in an overlay.
        unsafe { Request::new(code) }
    }

    pub fn new(kind: u32, member: T) -> Self {
        let mut format = v4l2_format {
            type_: kind,
            ..Default::default()
        };
        // SAFETY: A `FormatMember` fits in the union.
        unsafe { (&raw mut format.fmt).cast::<T>().write(member) };
        Self(format, PhantomData)
    }

    pub fn member(&self) -> T {
        // SAFETY: A `FormatMember` fits in the union, which started zeroed, and any bytes suit it.
        unsafe { (&raw const self.0.fmt).cast::<T>().read() }
    }
}

fn check(result: libc::c_int) -> io::Result<libc::c_int> {
    match result {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(result),
    }
}

/// Makes an ioctl, and returns its argument as the kernel left it.
pub fn ioctl<T>(fd: BorrowedFd<'_>, request: Request<T>, mut argument: T) -> io::Result<T> {
    // SAFETY: Whoever made the request vouched that it touches only its argument.
    check(unsafe { libc::ioctl(fd.as_raw_fd(), request.0, &raw mut argument) })?;
    Ok(argument)
}

/// Passes one number to `VIDIOC_G_EXT_CTRLS` or `VIDIOC_S_EXT_CTRLS`, and returns what came back.
fn exchange(fd: BorrowedFd<'_>, code: u32, id: u32, value: Number) -> io::Result<Number> {
    let mut control = v4l2_ext_control {
        id,
        ..Default::default()
    };
    match value {
        Number::Narrow(value) => control.__bindgen_anon_1.value = value,
        Number::Wide(value) => control.__bindgen_anon_1.value64 = value,
    }
    let mut list = v4l2_ext_controls {
        count: 1,
        controls: &raw mut control,
        ..Default::default()
    };
    // SAFETY: The list points to one control, whose size of 0 lets no pointer in it be followed.
    // Its union started zeroed, and both members are integers.
    unsafe {
        check(libc::ioctl(fd.as_raw_fd(), code as _, &raw mut list))?;
        Ok(match value {
            Number::Narrow(_) => Number::Narrow(control.__bindgen_anon_1.value),
            Number::Wide(_) => Number::Wide(control.__bindgen_anon_1.value64),
        })
    }
}

/// A control's value, in the member of the union that its type uses.
#[derive(Clone, Copy)]
enum Number {
    Narrow(i32),
    Wide(i64),
}

/// `kind` is the control's `V4L2_CTRL_TYPE_*`.
pub fn get_control(fd: BorrowedFd<'_>, id: u32, kind: u32) -> io::Result<i64> {
    let room = match kind {
        V4L2_CTRL_TYPE_INTEGER64 => Number::Wide(0),
        _ => Number::Narrow(0),
    };
    Ok(match exchange(fd, VIDIOC_G_EXT_CTRLS, id, room)? {
        Number::Narrow(value) => value.into(),
        Number::Wide(value) => value,
    })
}

pub fn set_control(fd: BorrowedFd<'_>, id: u32, kind: u32, value: i64) -> io::Result<()> {
    let value = match kind {
        V4L2_CTRL_TYPE_INTEGER64 => Number::Wide(value),
        _ => Number::Narrow(value as i32),
    };
    exchange(fd, VIDIOC_S_EXT_CTRLS, id, value).map(drop)
}

/// The name of an item that `VIDIOC_QUERYMENU` has described.
pub fn item_name(item: &v4l2_querymenu) -> String {
    // SAFETY: Any bytes are a valid array of bytes, and this one spans the union.
    text(&unsafe { item.__bindgen_anon_1.name })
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
        // SAFETY: The union started zeroed, and any bytes are a valid offset.
        let offset = unsafe { buffer.m.offset }.into();
        let access = ProtFlags::READ | ProtFlags::WRITE;
        // SAFETY: The kernel picks an address that is not in use.
        let address = unsafe {
            mmap(
                ptr::null_mut(),
                length,
                access,
                MapFlags::SHARED,
                fd,
                offset,
            )
        }?;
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
        let _ = unsafe { munmap(self.address.cast(), self.length) };
    }
}

/// The text in a fixed-size C string.
pub fn text(field: &[u8]) -> String {
    let text = field.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(text).into_owned()
}
