// SPDX-License-Identifier: GPL-2.0

//! A card: its signal chain, the nodes that stream, and the tick that moves a frame between them.

mod counters;
mod ports;

use self::ports::{
    Port,
    Ports,
    Slot, //
};
use crate::{
    chain::Chain,
    clock::{
        self,
        Clocked,
        FrameClock, //
    },
    demod::Chip,
    signal::inserter::Inserter,
    vbi_fmt::{
        Frame,
        Standard,
        System, //
    }, //
};
use kernel::{
    new_mutex,
    new_spinlock_irq,
    prelude::*,
    sync::{
        Arc,
        Mutex,
        SpinLockIrq, //
    }, //
};

pub(crate) use self::{
    counters::{
        Counter,
        Counters, //
    },
    ports::{
        Receiver,
        Tick,
        Transmitter, //
    }, //
};

#[pin_data]
pub(crate) struct Card {
    /// Runs while any port is connected.
    #[pin]
    clock: Mutex<Option<FrameClock<Self>>>,
    #[pin]
    state: SpinLockIrq<State>,
}

struct State {
    chain: Chain,
    ports: Ports,
    counters: Counters,
    wire: KBox<Frame>,
    sliced: KBox<Frame>,
}

impl Clocked for Card {
    fn tick(&self, number: u64, time: u64) {
        let unix_time = clock::unix_time();
        let State {
            chain,
            ports,
            counters,
            wire,
            sliced,
        } = &mut *self.state.lock();

        wire.clear();
        if let Some(port) = &mut ports.transmitter {
            let tick = port.tick(number, time, false);
            let insert = &mut |packets: &[u8]| chain.inserter.insert(packets, wire);
            if port.node.transmit(tick, insert) {
                counters.add(Counter::FramesSent, 1);
            } else {
                insert(&[]);
                counters.add(Counter::Underruns, 1);
            }
        }

        let reception = chain.run(number, unix_time, wire, sliced);
        if let Some(reception) = &reception {
            counters.add(Counter::LinesDropped, reception.dropped_lines);
        }

        let error = chain.faults.flags(number);
        for port in ports.receivers.iter_mut().flatten() {
            // A dropped frame uses up its sequence number too.
            let tick = port.tick(number, time, error);
            if reception
                .as_ref()
                .is_some_and(|frame| !port.node.receive(tick, frame))
            {
                counters.add(Counter::FramesLost, 1);
            }
        }
    }
}

impl Card {
    pub(crate) fn new(chip: Chip, standard: Standard) -> Result<Arc<Self>> {
        let state = State {
            chain: Chain::new(chip, standard),
            ports: Ports::default(),
            counters: Counters::default(),
            wire: new_frame()?,
            sliced: new_frame()?,
        };
        let card = pin_init!(Self {
            clock <- new_mutex!(None, "Card::clock"),
            state <- new_spinlock_irq!(state, "Card::state"),
        });
        Arc::pin_init(card, GFP_KERNEL)
    }

    /// Reads or changes the settings between two ticks. `access` runs with interrupts off.
    pub(crate) fn with_chain<T>(&self, access: impl FnOnce(&mut Chain) -> T) -> T {
        access(&mut self.state.lock().chain)
    }

    pub(crate) fn system(&self) -> System {
        self.with_chain(|chain| chain.standard().system())
    }

    pub(crate) fn counters(&self) -> Counters {
        self.state.lock().counters
    }

    pub(crate) fn count(&self, counter: Counter) {
        self.state.lock().counters.add(counter, 1);
    }

    /// Offers `receiver` every frame from the next on.
    pub(crate) fn connect_receiver(
        card: &Arc<Self>,
        receiver: impl Receiver,
    ) -> Result<Connection> {
        let mut port = Some(Port::<dyn Receiver>::new(KBox::new(receiver, GFP_KERNEL)?));
        Self::connect(card, |ports| ports.add_receiver(&mut port))
    }

    /// Asks `transmitter` for every frame from the next on.
    pub(crate) fn connect_transmitter(
        card: &Arc<Self>,
        transmitter: impl Transmitter,
    ) -> Result<Connection> {
        let mut port = Some(Port::<dyn Transmitter>::new(KBox::new(
            transmitter,
            GFP_KERNEL,
        )?));
        Self::connect(card, |ports| ports.add_transmitter(&mut port))
    }

    fn connect(
        card: &Arc<Self>,
        add: impl FnOnce(&mut Ports) -> Option<Slot>,
    ) -> Result<Connection> {
        let mut clock = card.clock.lock();
        let slot = add(&mut card.state.lock().ports).ok_or(EBUSY)?;
        let running = match *clock {
            Some(_) => Ok(()),
            None => {
                card.with_chain(Chain::restart);
                FrameClock::start(card.clone(), card.system()).map(|started| *clock = Some(started))
            }
        };
        drop(clock);

        // If the clock did not start, dropping this removes the port again.
        let connection = Connection {
            card: card.clone(),
            slot,
        };
        running.map(|()| connection)
    }
}

/// A frame is too large to be moved about on the stack.
pub(crate) fn new_frame() -> Result<KBox<Frame>> {
    Ok(KBox::new_uninit(GFP_KERNEL)?.write(const { Frame::new() }))
}

/// A node's place on the card. Dropping it disconnects the node.
pub(crate) struct Connection {
    card: Arc<Card>,
    slot: Slot,
}

impl Drop for Connection {
    fn drop(&mut self) {
        let mut clock = self.card.clock.lock();
        // Dropping a node may sleep, so it happens after the spinlock is released.
        let (_removed, idle) = {
            let state = &mut *self.card.state.lock();
            if self.slot == Slot::Transmitter {
                state.chain.inserter = Inserter::default();
            }
            (state.ports.remove(self.slot), state.ports.is_empty())
        };
        if idle {
            *clock = None;
        }
    }
}
