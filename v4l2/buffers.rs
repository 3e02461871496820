// SPDX-License-Identifier: GPL-2.0

//! The buffers that wait for the driver, and how they are lent to it.
//!
//! videobuf2 takes its buffers back when streaming stops, and may then free them. So a driver
//! never owns one: it borrows the oldest for the length of a closure.

use super::bindings;
use core::{
    marker::PhantomData,
    mem,
    ptr,
    slice, //
};
use kernel::{
    io::{
        Io,
        SysMem, //
    },
    new_mutex,
    new_spinlock_irq,
    prelude::*,
    sync::{
        Arc,
        Mutex,
        SpinLockIrq, //
    }, //
};

/// The most buffers that a queue can have.
pub const MAX_BUFFERS: usize = 64;

/// The size of the largest buffer, in bytes.
pub const MAX_BUFFER_SIZE: u32 = 2 << 20;

/// What videobuf2 allocates for each buffer. Room for a copy of an output frame follows it.
#[repr(C)]
pub(super) struct Buffer {
    pub(super) raw: bindings::vb2_v4l2_buffer,
    /// Once prepared: a capture buffer's plane, or the copy of an output buffer's frame.
    pub(super) data: *mut [u8],
    /// The size of the last frame that was captured into it. videobuf2 starts it at 0.
    filled: usize,
}

/// What a finished buffer tells userspace about its frame.
#[derive(Clone, Copy)]
pub struct Stamp {
    /// The frame's number.
    pub sequence: u32,
    /// The frame's time on `CLOCK_MONOTONIC`, in nanoseconds.
    pub time: u64,
    /// Whether to set `V4L2_BUF_FLAG_ERROR`.
    pub error: bool,
}

/// A buffer that videobuf2 has handed to the driver.
///
/// # Invariants
///
/// The buffer is prepared and active, nothing else refers to it as such, and it stays so until
/// `done` is called.
struct Active(*mut Buffer);

// SAFETY: An active buffer may be used and completed from any context.
unsafe impl Send for Active {}

impl Active {
    fn done(self, state: bindings::vb2_buffer_state) {
        // SAFETY: The buffer is active, and this is its only handle.
        unsafe { bindings::vb2_buffer_done(&raw mut (*self.0).raw.vb2_buf, state) };
    }

    fn finish(self, stamp: Stamp) {
        // SAFETY: These fields of an active buffer are the driver's to write.
        unsafe {
            (*self.0).raw.sequence = stamp.sequence;
            (*self.0).raw.vb2_buf.timestamp = stamp.time;
        }
        self.done(if stamp.error {
            bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR
        } else {
            bindings::vb2_buffer_state_VB2_BUF_STATE_DONE
        });
    }

    #[inline(always)]
    fn fill(self, mut stamp: Stamp, fill: impl FnOnce(&mut Plane<'_>)) {
        // SAFETY: The buffer is valid.
        let data = unsafe { (*self.0).data };
        // INVARIANT: A prepared buffer's `data` is valid until it is done.
        let mut plane = Plane {
            rest: data,
            overflowed: false,
            buffer: PhantomData,
        };
        fill(&mut plane);

        let used = data.len() - plane.rest.len();
        // SAFETY: These fields of an active buffer are the driver's to set.
        let previous = unsafe {
            (*self.0).raw.vb2_buf.planes[0].bytesused = used as u32;
            ptr::replace(&raw mut (*self.0).filled, used)
        };
        if previous > used {
            // A mapping shows the whole buffer, and so the end of a longer frame before this one.
            plane.repeat(0, previous - used);
        }
        stamp.error |= plane.overflowed;
        self.finish(stamp);
    }
}

/// A capture buffer, written from its start.
///
/// Userspace can write to a mapped buffer at any time, so no reference to it is ever formed.
///
/// # Invariants
///
/// `rest` is valid for writes during `'a`.
pub struct Plane<'a> {
    rest: *mut [u8],
    overflowed: bool,
    /// Invariant in `'a`, so that the planes of two nested loans cannot be swapped.
    buffer: PhantomData<&'a mut &'a ()>,
}

impl Plane<'_> {
    #[inline(always)]
    fn take(&mut self, size: usize) -> Option<*mut [u8]> {
        let Some(left) = self.rest.len().checked_sub(size) else {
            self.overflowed = true;
            return None;
        };
        let start = self.rest.cast::<u8>();
        // INVARIANT: The new range is the end of the old one.
        self.rest = ptr::slice_from_raw_parts_mut(start.wrapping_add(size), left);
        Some(ptr::slice_from_raw_parts_mut(start, size))
    }

    /// Appends bytes. If they do not fit, the buffer is flagged as an error instead.
    #[inline(always)]
    pub fn append(&mut self, bytes: &[u8]) {
        if let Some(room) = self.take(bytes.len()) {
            // SAFETY: `room` is part of what was `rest`, which is ordinary memory.
            unsafe { SysMem::new(room) }.copy_from_slice(bytes);
        }
    }

    /// Appends `count` copies of a byte, like [`Self::append`].
    pub fn repeat(&mut self, byte: u8, count: usize) {
        if let Some(room) = self.take(count) {
            // SAFETY: `room` is part of what was `rest`, and has `count` bytes.
            unsafe { bindings::memset(room.cast(), byte.into(), count) };
        }
    }
}

