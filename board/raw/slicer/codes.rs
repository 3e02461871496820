// SPDX-License-Identifier: GPL-2.0

//! What the slicer knows of each service.

use super::{
    eye::Eye,
    probe::SAMPLE, //
};
use crate::{
    board::raw::{
        sampling::Converter,
        services::{
            CAPTION,
            TELETEXT,
            TELETEXT_PREAMBLE,
            VPS,
            VPS_PREAMBLE,
            WSS,
            WSS_PREAMBLE, //
        },
        waveform::Shape, //
    },
    vbi_fmt::Service, //
};
use core::ops::Range;

/// A line as a train of two-level elements: a preamble, and then a cell for each bit.
pub(super) struct Code {
    pub(super) service: Service,
    /// Gives the time of element 0, and the length of an element.
    shape: Shape,
    /// The elements that the slicer sees in each of the shape's.
    split: i64,
    /// The elements of the preamble. The data follows them.
    span: Range<i64>,
    /// Their values, the earliest in bit 0.
    preamble: u64,
    /// How many of them may be missing at the start.
    optional: i64,
    /// The elements of a one: 1 for high and -1 for low. A zero is the inverse.
    pub(super) cell: &'static [i16],
    pub(super) bits: usize,
    pub(super) is_msb_first: bool,
    pub(super) doubt: Doubt,
}

/// When a line gives nothing. The sweep against libzvbi and the tests of false lines set these.
pub(super) struct Doubt {
    /// The elements of the preamble that may be wrong.
    pub(super) wrong_elements: usize,
    /// The least part of the preamble's power that its pattern must explain.
    pub(super) likeness_percent: i64,
    /// The eye is open if this much of its height is free of bits.
    pub(super) open_percent: i64,
    /// The most that the bits may scatter, against the eye's height, if noise is not the cause.
    pub(super) scatter_percent: i64,
    /// A bit is in doubt if the natural logarithm of its odds of being right is less.
    pub(super) log_odds: i64,
    /// The least and the most of the eye's height that is in doubt, whatever the noise.
    pub(super) margin_percent: [i64; 2],
    /// The bits that noise may put in doubt.
    pub(super) noisy_bits: usize,
}

impl Doubt {
    /// How near to the threshold noise of this variance puts a bit in doubt, within `percents` of
    /// the eye's height.
    pub(super) fn margin(&self, eye: Eye, noise: i64, percents: [i64; 2]) -> Option<i32> {
        // A bit at `d` from the threshold is right with odds of `exp(2 d height / noise)`.
        let height = i64::from(eye.height);
        let margin = (self.log_odds * noise).checked_div(2 * height)?;
        let [least, most] = percents.map(|percent| height * percent / 100);
        Some(margin.max(least).min(most).max(1) as i32)
    }
}

/// Captions in half bits: the run-in's seven cycles, two low bits and the start bit.
const CAPTION_CODE: Code = Code {
    service: Service::Caption,
    shape: CAPTION,
    split: 2,
    span: -17..2,
    preamble: 0x6_1555,
    optional: 2,
    cell: &[1, 1],
    bits: 16,
    is_msb_first: false,
    doubt: Doubt {
        wrong_elements: 0,
        likeness_percent: 50,
        open_percent: 50,
        scatter_percent: 35,
        log_odds: 8,
        margin_percent: [10, 25],
        noisy_bits: 0,
    },
};

pub(super) static CODES: [Code; 5] = [
    Code {
        service: Service::Teletext,
        shape: TELETEXT,
        split: 1,
        span: 0..24,
        preamble: TELETEXT_PREAMBLE,
        optional: 4,
        cell: &[1],
        bits: 8 * Service::Teletext.size(),
        is_msb_first: false,
        doubt: Doubt {
            wrong_elements: 2,
            likeness_percent: 40,
            open_percent: 30,
            scatter_percent: 40,
            log_odds: 4,
            margin_percent: [10, 25],
            // A row with a wrong character is of more use than none.
            noisy_bits: 3,
        },
    },
    Code {
        service: Service::Vps,
        shape: VPS,
        split: 1,
        span: 0..32,
        preamble: VPS_PREAMBLE,
        optional: 0,
        cell: &[1, -1],
        bits: 8 * Service::Vps.size(),
        is_msb_first: true,
        doubt: Doubt {
            wrong_elements: 3,
            likeness_percent: 40,
            open_percent: 30,
            scatter_percent: 32,
            log_odds: 12,
            margin_percent: [25, 50],
            noisy_bits: 0,
        },
    },
    Code {
        service: Service::Wss,
        shape: WSS,
        split: 1,
        span: 0..53,
        preamble: WSS_PREAMBLE,
        optional: 0,
        cell: &[1, 1, 1, -1, -1, -1],
        bits: 14,
        is_msb_first: false,
        doubt: Doubt {
            wrong_elements: 8,
            likeness_percent: 40,
            open_percent: 50,
            scatter_percent: 50,
            log_odds: 14,
            margin_percent: [25, 100],
            noisy_bits: 0,
        },
    },
    CAPTION_CODE,
    // Some encoders send the run-in half a bit late.
    Code {
        span: -16..2,
        preamble: 0x3_1555,
        ..CAPTION_CODE
    },
];

impl Code {
    /// The length of an element, unless that is less than a sample.
    pub(super) fn element_on(&self, converter: &Converter) -> Option<i64> {
        let shape = &self.shape;
        let length = shape.element as u64 * SAMPLE as u64 * u64::from(converter.rate);
        let per = (shape.unit * self.split) as u64 * u64::from(shape.converter.rate);
        Some(length.checked_div(per)? as i64).filter(|&element| element >= SAMPLE)
    }

    /// When the first element that must be there is due to start, from the first sample.
    pub(super) fn start_on(&self, converter: &Converter, element: i64) -> Option<i64> {
        let offset = i64::from(u32::try_from(converter.offset).ok()?) * SAMPLE;
        let since_sync = converter.samples_in(self.shape.start_ns, SAMPLE);
        Some(since_sync + (self.span.start + self.optional) * element - offset)
    }

    /// The elements of the preamble that must be there.
    pub(super) fn length(&self) -> usize {
        (self.span.end - self.span.start - self.optional) as usize
    }

    /// Their values, the earliest in bit 0.
    pub(super) fn pattern(&self) -> u64 {
        self.preamble >> self.optional
    }

    /// The end of the preamble read as cells, the latest in bit 0.
    pub(super) fn past(&self) -> u64 {
        let (length, cell) = ((self.span.end - self.span.start) as usize, self.cell.len());
        let first_element = |back: usize| length.checked_sub((back + 1) * cell);
        let values = (0..)
            .map_while(first_element)
            .map(|index| (self.preamble >> index) & 1);
        values
            .zip(0..)
            .fold(0, |past, (value, back)| past | (value << back))
    }
}
