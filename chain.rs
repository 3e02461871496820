// SPDX-License-Identifier: GPL-2.0

//! The signal chain of a card: its settings, and the way from a source to sliced data.
//!
//! ```text
//! test signal ─┐
//!              ├─► faults ─► wire ─► demodulator ─► sliced
//! inserter ────┘
//! ```

use crate::{
    demod::{
        Chip,
        Socket, //
    },
    signal::{
        faults::Faults,
        inserter::Inserter,
        test_signal::{
            Programme,
            TestSignal, //
        }, //
    },
    vbi_fmt::{
        packet::Numbering,
        Frame,
        LineSet,
        Offer,
        ServiceLines,
        Standard,
        System, //
    }, //
};

/// Where the signal comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// The card's own broadcast.
    TestSignal,
    /// The card's output.
    Loop,
}

impl Input {
    /// Every input, by its V4L2 index.
    pub const ALL: [Self; 2] = [Self::TestSignal, Self::Loop];
    /// Their names.
    pub const NAMES: [&'static str; 2] = ["Test signal", "Loop"];
}

/// The two sides of a card that each negotiate services.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The demodulator.
    Capture,
    /// The inserter.
    Output,
}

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
}

/// A card's signal chain.
pub struct Chain {
    /// The selected input.
    pub input: Input,
    /// The damage done to the signal.
    pub faults: Faults,
    /// What the test signal says about itself.
    pub programme: Programme,
    /// Whether the MPEG stream carries the negotiated services.
    pub embeds_vbi: bool,
    /// The source of the loop input.
    pub inserter: Inserter,
    standard: Standard,
    formats: [ServiceLines; 2],
    socket: Socket,
    test_signal: TestSignal,
}

impl Chain {
    /// A chain on the test signal, with every service of the standard.
    pub fn new(chip: Chip, standard: Standard) -> Self {
        let mut chain = Self {
            input: Input::TestSignal,
            faults: Faults::default(),
            programme: Programme::DEFAULT,
            embeds_vbi: false,
            inserter: Inserter::default(),
            standard,
            formats: Default::default(),
            socket: Socket::new(chip),
            test_signal: TestSignal::new(),
        };
        chain.set_standard(standard);
        chain
    }

    /// The selected standard.
    pub fn standard(&self) -> Standard {
        self.standard
    }

    /// Selects a standard, and gives both sides all its services.
    pub fn set_standard(&mut self, standard: Standard) {
        self.standard = standard;
        let format = ServiceLines::usual(standard.system());
        self.set_format(Side::Capture, format);
        self.set_format(Side::Output, format);
    }

    /// What a side can do under the selected standard.
    pub fn offer(&mut self, side: Side) -> Offer {
        match side {
            Side::Capture => self.socket.chip().offer(self.standard.system()),
            Side::Output => Offer::output(self.standard.system()),
        }
    }

    /// A side's negotiated services.
    pub fn format(&self, side: Side) -> ServiceLines {
        self.formats[side as usize]
    }

    /// Applies a format that was negotiated from the side's offer.
    pub fn set_format(&mut self, side: Side, format: ServiceLines) {
        self.formats[side as usize] = format;
        if side == Side::Capture {
            self.socket
                .chip()
                .configure(self.standard.system(), &format);
            self.test_signal.follow(self.standard.system(), &format);
        }
    }

    /// Prepares for frame 0, so that every run is the same.
    pub fn restart(&mut self) {
        self.test_signal.restart();
    }

    /// Makes frame `number`, unless a fault drops it.
    ///
    /// `wire` comes with what the inserter put on it. `unix_time` is the time of day in seconds.
    #[inline]
    pub fn run<'a>(
        &mut self,
        number: u64,
        unix_time: u64,
        wire: &'a mut Frame,
        sliced: &'a mut Frame,
    ) -> Option<Reception<'a>> {
        let system = self.standard.system();
        if self.input == Input::TestSignal {
            wire.clear();
            self.test_signal
                .broadcast(system, number, unix_time, &self.programme, wire);
        }

        if self.faults.drops(number) {
            return None;
        }
        self.faults.spoil(number, wire);

        sliced.clear();
        let dropped_lines = self.socket.chip().demodulate(wire, sliced);

        let lines = self.format(Side::Capture).lines();
        Some(Reception {
            system,
            wire,
            sliced,
            lines,
            numbering: self.faults.numbering(),
            embedded: self.embeds_vbi && !lines.is_empty(),
            dropped_lines,
        })
    }
}