/// Active buffers, oldest first.
pub(super) struct Fifo {
    slots: [Option<Active>; MAX_BUFFERS],
    head: usize,
    len: usize,
}

impl Fifo {
    const fn new() -> Self {
        Self {
            slots: [const { None }; MAX_BUFFERS],
            head: 0,
            len: 0,
        }
    }

    #[inline]
    fn pop(&mut self) -> Option<Active> {
        let buffer = self.slots[self.head % MAX_BUFFERS].take()?;
        self.head = (self.head + 1) % MAX_BUFFERS;
        self.len -= 1;
        Some(buffer)
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Returns all buffers to videobuf2.
    #[inline(never)]
    pub(super) fn give_back(mut self, state: bindings::vb2_buffer_state) {
        while let Some(buffer) = self.pop() {
            buffer.done(state);
        }
    }
}

/// The buffers of one queue that wait for the driver.
///
/// # Invariants
///
/// An active buffer is in `fifo`, or on loan to a thread that holds one of the two locks.
#[pin_data]
pub(super) struct Pending {
    #[pin]
    loan: Mutex<()>,
    #[pin]
    fifo: SpinLockIrq<Fifo>,
}

impl Pending {
    #[inline(never)]
    pub(super) fn new() -> Result<Arc<Self>> {
        let pending = pin_init!(Self {
            loan <- new_mutex!((), "v4l2::Pending::loan"),
            fifo <- new_spinlock_irq!(Fifo::new(), "v4l2::Pending::fifo"),
        });
        Arc::pin_init(pending, GFP_KERNEL)
    }

    /// # Safety
    ///
    /// `buffer` must come from `buf_queue` of a queue with at most [`MAX_BUFFERS`], which calls
    /// [`Self::take_all`] before it takes its buffers back.
    #[inline]
    pub(super) unsafe fn push(&self, buffer: *mut Buffer) {
        let fifo = &mut *self.fifo.lock();
        // INVARIANT: `buf_queue` passes each prepared buffer once, as it becomes active.
        fifo.slots[(fifo.head + fifo.len) % MAX_BUFFERS] = Some(Active(buffer));
        fifo.len += 1;
    }

    /// Waits for any loan to end, and removes all buffers.
    #[inline(never)]
    pub(super) fn take_all(&self) -> Fifo {
        let _loan = self.loan.lock();
        mem::replace(&mut *self.fifo.lock(), Fifo::new())
    }
}

mod sealed {
    /// Keeps the set of directions closed.
    pub trait Sealed {}

    impl Sealed for super::Capture {}
    impl Sealed for super::Output {}
}

/// Which way a node's frames go.
pub trait Direction: sealed::Sealed {
    /// Whether they come from userspace.
    const IS_OUTPUT: bool;
}

/// Frames go to userspace.
pub enum Capture {}

/// Frames come from userspace.
pub enum Output {}

impl Direction for Capture {
    const IS_OUTPUT: bool = false;
}

impl Direction for Output {
    const IS_OUTPUT: bool = true;
}

/// The driver's way to a queue's buffers. After streaming stops, it finds none.
///
/// # Invariants
///
/// The queue's direction is `D`.
pub struct Buffers<D: Direction>(Arc<Pending>, PhantomData<D>);

impl<D: Direction> Buffers<D> {
    /// # Safety
    ///
    /// The direction of the queue that feeds `pending` must be `D`.
    pub(super) unsafe fn new(pending: Arc<Pending>) -> Self {
        // INVARIANT: By the safety requirement.
        Self(pending, PhantomData)
    }
}

impl Buffers<Capture> {
    /// Fills and completes the oldest buffer. Returns `false` if there is none.
    ///
    /// May be called from any context. `fill` runs with interrupts off.
    #[inline(always)]
    pub fn fill(&self, stamp: Stamp, fill: impl FnOnce(&mut Plane<'_>)) -> bool {
        let mut fifo = self.0.fifo.lock();
        fifo.pop().map(|buffer| buffer.fill(stamp, fill)).is_some()
    }

    /// Like [`Self::fill`], for long work. It may sleep, and so may `fill`.
    pub fn fill_preemptible(&self, stamp: Stamp, fill: impl FnOnce(&mut Plane<'_>)) -> bool {
        let _loan = self.0.loan.lock();
        let oldest = self.0.fifo.lock().pop();
        oldest.map(|buffer| buffer.fill(stamp, fill)).is_some()
    }
}

impl Buffers<Output> {
    /// Passes the oldest frame to `send`, and completes its buffer. Returns `false` if there is
    /// none. The frame is the private copy that [`super::Node::check_frame`] accepted.
    ///
    /// May be called from any context. `send` runs with interrupts off.
    pub fn drain(&self, stamp: Stamp, send: impl FnOnce(&[u8])) -> bool {
        let mut fifo = self.0.fifo.lock();
        let Some(buffer) = fifo.pop() else {
            return false;
        };
        // SAFETY: An output buffer's `data` is its own initialised copy of the frame, which only
        // `buf_prepare` writes, and never while the buffer is active.
        send(unsafe {
            let data = (*buffer.0).data;
            slice::from_raw_parts(data.cast(), data.len())
        });
        buffer.finish(stamp);
        true
    }
}
