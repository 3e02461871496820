// SPDX-License-Identifier: GPL-2.0

//! More of `videodev2.h`.

use std::{
    io,
    os::fd::{AsRawFd, FromRawFd, OwnedFd},
};
use vbi_ctl::{
    device::{
        ffi::{Buffer, Format, Plain, Request, QBUF},
        Node,
    },
    plain,
};

pub const MEMORY_USERPTR: u32 = 2;
pub const MEMORY_DMABUF: u32 = 4;
pub const EVENT_SOURCE_CHANGE: u32 = 5;

plain! {
    Capability {
        pub driver: [u8; 16],
        pub card: [u8; 32],
        pub bus_info: [u8; 32],
        pub version: u32,
        pub capabilities: u32,
        pub device_caps: u32,
        pub reserved: [u32; 3],
    }

    StandardInfo {
        pub index: u32,
        pub id: u64,
        pub name: [u8; 24],
        pub period: [u32; 2],
        pub lines: u32,
        pub reserved: [u32; 4],
    }

    OutputInfo {
        pub index: u32,
        pub name: [u8; 32],
        pub kind_audio_and_modulator: [u32; 3],
        pub std: u64,
        pub capabilities: u32,
        pub reserved: [u32; 3],
    }

    SlicedCap {
        pub service_set: u16,
        pub service_lines: [[u16; 24]; 2],
        pub kind: u32,
        pub reserved: [u32; 3],
    }

    VbiFormat {
        pub sampling_rate: u32,
        pub offset: u32,
        pub samples_per_line: u32,
        pub sample_format: u32,
        pub start: [i32; 2],
        pub count: [u32; 2],
        pub flags: u32,
        pub reserved: [u32; 2],
    }

    PixFormat {
        pub width: u32,
        pub height: u32,
        pub fourcc: [u8; 4],
        pub field: u32,
        pub bytes_per_line: u32,
        pub size: u32,
    }

    ExportBuffer {
        kind: u32,
        index: u32,
        plane: u32,
        flags: i32,
        fd: i32,
        reserved: [u32; 11],
    }

    Subscription {
        pub kind: u32,
        pub id: u32,
        pub rest: [u32; 6],
    }

    Event {
        pub kind: u32,
        pub body: [u64; 8],
        pub pending_and_sequence: [u32; 2],
        pub time: [i64; 2],
        pub id: u32,
        pub reserved: [u32; 8],
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
struct CreateBuffers<T: Plain> {
    index: u32,
    count: u32,
    memory: u32,
    format: Format<T>,
    rest: [u32; 8],
}

// SAFETY: It holds only `Plain` types.
unsafe impl<T: Plain> Plain for CreateBuffers<T> {}

macro_rules! requests {
    ($($visibility:vis $name:ident = $direction:ident($number:literal, $type:ty);)*) => {$(
        // SAFETY: None of these ioctls follows a pointer in its argument.
        $visibility const $name: Request<$type> = unsafe { Request::from_code(libc::$direction::<$type>(b'V' as u32, $number)) };
    )*};
}

requests! {
    pub QUERYCAP = _IOR(0, Capability);
    EXPBUF = _IOWR(16, ExportBuffer);
    pub ENUMSTD = _IOWR(25, StandardInfo);
    pub G_OUTPUT = _IOR(46, u32);
    pub S_OUTPUT = _IOWR(47, u32);
    pub ENUMOUTPUT = _IOWR(48, OutputInfo);
    pub QUERYSTD = _IOR(63, u64);
    pub G_SLICED_VBI_CAP = _IOWR(69, SlicedCap);
    pub DQEVENT = _IOR(89, Event);
    pub SUBSCRIBE_EVENT = _IOW(90, Subscription);
    pub PREPARE_BUF = _IOWR(93, Buffer);
}

pub const DQEVENT_OF_32_BITS: u32 = libc::_IOR::<[u8; 128]>(b'V' as u32, 89) as u32;

// SAFETY: It has no argument.
pub const LOG_STATUS: Request<u32> = unsafe { Request::from_code(libc::_IO(b'V' as u32, 70)) };

/// Returns the number of buffers that were made.
pub fn create_buffers<T: Plain>(
    node: &Node,
    memory: u32,
    count: u32,
    format: Format<T>,
) -> io::Result<u32> {
    // SAFETY: The ioctl follows no pointer in a VBI or MPEG format.
    let request = unsafe { Request::from_code(libc::_IOWR::<CreateBuffers<T>>(b'V' as u32, 92)) };
    Ok(node
        .ioctl(
            request,
            CreateBuffers {
                count,
                memory,
                format,
                ..Plain::zeroed()
            },
        )?
        .count)
}

pub fn export_buffer(node: &Node, kind: u32, index: u32) -> io::Result<OwnedFd> {
    let request = ExportBuffer {
        kind,
        index,
        flags: libc::O_RDWR | libc::O_CLOEXEC,
        ..Plain::zeroed()
    };
    let fd = node.ioctl(EXPBUF, request)?.fd;
    // SAFETY: The ioctl has just opened it.
    Ok(unsafe { OwnedFd::from_raw_fd(fd) })
}

pub fn dma_buffer(kind: u32, index: u32, fd: &OwnedFd) -> Buffer {
    // SAFETY: It is not a USERPTR buffer.
    unsafe { Buffer::new(kind, MEMORY_DMABUF, index).at(fd.as_raw_fd() as usize) }
}

/// Memory for USERPTR capture. It is never freed and never referred to, so it is always safe to queue.
#[derive(Clone, Copy)]
pub struct UserMemory {
    address: usize,
    size: usize,
}

impl UserMemory {
    /// An address in the first page, which is never mapped.
    pub const UNMAPPED: Self = Self {
        address: 0x801,
        size: 0,
    };

    pub fn new(size: usize, byte: u8) -> Self {
        Self {
            address: vec![byte; size].leak().as_mut_ptr() as usize,
            size,
        }
    }

    /// Queues a part. One that ends beyond the memory is moved to where nothing is mapped.
    pub fn queue(
        &self,
        node: &Node,
        kind: u32,
        index: u32,
        offset: usize,
        length: usize,
    ) -> io::Result<Buffer> {
        let address = if offset + length <= self.size {
            self.address + offset
        } else {
            Self::UNMAPPED.address
        };
        // SAFETY: The range is within the leaked memory, or starts where the kernel cannot pin.
        let mut buffer = unsafe { Buffer::new(kind, MEMORY_USERPTR, index).at(address) };
        buffer.length = length as u32;
        node.ioctl(QBUF, buffer)
    }

    pub fn read(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.size];
        // SAFETY: Both ranges have that many bytes.
        unsafe {
            libc::memcpy(
                bytes.as_mut_ptr().cast(),
                self.address as *const _,
                self.size,
            )
        };
        bytes
    }
}
