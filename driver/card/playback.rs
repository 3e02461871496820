// SPDX-License-Identifier: GPL-2.0

//! The decoder's end of the engine: its buffers, and whether it runs.

use super::counters::{
    Counter,
    Counters, //
};
use crate::{
    board::decoder::{
        Decoder,
        Fifo,
        Position,
        FIFO_SIZE, //
    },
    v4l2::{
        buffers::{
            Buffers,
            Output,
            Stamp, //
        },
        node::DecoderCommand, //
    },
    vbi_fmt::System, //
};
use kernel::prelude::*;

/// No program can see the buffers behind `write()`.
const NO_STAMP: Stamp = Stamp {
    sequence: 0,
    time: 0,
    error: false,
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// It has had no byte and no command. `poll()` alone makes a stream.
    Idle,
    Playing,
    Paused,
}

/// Takes a program stream from the decoder's node, and presents a frame for each of the card's.
pub(super) struct Playback {
    buffers: Buffers<Output>,
    /// It cannot change while there are buffers.
    system: System,
    fifo: Fifo<KVVec<u8>>,
    decoder: KBox<Decoder>,
    state: State,
    is_draining: bool,
    /// Whether `V4L2_EVENT_EOS` has been sent, and nothing played since.
    has_told_end: bool,
}

impl Playback {
    pub(super) fn new(buffers: Buffers<Output>, system: System) -> Result<Self> {
        Ok(Self {
            buffers,
            system,
            fifo: Fifo::new(KVVec::from_elem(0, FIFO_SIZE, GFP_KERNEL)?),
            // A constant is copied straight into the box, where a value would pass over the stack.
            decoder: KBox::new_uninit(GFP_KERNEL)?.write(const { Decoder::new() }),
            state: State::Idle,
            is_draining: false,
            has_told_end: false,
        })
    }

    pub(super) fn obey(&mut self, command: DecoderCommand) -> Result {
        use DecoderCommand::*;

        self.state = match (command, self.state) {
            (Pause | Resume, State::Idle) => return Err(EPERM),
            (Drain, State::Idle) => State::Idle,
            (Pause, _) => State::Paused,
            // A drain ends a pause too, which it would else wait for without end.
            (Start | Resume | Drain, _) => State::Playing,
        };
        self.is_draining |= command == Drain;
        Ok(())
    }

    /// Empties the buffers that there is room for, and reads until the next frame is known.
    pub(super) fn read_ahead(&mut self, counters: &Counters) {
        let is_end = loop {
            let is_end = self.is_draining && self.buffers.waiting() == 0;
            let progress = self.decoder.read(self.system, self.fifo.bytes(), is_end);
            self.fifo.consume(progress.size);
            counters.add(Counter::StreamErrors, progress.errors);
            if progress.has_ended {
                self.has_told_end = true;
                self.buffers.notify_end();
            }

            let has_room = self.fifo.has_room();
            let push = |piece: &[u8]| self.fifo.push(piece);
            if !has_room || !self.buffers.drain_preemptible(NO_STAMP, push) {
                break is_end;
            }
            if self.state == State::Idle {
                self.state = State::Playing;
            }
        };
        if is_end && !self.decoder.is_ready(self.system) {
            self.stop();
            self.buffers.finish_drain();
        }
    }

    /// Tells of the end, unless the stream's own has been told.
    pub(super) fn stop(&mut self) {
        if self.state != State::Idle && !self.has_told_end {
            self.buffers.notify_end();
        }
        (self.state, self.is_draining, self.has_told_end) = (State::Idle, false, false);
    }

    pub(super) fn has_frame(&self) -> bool {
        self.state == State::Playing && self.decoder.is_ready(self.system)
    }

    pub(super) fn position(&self) -> Position {
        self.decoder.position()
    }

    /// Presents the next frame, if it has one. Returns the packets that were embedded in that.
    pub(super) fn present(&mut self, counters: &Counters) -> Option<&[u8]> {
        if !self.has_frame() {
            let is_starved = self.state == State::Playing && self.decoder.is_in_program();
            counters.add(Counter::Underruns, is_starved.into());
            return None;
        }
        self.has_told_end = false;
        self.buffers.note_progress();
        Some(self.decoder.present(self.system)?)
    }
}
