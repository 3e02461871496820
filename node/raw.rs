// SPDX-License-Identifier: GPL-2.0

//! Raw capture. Drawing a frame takes too long for the tick, so a work item does it.

use crate::{
    card::{
        self,
        Card,
        Connection,
        Counter,
        Receiver,
        Tick, //
    },
    chain::Reception,
    clock,
    signal::raw::{
        self,
        Piece,
        Samples,
        Window,
        BLANK,
        SAMPLES_PER_LINE, //
    },
    v4l2::{
        Buffers,
        Capture,
        RawFormat, //
    },
    vbi_fmt::{
        Frame,
        System, //
    }, //
};
use core::mem;
use kernel::{
    new_mutex,
    new_spinlock_irq,
    prelude::*,
    sync::{
        Arc,
        Mutex,
        SpinLockIrq, //
    },
    workqueue::{
        self,
        impl_has_work,
        new_work,
        Work,
        WorkItem, //
    }, //
};

/// The frames that may wait for the work item.
const BACKLOG: usize = 8;

pub(super) fn format(card: &Card) -> RawFormat {
    let Window { start, count, .. } = Window::of(card.system());
    RawFormat {
        sampling_rate: raw::SAMPLING_RATE,
        offset: raw::OFFSET as u32,
        samples_per_line: SAMPLES_PER_LINE as u32,
        start,
        count,
    }
}

pub(super) fn start(card: &Arc<Card>, buffers: Buffers<Capture>) -> Result<Connection> {
    let backlog = Backlog::new()?;
    let canvas = Canvas {
        wire: card::new_frame()?,
        samples: KBox::new_uninit(GFP_KERNEL)?.write([0; SAMPLES_PER_LINE]),
    };
    let painter = pin_init!(Painter {
        work <- new_work!("Painter::work"),
        backlog <- new_spinlock_irq!(backlog, "Painter::backlog"),
        canvas <- new_mutex!(canvas, "Painter::canvas"),
        system: card.system(),
        card: card.clone(),
        buffers,
    });
    Card::connect_receiver(card, RawReceiver(Arc::pin_init(painter, GFP_KERNEL)?))
}

struct RawReceiver(Arc<Painter>);

impl Receiver for RawReceiver {
    fn receive(&mut self, tick: Tick, frame: &Reception<'_>) -> bool {
        let has_room = self.0.backlog.lock().push(tick, frame.wire);
        // This fails only if the work is queued already.
        let _ = workqueue::system_highpri().enqueue(self.0.clone());
        has_room
    }
}

impl Drop for RawReceiver {
    fn drop(&mut self) {
        clock::flush(&self.0.work);
    }
}

#[pin_data]
struct Painter {
    #[pin]
    work: Work<Self>,
    #[pin]
    backlog: SpinLockIrq<Backlog>,
    #[pin]
    canvas: Mutex<Canvas>,
    system: System,
    card: Arc<Card>,
    buffers: Buffers<Capture>,
}

/// The work item's own memory.
struct Canvas {
    wire: KBox<Frame>,
    samples: KBox<Samples>,
}

impl_has_work! {
    impl HasWork<Self> for Painter { self.work }
}

impl WorkItem for Painter {
    type Pointer = Arc<Self>;

    fn run(this: Arc<Self>) {
        let Canvas { wire, samples } = &mut *this.canvas.lock();
        loop {
            let Some(tick) = this.backlog.lock().pop(wire) else {
                return;
            };
            let delivered = this.buffers.fill_preemptible(tick.into(), |plane| {
                raw::write_frame(this.system, wire, tick.sequence as u32, samples, |piece| {
                    match piece {
                        Piece::Samples(samples) => plane.append(samples),
                        Piece::Blank(count) => plane.repeat(BLANK, count),
                    }
                });
            });
            if !delivered {
                this.card.count(Counter::FramesLost);
            }
        }
    }
}

/// A ring of frames.
struct Backlog {
    slots: KVec<(Option<Tick>, KBox<Frame>)>,
    oldest: usize,
    next: usize,
}

impl Backlog {
    fn new() -> Result<Self> {
        let mut slots = KVec::with_capacity(BACKLOG, GFP_KERNEL)?;
        for _ in 0..BACKLOG {
            slots.push((None, card::new_frame()?), GFP_KERNEL)?;
        }
        Ok(Self {
            slots,
            oldest: 0,
            next: 0,
        })
    }

    fn push(&mut self, tick: Tick, wire: &Frame) -> bool {
        let (free @ None, frame) = &mut self.slots[self.next] else {
            return false;
        };
        *free = Some(tick);
        frame.copy_from(wire);
        self.next = (self.next + 1) % BACKLOG;
        true
    }

    /// Trades `spare` for the oldest frame.
    fn pop(&mut self, spare: &mut KBox<Frame>) -> Option<Tick> {
        let (tick, frame) = &mut self.slots[self.oldest];
        let tick = tick.take()?;
        mem::swap(frame, spare);
        self.oldest = (self.oldest + 1) % BACKLOG;
        Some(tick)
    }
}
