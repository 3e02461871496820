// SPDX-License-Identifier: GPL-2.0

//! What runs while a card streams: the board, the nodes' buffers, and a frame's way between them.

use super::{
    clock::WallClock,
    counters::{
        Counter,
        Counters, //
    },
    playback::Playback,
    schedule::{
        Due,
        Sequence, //
    },
    transmitter::Transmitter, //
};
use crate::{
    board::{
        analogue,
        decoder::Position,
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
    Decoder,
}

/// What a capture node gets.
pub(super) enum Feed {
    /// Every frame on the wire, in some format.
    Wire(KBox<dyn Renderer>),
    /// The data that is embedded in what the decoder plays, which no fault can touch.
    Decoder,
}

struct Receiver {
    buffers: Buffers<Capture>,
    feed: Feed,
    sequence: Sequence,
}

/// A board with the nodes that stream. Each run has a new one, so all runs are the same.
pub(super) struct Engine {
    board: Board,
    /// For a frame of worn samples.
    room: KVVec<u8>,
    wall_clock: WallClock,
    transmitter: Option<Transmitter>,
    playback: Option<Playback>,
    receivers: KVec<Option<Receiver>>,
    /// What [`Self::only_capture`] returns, since the interrupt asks at every tick.
    only_capture: Option<BufferType>,
}

impl Engine {
    /// An engine with room for so many `nodes` to capture.
    pub(super) fn new(nodes: usize) -> Result<KBox<Self>> {
        // A constant is copied straight into the box, where a value would pass over the stack.
        let mut engine = KBox::new_uninit(GFP_KERNEL)?.write(
            const {
                Self {
                    board: Board::new(),
                    room: KVVec::new(),
                    wall_clock: WallClock::new(),
                    transmitter: None,
                    playback: None,
                    receivers: KVec::new(),
                    only_capture: None,
                }
            },
        );
        engine.room = KVVec::from_elem(0, analogue::MAX_FRAME_SIZE, GFP_KERNEL)?;
        engine.receivers.reserve(nodes, GFP_KERNEL)?;
        Ok(engine)
    }

    /// Also programs the demodulator for `settings`, so that the node's first frame need not.
    pub(super) fn add_capture(
        &mut self,
        settings: &Settings,
        buffers: Buffers<Capture>,
        feed: Feed,
    ) -> Result<Port> {
        let free = self.receivers.iter().position(Option::is_none);
        let free = free.unwrap_or(self.receivers.len());
        if free == self.receivers.len() {
            self.receivers
                .push_within_capacity(None)
                .map_err(|_| EBUSY)?;
        }
        self.receivers[free] = Some(Receiver {
            buffers,
            feed,
            sequence: Sequence::default(),
        });
        self.board.program_demodulator(settings);
        self.survey();
        Ok(Port::Capture(free))
    }

    pub(super) fn add_output(&mut self, transmitter: Transmitter) -> Result<Port> {
        if self.transmitter.is_some() {
            return Err(EBUSY);
        }
        self.transmitter = Some(transmitter);
        self.survey();
        Ok(Port::Output)
    }

    /// A model has one decoder at most.
    pub(super) fn add_decoder(&mut self, playback: Playback) -> Port {
        self.playback = Some(playback);
        self.survey();
        Port::Decoder
    }

    /// For a capture node, returns the stamp that it would have had for `next`.
    pub(super) fn remove(&mut self, port: Port, next: Due) -> Option<Stamp> {
        let mut receiver = None;
        match port {
            Port::Capture(index) => receiver = self.receivers[index].take(),
            Port::Output => {
                self.transmitter = None;
                self.board.stop_output();
            }
            Port::Decoder => self.playback.take()?.stop(),
        }
        if self.playback.is_none() && !self.transmitter.iter().any(|it| it.feeds_tv_out) {
            self.board.stop_tv_out();
        }
        self.survey();
        Some(next.stamp(receiver?.sequence.of(next), false))
    }

    /// Follows each change of the nodes that stream.
    fn survey(&mut self) {
        let is_alone = !self.has_sender() && self.captures() == 1;
        let only = self.receivers().next().filter(|_| is_alone);
        self.only_capture = only.map(|it| it.buffers.buffer_type());
    }

    fn has_sender(&self) -> bool {
        self.transmitter.is_some() || self.playback.is_some()
    }

    pub(super) fn playback(&mut self) -> Option<&mut Playback> {
        self.playback.as_mut()
    }

    pub(super) fn decoder_position(&self) -> Option<Position> {
        self.playback.as_ref().map(Playback::position)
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
        !self.has_sender() && self.captures() == 0
    }

    /// Whether a frame would neither underrun nor be lost, and is of use to some node.
    pub(super) fn is_ready(&self) -> bool {
        (self.has_sender() || self.receivers().any(|it| matches!(it.feed, Feed::Wire(_))))
            && self.transmitter.iter().all(Transmitter::has_frame)
            && self.playback.iter().all(Playback::has_frame)
            && self.receivers().all(|it| it.buffers.waiting() != 0)
    }

    /// The buffer type of the capture node that streams, if no other node does.
    pub(super) fn only_capture(&self) -> Option<BufferType> {
        self.only_capture
    }

    /// Moves one frame from the output's oldest buffer, over the board, to each capture node's.
    pub(super) fn make_frame(
        &mut self,
        settings: &Settings,
        due: Due,
        counters: &Counters,
        context: Context,
    ) {
        if self.playback.is_some() {
            self.decode(due, counters);
        }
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
            let (Some(frame), Feed::Wire(renderer)) = (&outcome.reception, &mut receiver.feed)
            else {
                continue;
            };
            let stamp = due.stamp(sequence, error);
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

    /// Passes the data of the decoder's next frame to the TV output, and to the node that reads it.
    #[inline(never)]
    fn decode(&mut self, due: Due, counters: &Counters) {
        let Some(packets) = self.playback.as_mut().and_then(|it| it.present(counters)) else {
            return;
        };
        self.board.load_tv_out(packets);
        let receivers = self.receivers.iter_mut().flatten();
        for receiver in receivers.filter(|it| matches!(it.feed, Feed::Decoder)) {
            let stamp = due.stamp(receiver.sequence.of(due), false);
            let fill = |plane: &mut Plane<'_>| plane.append(packets);
            let had_room = receiver.buffers.fill_preemptible(stamp, fill);
            counters.add(Counter::FramesLost, (!had_room).into());
        }
    }

    /// Lets the board's sources send, with the output's frame if there is one.
    fn send(&mut self, settings: &Settings, due: Due, counters: &Counters) {
        let moment = Moment {
            number: due.number,
            unix_time: self.wall_clock.at(due.time),
        };
        let Some(transmitter) = &mut self.transmitter else {
            return self.board.send(settings, moment, &[]);
        };
        let feeds_tv_out = transmitter.feeds_tv_out;
        let send = |mut packets: &[u8]| {
            if feeds_tv_out {
                self.board.load_tv_out(core::mem::take(&mut packets));
            }
            self.board.send(settings, moment, packets)
        };
        counters.add(transmitter.send(due, send), 1);
    }
}
