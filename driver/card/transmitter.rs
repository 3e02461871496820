// SPDX-License-Identifier: GPL-2.0

//! The streaming output's end of the engine.

use super::{
    counters::Counter,
    schedule::{
        Due,
        Sequence, //
    }, //
};
use crate::{
    board::raw::Layout,
    v4l2::buffers::{
        Buffers,
        Output, //
    }, //
};
use kernel::prelude::*;

/// What an output's buffers hold, and where that goes.
#[derive(Clone, Copy)]
pub(crate) enum Route {
    /// Packets, for the inserter.
    Inserter,
    /// Packets, for the TV output.
    TvOut,
    /// Raw frames, for the wire.
    Raw(Layout),
}

/// A copy of a raw frame, since its buffer is given back before the capture nodes are served.
struct RawFrame {
    layout: Layout,
    /// Empty after an underrun.
    bytes: KVVec<u8>,
}

/// Takes one frame from the output for each that the card makes.
pub(super) struct Transmitter {
    buffers: Buffers<Output>,
    sequence: Sequence,
    raw: Option<RawFrame>,
    pub(super) feeds_tv_out: bool,
}

impl Transmitter {
    pub(super) fn new(buffers: Buffers<Output>, route: Route) -> Result<Self> {
        let raw = match route {
            Route::Raw(layout) => Some(RawFrame {
                layout,
                bytes: KVVec::with_capacity(layout.frame_size(), GFP_KERNEL)?,
            }),
            Route::Inserter | Route::TvOut => None,
        };
        Ok(Self {
            buffers,
            sequence: Sequence::default(),
            raw,
            feeds_tv_out: matches!(route, Route::TvOut),
        })
    }

    pub(super) fn has_frame(&self) -> bool {
        self.buffers.waiting() != 0
    }

    /// Gives `send` the frame's packets, of which there may be none. Returns what to count it as.
    pub(super) fn send(&mut self, due: Due, mut send: impl FnMut(&[u8])) -> Counter {
        let stamp = due.stamp(self.sequence.of(due), false);
        let is_sent = match &mut self.raw {
            None => self.buffers.drain_preemptible(stamp, &mut send),
            Some(RawFrame { bytes, .. }) => {
                bytes.clear();
                // There is room, so this cannot fail.
                let copy = |frame: &[u8]| _ = bytes.extend_from_slice(frame, GFP_KERNEL);
                self.buffers.drain_preemptible(stamp, copy)
            }
        };
        if !is_sent || self.raw.is_some() {
            send(&[]);
        }
        if is_sent {
            Counter::FramesSent
        } else {
            Counter::Underruns
        }
    }

    /// The raw frame that was just sent.
    pub(super) fn raw(&self) -> Option<(&Layout, &[u8])> {
        let RawFrame { layout, bytes } = self.raw.as_ref()?;
        (!bytes.is_empty()).then_some((layout, bytes))
    }
}
