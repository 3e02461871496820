// SPDX-License-Identifier: GPL-2.0

//! The emulated hardware. It uses `core` alone, and also compiles into `vbi-ctl` and the tests.
//!
//! ```text
//! test signal ------------+                            +- demodulator -> sliced -> MPEG
//! output ---+-------------+-> faults -> wire -> wear --+- raw
//! stations -+-> tuner ----+                            +- picture
//! ```
//!
//! The output is fed by programs, and by the MPEG [`decoder`].
//!
//! What is set is a plain value, [`Settings`]. What runs is a [`Board`], which is lent the
//! settings for each frame and keeps none.

pub mod analogue;
pub mod coding;
pub mod decoder;
pub mod demod;
pub mod faults;
pub mod mpeg;
pub mod picture;
pub mod raw;
mod settings;
pub mod source;
pub mod tuner;

use self::{
    analogue::{
        Analogue,
        Scratch, //
    },
    demod::{
        interface::Demodulator,
        Demodulators, //
    },
    raw::{
        Geometry,
        Layout,
        Played,
        Samples,
        Signal, //
    },
    source::{
        interface::{
            Cue,
            Wire, //
        },
        tv_out::TvOut,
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
    /// The bits that were put on the wire.
    pub wire: &'a Frame,
    /// What the demodulator delivers.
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
    pub analogue: Analogue<'a>,
}

/// What became of a frame.
pub struct Outcome<'a> {
    /// The frame, unless a fault dropped it.
    pub reception: Option<Reception<'a>>,
    /// Whether a fault dropped it, emptied a field of it, inverted a bit or wore it.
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
    scratch: Scratch,
    worn_layout: Option<Layout>,
    /// What the chip made of the samples, before it judged that.
    bits: Frame,
    demodulators: Demodulators,
    sliced: Frame,
}

impl Board {
    /// A board before its first frame.
    pub const fn new() -> Self {
        Self {
            sources: Sources::new(),
            wire: Frame::new(),
            scratch: [[0; size_of::<Samples>()]; 2],
            worn_layout: None,
            bits: Frame::new(),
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

    /// The second half of frame `number`: the faults strike it, and the chip slices it.
    ///
    /// `raw_output` is the frame of the card's output, if that is raw. While wear is on, `room`
    /// must have [`analogue::MAX_FRAME_SIZE`] bytes. They are lent, to keep the board small.
    #[inline]
    pub fn receive<'a>(
        &'a mut self,
        settings: &'a Settings,
        number: u64,
        raw_output: Option<(&'a Layout, &'a [u8])>,
        room: &'a mut [u8],
    ) -> Outcome<'a> {
        let faults = &settings.faults;
        let (open, is_worn) = (faults.open_lines(number), faults.wear.is_on());
        let spoilt_bits = faults.add_noise(number, &mut self.wire);
        let signal = match raw_output {
            Some((layout, bytes)) if settings.sender_on(settings.input) == Some(Sender::Output) => {
                Signal::Played(Played {
                    layout,
                    bytes,
                    open,
                })
            }
            _ => Signal::Data(&self.wire),
        };
        let reception = (!faults.drops(number)).then(|| {
            let mut analogue = Analogue::new(signal, faults, number);
            if is_worn {
                let layout = self.worn_layout.insert(settings.layout(Side::Capture));
                analogue.wear(layout, &mut self.scratch[0], room);
            }
            let chip = self.demodulators.programmed(settings.program());
            let bits = if analogue.is_bits() {
                &self.wire
            } else {
                slice(chip, &analogue, settings, &mut self.scratch, &mut self.bits);
                &self.bits
            };
            self.sliced.clear();
            let dropped_lines = chip.demodulate(bits, &mut self.sliced);
            let lines = settings.captured().lines();
            Reception {
                system: settings.system(),
                wire: &self.wire,
                sliced: &self.sliced,
                lines,
                numbering: faults.numbering(),
                embedded: settings.embeds_vbi && !lines.is_empty(),
                dropped_lines,
                analogue,
            }
        });
        Outcome {
            reception,
            is_spoilt: spoilt_bits != 0 || open != LineSet::ALL || is_worn,
            spoilt_bits,
        }
    }

    /// Ends the repetition of the output's last VPS and WSS.
    pub fn stop_output(&mut self) {
        self.sources.stop_output();
    }

    /// Gives the TV output any packets for the next frame, from the decoder or from a program.
    pub fn load_tv_out(&mut self, packets: &[u8]) {
        self.sources.tv_out.load(packets);
    }

    /// Ends the repetition of the TV output's last VPS and WSS.
    pub fn stop_tv_out(&mut self) {
        self.sources.tv_out = TvOut::new();
    }
}

/// Gives `chip` the samples of each line that is captured, and replaces `bits` by what it finds.
#[inline(never)]
fn slice(
    chip: &dyn Demodulator,
    analogue: &Analogue<'_>,
    settings: &Settings,
    scratch: &mut Scratch,
    bits: &mut Frame,
) {
    // It has every line, such as that of WSS, which bttv's window lacks.
    let widest = &Geometry::Native.layout(settings.standard());

    bits.clear();
    for line in settings.captured().lines().iter() {
        let layout = analogue.layout().filter(|it| it.window.holds(line));
        let layout = layout.unwrap_or(widest);
        let samples = analogue.line(layout, line, scratch);
        chip.slice(line, &layout.converter, samples, bits);
    }
}

impl Default for Board {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}
