// SPDX-License-Identifier: GPL-2.0

//! What runs while a card streams: the board, the nodes' buffers, and a frame's way between them.

use super::{
    clock::WallClock,
    counters::{
        Counter,
        Counters, //
    },
    schedule::{
        Due,
        Sequence, //
    },
    transmitter::Transmitter, //
};
use crate::{
    board::{
        analogue,
        Board,
        Moment,
        Reception,
        Settings, //
    },
    v4l2::{
        buffers::{
            Buffers,
            Capture,
            Plane,
            Stamp, //
        },
        format::BufferType, //
    }, //
};
use kernel::prelude::*;

/// Turns frames into the bytes of one capture format.
pub(crate) trait Renderer: Send + 'static {
    /// Writes a frame, whose `number` counts from the node's first.
    fn render(
        &mut self,
        settings: &Settings,
        number: u64,
        frame: &Reception<'_>,
        plane: &mut Plane<'_>,
    );
}

/// Where a frame is being made.
#[derive(Clone, Copy)]
pub(super) enum Context {
    /// In an interrupt, where nothing may sleep.
    Interrupt,
    /// In a turn.
    Thread,
}

/// The place of a streaming node in the engine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Port {
    Capture(usize),
    Output,
}

struct Receiver {
    buffers: Buffers<Capture>,
    renderer: KBox<dyn Renderer>,
    sequence: Sequence,
}

/// A board with the nodes that stream. Each run has a new one, so all runs are the same.
pub(super) struct Engine {
    board: Board,
    /// For a frame of worn samples.
    room: KVVec<u8>,
    wall_clock: WallClock,
    transmitter: Option<Transmitter>,
    receivers: [Option<Receiver>; 3],
}

impl Engine {
    pub(super) fn new() -> Result<KBox<Self>> {
        // A constant is copied straight into the box, where a value would pass over the stack.
        let mut engine = KBox::new_uninit(GFP_KERNEL)?.write(
            const {
                Self {
                    board: Board::new(),
                    room: KVVec::new(),
                    wall_clock: WallClock::new(),
                    transmitter: None,
                    receivers: [None, None, None],
                }
            },
        );
        engine.room = KVVec::from_elem(0, analogue::MAX_FRAME_SIZE, GFP_KERNEL)?;
        Ok(engine)
    }

    /// Also programs the demodulator for `settings`, so that the node's first frame need not.
    pub(super) fn add_capture(
        &mut self,
        settings: &Settings,
        buffers: Buffers<Capture>,
        renderer: KBox<dyn Renderer>,
    ) -> Result<Port> {
        let free = self.receivers.iter().position(Option::is_none);
        let free = free.ok_or(EBUSY)?;
        self.receivers[free] = Some(Receiver {
            buffers,
            renderer,
            sequence: Sequence::default(),
        });
        self.board.program_demodulator(settings);
        Ok(Port::Capture(free))
    }

    pub(super) fn add_output(&mut self, transmitter: Transmitter) -> Result<Port> {
        if self.transmitter.is_some() {
            return Err(EBUSY);
        }
        self.transmitter = Some(transmitter);
        Ok(Port::Output)
    }

    /// For a capture node, returns the stamp that it would have had for `next`.
    pub(super) fn remove(&mut self, port: Port, next: Due) -> Option<Stamp> {
        let Port::Capture(index) = port else {
            self.transmitter = None;
            self.board.stop_output();
            return None;
        };
        let mut receiver = self.receivers[index].take()?;
        Some(next.stamp(receiver.sequence.of(next), false))
    }

    fn receivers(&self) -> impl Iterator<Item = &Receiver> {
        self.receivers.iter().flatten()
    }

    /// The capture nodes that stream.
    pub(super) fn captures(&self) -> usize {
        self.receivers().count()
    }

    /// The buffers that the capture nodes have filled, and not yet got back.
    pub(super) fn unread_frames(&self) -> usize {
        self.receivers().map(|it| it.buffers.outstanding()).sum()
    }

    /// Whether no node streams.
    pub(super) fn is_idle(&self) -> bool {
        self.transmitter.is_none() && self.captures() == 0
    }

    /// Whether a frame would neither underrun nor be lost.
    pub(super) fn is_ready(&self) -> bool {
        self.transmitter.iter().all(Transmitter::has_frame)
            && self.receivers().all(|it| it.buffers.waiting() != 0)
    }

    /// The buffer type of the capture node that streams, if no other node does.
    pub(super) fn only_capture(&self) -> Option<BufferType> {
        match (&self.transmitter, &self.receivers) {
            (None, [Some(it), None, None] | [None, Some(it), None] | [None, None, Some(it)]) => {
                Some(it.buffers.buffer_type())
            }
            _ => None,
        }
    }

    /// Moves one frame from the output's oldest buffer, over the board, to each capture node's.
    pub(super) fn make_frame(
        &mut self,
        settings: &Settings,
        due: Due,
        counters: &Counters,
        context: Context,
    ) {
        self.send(settings, due, counters);

        let raw_output = self.transmitter.as_ref().and_then(Transmitter::raw);
        let outcome = self
            .board
            .receive(settings, due.number, raw_output, &mut self.room);
        counters.add(Counter::SpoiltBits, outcome.spoilt_bits);
        counters.add(Counter::SpoiltFrames, outcome.is_spoilt.into());
        if let Some(frame) = &outcome.reception {
            counters.add(Counter::LinesDropped, frame.dropped_lines);
        }

        let error = settings.faults.flags(due.number);
        for receiver in self.receivers.iter_mut().flatten() {
            // A dropped frame uses up its sequence number too.
            let sequence = receiver.sequence.of(due);
            let Some(frame) = &outcome.reception else {
                continue;
            };
            let stamp = due.stamp(sequence, error);
            let renderer = &mut receiver.renderer;
            let render = |plane: &mut Plane<'_>| renderer.render(settings, sequence, frame, plane);
            let had_room = match context {
                Context::Interrupt => receiver.buffers.fill(stamp, render),
                Context::Thread => receiver.buffers.fill_preemptible(stamp, render),
            };
            if had_room {
                counters.add(Counter::SpoiltBuffers, error.into());
            } else {
                counters.add(Counter::FramesLost, 1);
            }
        }
    }

    /// Lets the board's sources send, with the output's frame if there is one.
    fn send(&mut self, settings: &Settings, due: Due, counters: &Counters) {
        let moment = Moment {
            number: due.number,
            unix_time: self.wall_clock.at(due.time),
        };
        let mut send = |packets: &[u8]| self.board.send(settings, moment, packets);
        match &mut self.transmitter {
            Some(transmitter) => counters.add(transmitter.send(due, send), 1),
            None => send(&[]),
        }
    }
}
