// SPDX-License-Identifier: GPL-2.0

//! What runs while a card streams: the board, the nodes' buffers, and a frame's way between them.

use super::{
    clock,
    counters::Counters,
    schedule::Due,
    Counter, //
};
use crate::{
    board::{
        Board,
        Moment,
        Reception,
        Settings, //
    },
    v4l2::buffers::{
        Buffers,
        Capture,
        Output,
        Plane,
        Stamp, //
    }, //
};
use kernel::prelude::*;

/// Turns frames into the bytes of one capture format.
pub(crate) trait Renderer: Send + 'static {
    /// Writes a frame, whose `sequence` counts from the node's first.
    fn render(&mut self, sequence: u64, frame: &Reception<'_>, plane: &mut Plane<'_>);

    /// Whether that is short enough for an interrupt. Any other renderer may sleep.
    fn is_quick(&self) -> bool {
        false
    }
}

/// Where a frame is being made.
#[derive(Clone, Copy)]
pub(super) enum Context {
    /// In the clock's interrupt, which [`Engine::is_quick`] must have allowed.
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

/// A node's own numbering of frames, from the card's number for the first that it saw.
#[derive(Default)]
struct Sequence(Option<u64>);

impl Sequence {
    fn of(&mut self, due: Due) -> u64 {
        due.number - *self.0.get_or_insert(due.number)
    }
}

struct Receiver {
    buffers: Buffers<Capture>,
    renderer: KBox<dyn Renderer>,
    sequence: Sequence,
    /// The most empty buffers that a frame has found.
    most_room: usize,
}

struct Transmitter {
    buffers: Buffers<Output>,
    sequence: Sequence,
}

/// A board with the nodes that stream. Each run has a new one, so all runs are the same.
pub(super) struct Engine {
    board: Board,
    transmitter: Option<Transmitter>,
    receivers: [Option<Receiver>; 3],
}

impl Engine {
    pub(super) fn new() -> Result<KBox<Self>> {
        // A constant is copied straight into the box, where a value would pass over the stack.
        Ok(KBox::new_uninit(GFP_KERNEL)?.write(
            const {
                Self {
                    board: Board::new(),
                    transmitter: None,
                    receivers: [None, None, None],
                }
            },
        ))
    }

    pub(super) fn add_capture(
        &mut self,
        buffers: Buffers<Capture>,
        renderer: KBox<dyn Renderer>,
    ) -> Result<Port> {
        let free = self.receivers.iter().position(Option::is_none);
        let free = free.ok_or(EBUSY)?;
        self.receivers[free] = Some(Receiver {
            buffers,
            renderer,
            sequence: Sequence::default(),
            most_room: 0,
        });
        Ok(Port::Capture(free))
    }

    pub(super) fn add_output(&mut self, buffers: Buffers<Output>) -> Result<Port> {
        if self.transmitter.is_some() {
            return Err(EBUSY);
        }
        self.transmitter = Some(Transmitter {
            buffers,
            sequence: Sequence::default(),
        });
        Ok(Port::Output)
    }

    pub(super) fn remove(&mut self, port: Port) {
        match port {
            Port::Capture(index) => self.receivers[index] = None,
            Port::Output => {
                self.transmitter = None;
                self.board.stop_output();
            }
        }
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
        let unread = |it: &Receiver| it.most_room.saturating_sub(it.buffers.waiting());
        self.receivers().map(unread).sum()
    }

    /// Whether no node streams.
    pub(super) fn is_idle(&self) -> bool {
        self.transmitter.is_none() && self.captures() == 0
    }

    /// Whether a frame would neither underrun nor be lost.
    pub(super) fn is_ready(&self) -> bool {
        self.transmitter.iter().all(|it| it.buffers.waiting() != 0)
            && self.receivers().all(|it| it.buffers.waiting() != 0)
    }

    /// Whether the next frame is short enough for an interrupt: one quick node, and no more.
    pub(super) fn is_quick(&self, settings: &Settings) -> bool {
        self.transmitter.is_none()
            && self.captures() == 1
            && self.receivers().all(|it| it.renderer.is_quick())
            && self.board.is_quick(settings)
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

        let outcome = self.board.receive(settings, due.number);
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
            receiver.most_room = receiver.most_room.max(receiver.buffers.waiting());
            let stamp = stamp(sequence, due, error);
            let render = |plane: &mut Plane<'_>| receiver.renderer.render(sequence, frame, plane);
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
            unix_time: clock::unix_time_at(due.time),
        };
        let mut send = |packets: &[u8]| self.board.send(settings, moment, packets);

        let Some(Transmitter { buffers, sequence }) = &mut self.transmitter else {
            return send(&[]);
        };
        if buffers.drain_preemptible(stamp(sequence.of(due), due, false), &mut send) {
            counters.add(Counter::FramesSent, 1);
        } else {
            send(&[]);
            counters.add(Counter::Underruns, 1);
        }
    }
}

fn stamp(sequence: u64, due: Due, error: bool) -> Stamp {
    Stamp {
        // V4L2's sequence numbers wrap.
        sequence: sequence as u32,
        time: due.time,
        error,
    }
}
