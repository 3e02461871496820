// SPDX-License-Identifier: GPL-2.0

//! All that is set on a board.

use super::{
    demod::{
        Chip,
        Program, //
    },
    faults::Faults,
    mpeg,
    picture::Adjustments,
    raw::{
        Geometry,
        Layout, //
    },
    source::{
        broadcast::{
            stations,
            Programme, //
        },
        Input,
        Sender, //
    },
    tuner, //
};
use crate::vbi_fmt::{
    Offer,
    ServiceLines,
    Standard,
    System, //
};

/// The two sides of a card that each negotiate services.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The demodulator.
    Capture,
    /// The inserter.
    Output,
}

/// A board's settings. One frame is made under one value of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The selected input.
    pub input: Input,
    /// The tuner's frequency, in units of 62.5 kHz.
    pub frequency: u32,
    /// The damage done to the signal.
    pub faults: Faults,
    /// What the test signal says about itself.
    pub programme: Programme,
    /// The seconds since 1970 that the broadcast clock is set to, if not to the time of day.
    pub clock: Option<u64>,
    /// Whether the MPEG stream carries the negotiated services.
    pub embeds_vbi: bool,
    /// How the colours of the picture are changed.
    pub adjustments: Adjustments,
    /// How the MPEG stream is coded.
    pub encoding: mpeg::Options,
    /// How each [`Side`] samples raw frames. The demodulator shares the converter of capture.
    pub geometries: [Geometry; 2],
    chip: Chip,
    standard: Standard,
    formats: [ServiceLines; 2],
}

impl Settings {
    /// The settings at power-on: the test signal, with every service of the standard.
    pub fn new(chip: Chip, standard: Standard) -> Self {
        Self {
            input: Input::TestSignal,
            frequency: tuner::channels(standard.system())[0].frequency,
            faults: Faults::default(),
            programme: Programme::DEFAULT,
            clock: None,
            embeds_vbi: false,
            adjustments: Adjustments::NONE,
            encoding: mpeg::Options::DEFAULT,
            geometries: [Geometry::Native; 2],
            chip,
            standard,
            formats: [ServiceLines::usual(standard.system()); 2],
        }
    }

    /// The fitted demodulator.
    pub const fn chip(&self) -> Chip {
        self.chip
    }

    /// The selected standard.
    pub const fn standard(&self) -> Standard {
        self.standard
    }

    /// Its scanning system.
    pub const fn system(&self) -> System {
        self.standard.system()
    }

    /// Selects a standard, and gives both sides all its services.
    pub fn set_standard(&mut self, standard: Standard) {
        self.standard = standard;
        self.formats = [ServiceLines::usual(standard.system()); 2];
    }

    /// Who sends on an input, whether a fault has cut the signal or not.
    #[inline]
    pub fn sender_on(&self, input: Input) -> Option<Sender> {
        match input {
            Input::TestSignal => Some(Sender::Station(&stations::TEST_SIGNAL)),
            Input::Loop => Some(Sender::Output),
            Input::Television => Some(tuner::find(self.system(), self.frequency)?.sender),
            Input::Unconnected => None,
        }
    }

    /// Whose signal reaches an input.
    pub fn signal_on(&self, input: Input) -> Option<Sender> {
        self.sender_on(input).filter(|_| !self.faults.signal_lost)
    }

    /// What a side can do under the selected standard.
    pub fn offer(&self, side: Side) -> Offer {
        match side {
            Side::Capture => self.chip.offer(self.system()),
            Side::Output => Offer::output(self.system()),
        }
    }

    /// A side's raw geometry under the selected standard.
    pub fn layout(&self, side: Side) -> Layout {
        self.geometries[side as usize].layout(self.standard)
    }

    /// A side's negotiated services.
    pub const fn format(&self, side: Side) -> ServiceLines {
        self.formats[side as usize]
    }

    /// The services that were negotiated for capture.
    #[inline]
    pub(super) const fn captured(&self) -> &ServiceLines {
        &self.formats[Side::Capture as usize]
    }

    /// What the demodulator is to be programmed with.
    #[inline]
    pub(super) const fn program(&self) -> Program<'_> {
        (self.chip, self.standard, self.captured())
    }

    /// Applies a format that was negotiated from the side's offer.
    pub fn set_format(&mut self, side: Side, format: ServiceLines) {
        self.formats[side as usize] = format;
    }
}
