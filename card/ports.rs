// SPDX-License-Identifier: GPL-2.0

//! The places where streaming nodes connect to a card.

use crate::chain::Reception;
use kernel::prelude::*;

/// A frame's number and time, as one node sees them.
#[derive(Clone, Copy)]
pub(crate) struct Tick {
    /// Counted from the node's first frame.
    pub(crate) sequence: u64,
    /// In nanoseconds, and the same for all nodes.
    pub(crate) time: u64,
    /// Whether a fault flags the frame's buffer.
    pub(crate) error: bool,
}

/// A node that captures. It is called in interrupt context.
pub(crate) trait Receiver: Send + 'static {
    /// Takes a frame. Returns `false` if it had no room.
    fn receive(&mut self, tick: Tick, frame: &Reception<'_>) -> bool;
}

/// A node that outputs. It is called in interrupt context.
pub(crate) trait Transmitter: Send + 'static {
    /// Passes its next frame's packets to `insert`. Returns `false` if it had none.
    fn transmit(&mut self, tick: Tick, insert: &mut dyn FnMut(&[u8])) -> bool;
}

pub(super) struct Port<T: ?Sized> {
    pub(super) node: KBox<T>,
    /// The card's number for the first frame after the node connected.
    first: Option<u64>,
}

impl<T: ?Sized> Port<T> {
    pub(super) fn new(node: KBox<T>) -> Self {
        Self { node, first: None }
    }

    pub(super) fn tick(&mut self, number: u64, time: u64, error: bool) -> Tick {
        Tick {
            sequence: number.saturating_sub(*self.first.get_or_insert(number)),
            time,
            error,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    Receiver(usize),
    Transmitter,
}

/// Ports are moved in and out, never dropped here, because a spinlock is held.
#[derive(Default)]
pub(super) struct Ports {
    pub(super) transmitter: Option<Port<dyn Transmitter>>,
    pub(super) receivers: [Option<Port<dyn Receiver>>; 3],
}

impl Ports {
    pub(super) fn add_receiver(&mut self, port: &mut Option<Port<dyn Receiver>>) -> Option<Slot> {
        let free = self.receivers.iter().position(Option::is_none)?;
        self.receivers[free] = port.take();
        Some(Slot::Receiver(free))
    }

    pub(super) fn add_transmitter(
        &mut self,
        port: &mut Option<Port<dyn Transmitter>>,
    ) -> Option<Slot> {
        self.transmitter.is_none().then(|| {
            self.transmitter = port.take();
            Slot::Transmitter
        })
    }

    /// Returns the port in `slot`, alone.
    pub(super) fn remove(&mut self, slot: Slot) -> Self {
        let mut removed = Self::default();
        match slot {
            Slot::Receiver(index) => removed.receivers[index] = self.receivers[index].take(),
            Slot::Transmitter => removed.transmitter = self.transmitter.take(),
        }
        removed
    }

    pub(super) fn is_empty(&self) -> bool {
        self.transmitter.is_none() && self.receivers.iter().all(Option::is_none)
    }
}
