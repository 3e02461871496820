// SPDX-License-Identifier: GPL-2.0

//! An ideal demodulator: it finds whatever the output can insert, and judges nothing.

use super::interface::Demodulator;
use crate::{
    board::raw::{
        slicer,
        Converter, //
    },
    vbi_fmt::{
        Frame,
        Line,
        Offer,
        ServiceLines,
        Standard,
        System, //
    }, //
};

pub(super) struct Generic {
    format: ServiceLines,
}

impl Generic {
    pub(super) const fn new() -> Self {
        Self {
            format: ServiceLines::NONE,
        }
    }

    pub(super) const fn offer(system: System) -> Offer {
        Offer::output(system)
    }
}

impl Demodulator for Generic {
    fn configure(&mut self, _: Standard, format: &ServiceLines) {
        self.format = *format;
    }

    fn slice(&self, line: Line, converter: &Converter, samples: &[u8], bits: &mut Frame) {
        slicer::slice(
            converter,
            samples,
            line,
            self.format.services_on(line),
            bits,
        );
    }

    fn demodulate(&self, bits: &Frame, sliced: &mut Frame) -> u32 {
        for (line, service, payload) in bits.iter() {
            if self.format.lines_of(service).contains(line) {
                sliced.set(line, service, payload);
            }
        }
        0
    }
}
