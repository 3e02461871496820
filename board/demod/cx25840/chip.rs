// SPDX-License-Identifier: GPL-2.0

//! The emulated chip: registers and a signal in, ancillary data packets out.

use super::{
    ancillary,
    regs::{
        self,
        LineControl, //
    }, //
};
use crate::{
    board::{
        coding,
        raw::{
            slicer,
            Converter, //
        }, //
    },
    vbi_fmt::{
        Frame,
        Line,
        LineSet,
        Service,
        System, //
    }, //
};

const REGISTERS: usize = (regs::LINE_CONTROL.end - regs::LINE_CONTROL.start) as usize;

/// The chip's state.
pub struct Chip {
    /// What the video format register selects.
    system: System,
    line_control: [u8; REGISTERS],
    /// What the registers ask for on each line.
    wanted: [Option<Service>; Line::INDICES],
}

impl Chip {
    /// A chip after reset, which looks for nothing.
    pub const fn new() -> Self {
        Self {
            system: regs::system(0),
            line_control: [0; REGISTERS],
            wanted: [None; Line::INDICES],
        }
    }

    /// Writes a register. Addresses that the chip does not have are ignored.
    pub fn write(&mut self, address: u16, value: u8) {
        if address == regs::VIDEO_FORMAT {
            self.system = regs::system(value);
        } else if regs::LINE_CONTROL.contains(&address) {
            self.line_control[usize::from(address - regs::LINE_CONTROL.start)] = value;
        }

        let (first, last) = regs::line_range(self.system);
        self.wanted.fill(None);
        for line in LineSet::both_fields(first, last).iter() {
            let control = LineControl(self.line_control[(line.number() - first) as usize]);
            self.wanted[line.index()] = control.data_type(line.field()).service();
        }
    }

    /// Looks in the samples of a line for the one service that its register asks for.
    pub fn slice(&self, line: Line, converter: &Converter, samples: &[u8], bits: &mut Frame) {
        slicer::slice(converter, samples, line, self.wanted[line.index()], bits);
    }

    /// Emits a packet for each line that carries the service that its register asks for.
    #[inline]
    pub fn report(&self, bits: &Frame, mut emit: impl FnMut(&[u8])) {
        let offset = regs::line_offset(self.system);
        for (line, service, payload) in bits.iter() {
            if self.wanted[line.index()] != Some(service) {
                continue;
            }
            match service {
                // Nearly every line. With a constant service, writing and reading the header fold.
                Service::Teletext => {
                    emit(&ancillary::build(line, offset, Service::Teletext, payload))
                }
                // The chip samples VPS at twice its bit rate, and leaves decoding to the driver.
                Service::Vps => {
                    let halves = coding::biphase_line(payload, &bits.vps_violations);
                    emit(&ancillary::build(line, offset, service, &halves))
                }
                _ => emit(&ancillary::build(line, offset, service, payload)),
            }
        }
    }
}

impl Default for Chip {
    fn default() -> Self {
        Self::new()
    }
}
