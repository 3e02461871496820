// SPDX-License-Identifier: GPL-2.0

//! The emulated hardware. It uses `core` alone, and also compiles into `vbi-ctl` and the tests.
//!
//! ```text
//! test signal ------------+                    +- demodulator -> sliced -> MPEG
//! inserter -+-------------+-> faults -> wire --+- raw
//! stations -+-> tuner ----+                    +- picture
//! ```
//!
//! What is set is a plain value, [`Settings`]. What runs is a [`Board`], which is lent the
//! settings for each frame and keeps none.

pub mod coding;
pub mod demod;
pub mod faults;
pub mod mpeg;
pub mod picture;
pub mod raw;
mod settings;
pub mod source;
pub mod tuner;

use self::{
    demod::Demodulators,
    raw::{
        Layout,
        Played,
        Signal, //
    },
    source::{
        interface::{
            Cue,
            Wire, //
        },
        Sender,
        Sources, //
    }, //
};
use crate::vbi_fmt::{
    packet::Numbering,
    Frame,
    LineSet,
    System, //
};

pub use self::{
    settings::{
        Settings,
        Side, //
    },
    source::{
        interface::Moment,
        Input, //
    }, //
};

/// One frame, as every capturing node is offered it.
pub struct Reception<'a> {
    /// The card's scanning system.
    pub system: System,
    /// The frame before the demodulator.
    pub wire: &'a Frame,
    /// The frame after it.
    pub sliced: &'a Frame,
    /// The lines that were negotiated for capture.
    pub lines: LineSet,
    /// Whether packets tell their line.
    pub numbering: Numbering,
    /// Whether the MPEG stream carries `sliced`.
    pub embedded: bool,
    /// The lines that the demodulator found damaged.
    pub dropped_lines: u32,
    /// What raw capture samples.
    pub signal: Signal<'a>,
}

impl<'a> Reception<'a> {
    /// What the nodes are to make of a frame under these settings.
    fn new(settings: &Settings, wire: &'a Frame, sliced: &'a Frame, dropped_lines: u32) -> Self {
        let lines = settings.format(Side::Capture).lines();
        Self {
            system: settings.system(),
            wire,
            sliced,
            lines,
            numbering: settings.faults.numbering(),
            embedded: settings.embeds_vbi && !lines.is_empty(),
            dropped_lines,
            signal: Signal::Data(wire),
        }
    }

    /// Adds the raw frame that the card's output had for frame `number`. No chip slices it.
    pub fn play(&mut self, settings: &Settings, number: u64, layout: &'a Layout, bytes: &'a [u8]) {
        if settings.sender_on(settings.input) == Some(Sender::Output) {
            self.signal = Signal::Played(Played {
                layout,
                bytes,
                open: settings.faults.open_lines(number),
            });
        }
    }
}

/// What became of a frame.
pub struct Outcome<'a> {
    /// The frame, unless a fault dropped it.
    pub reception: Option<Reception<'a>>,
    /// Whether a fault dropped it, emptied a field of it or inverted a bit.
    pub is_spoilt: bool,
    /// The bits that noise inverted.
    pub spoilt_bits: u32,
}

/// The circuits that a frame passes, from the sources to the demodulator.
///
/// Two new boards make the same frames from the same settings. A board is too large for the
/// kernel's stack.
pub struct Board {
    sources: Sources,
    wire: Frame,
    demodulators: Demodulators,
    sliced: Frame,
}

impl Board {
    /// A board before its first frame.
    pub const fn new() -> Self {
        Self {
            sources: Sources::new(),
            wire: Frame::new(),
            demodulators: Demodulators::new(),
            sliced: Frame::new(),
        }
    }

    /// Writes the standard and the captured services to the chip, unless it has them already.
    ///
    /// [`Self::receive`] does the same, so this only does that work ahead of time.
    pub fn program_demodulator(&mut self, settings: &Settings) {
        self.demodulators.programmed(settings.program());
    }

    /// The first half of a frame: the selected source puts it on the wire.
    ///
    /// `output` is the validated frame of the card's output, and is empty if there is none.
    pub fn send(&mut self, settings: &Settings, moment: Moment, output: &[u8]) {
        let open = settings.faults.open_lines(moment.number);
        let wire = &mut Wire::new(&mut self.wire, open);
        let (system, sender) = (settings.system(), settings.sender_on(settings.input));
        let sources = &mut self.sources;
        let cue = Cue {
            system,
            programme: &settings.programme,
            captured: settings.captured(),
            moment: sources.by_broadcast_clock(settings.clock, system, moment),
            output,
        };
        sources.send(sender, &cue, wire);
    }

    /// The second half of frame `number`: noise strikes it, and the chip slices it.
    #[inline]
    pub fn receive(&mut self, settings: &Settings, number: u64) -> Outcome<'_> {
        let faults = &settings.faults;
        let spoilt_bits = faults.add_noise(number, &mut self.wire);
        let reception = (!faults.drops(number)).then(|| {
            self.sliced.clear();
            let chip = self.demodulators.programmed(settings.program());
            let dropped_lines = chip.demodulate(&self.wire, &mut self.sliced);
            Reception::new(settings, &self.wire, &self.sliced, dropped_lines)
        });
        Outcome {
            reception,
            is_spoilt: spoilt_bits != 0 || faults.open_lines(number) != LineSet::ALL,
            spoilt_bits,
        }
    }

    /// Ends the repetition of the output's last VPS and WSS.
    pub fn stop_output(&mut self) {
        self.sources.stop_output();
    }
}

impl Default for Board {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}
