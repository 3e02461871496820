// SPDX-License-Identifier: GPL-2.0

//! Starting and stopping a node's stream.

use super::{
    clock,
    counters::Counter,
    engine::{
        Engine,
        Feed,
        Port,
        Renderer, //
    },
    playback::Playback,
    schedule::Schedule,
    transmitter::{
        Route,
        Transmitter, //
    },
    worker,
    Card, //
};
use crate::v4l2::{
    buffers::{
        Buffers,
        Capture,
        Output,
        Stamp, //
    },
    node::DecoderCommand, //
};
use kernel::{
    prelude::*,
    sync::{
        atomic::Relaxed,
        Arc, //
    }, //
};

/// A streaming node's place on its card. Dropping it stops the stream.
pub(crate) struct Connection {
    card: Arc<Card>,
    /// `None` once it has been stopped.
    port: Option<Port>,
}

impl Connection {
    /// Renders every frame from the next on into `buffers`.
    pub(crate) fn capture(
        card: &Arc<Card>,
        buffers: Buffers<Capture>,
        renderer: impl Renderer,
    ) -> Result<Self> {
        let renderer = KBox::new(renderer, GFP_KERNEL)?;
        Self::receive(card, buffers, Feed::Wire(renderer))
    }

    /// Puts the embedded data of each frame that the decoder plays into `buffers`.
    pub(crate) fn decoder_vbi(card: &Arc<Card>, buffers: Buffers<Capture>) -> Result<Self> {
        Self::receive(card, buffers, Feed::Decoder)
    }

    fn receive(card: &Arc<Card>, buffers: Buffers<Capture>, feed: Feed) -> Result<Self> {
        Self::new(card, |engine| {
            let port = engine.add_capture(&card.settings(), buffers, feed)?;
            card.count(Counter::CapturesStarted);
            hold_here(card);
            Ok(port)
        })
    }

    /// Sends one of `buffers` in every frame from the next on. Only one output can at a time.
    pub(crate) fn output(card: &Arc<Card>, buffers: Buffers<Output>, route: Route) -> Result<Self> {
        let transmitter = Transmitter::new(buffers, route)?;
        Self::new(card, |engine| engine.add_output(transmitter))
    }

    /// Plays the program stream in `buffers`.
    pub(crate) fn decoder(card: &Arc<Card>, buffers: Buffers<Output>) -> Result<Self> {
        let playback = Playback::new(buffers, card.settings().system())?;
        Self::new(card, |engine| Ok(engine.add_decoder(playback)))
    }

    /// `add` cannot fail on a new engine, where every port is free.
    fn new(card: &Arc<Card>, add: impl FnOnce(&mut Engine) -> Result<Port>) -> Result<Self> {
        let port = card.take_turn(|engine| match engine {
            Some(engine) => add(engine),
            None => {
                let engine = engine.insert(Engine::new(card.design.model.nodes.len())?);
                let slot = card.settings().system().frame_at(clock::now());
                card.state.lock().schedule = Schedule::after(slot);
                add(engine)
            }
        })?;
        Ok(Self {
            card: card.clone(),
            port: Some(port),
        })
    }

    /// Tells the card that the node has another buffer, which in lockstep may be all it waits for.
    pub(crate) fn buffer_queued(&self) {
        // The decoder's buffers may hold a byte each, so they cannot wait for a tick.
        if self.card.is_lockstep.load(Relaxed) || self.port == Some(Port::Decoder) {
            self.card.take_turn(|_| ());
        }
    }

    /// Passes a command to the card's decoder.
    pub(crate) fn command_decoder(&self, command: DecoderCommand) -> Result {
        self.card.take_turn(|engine| {
            let playback = engine.as_deref_mut().and_then(Engine::playback);
            playback.ok_or(EPERM)?.obey(command)
        })
    }

    /// Stops the stream. For capture, returns the stamp of the frame that it no longer gets.
    pub(crate) fn stop(mut self) -> Option<Stamp> {
        self.leave()
    }

    fn leave(&mut self) -> Option<Stamp> {
        let (card, port) = (&self.card, self.port.take()?);
        let system = card.settings().system();
        let mut stamp = None;
        let was_last = card.take_turn(|engine| {
            let next = card.state.lock().schedule.following(system);
            let stopped = engine.take_if(|engine| {
                stamp = engine.remove(port, next);
                engine.is_idle()
            });
            if stopped.is_some() {
                card.state.lock().schedule = Schedule::default();
            }
            if let Port::Capture(_) = port {
                hold_here(card);
            }
            stopped.is_some()
        });
        if was_last {
            worker::flush(card);
        }
        stamp
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.leave();
    }
}

/// Brings a hold forward to the next frame, so that whoever set it can see to a change of readers
/// before any frame is spent.
fn hold_here(card: &Card) {
    let state = &mut *card.state.lock();
    state.pacing.hold = state.pacing.hold.and(Some(state.schedule.next_frame()));
}
