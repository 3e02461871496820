// SPDX-License-Identifier: GPL-2.0

//! The emulated chip: registers in, ancillary data packets out.

use super::{
    ancillary,
    regs::{
        self,
        LineControl, //
    }, //
};
use crate::{
    coding,
    vbi_fmt::{
        Field,
        Frame,
        Line,
        Service,
        System, //
    }, //
};

/// The chip's state.
pub struct Chip {
    system: System,
    /// What the line control registers ask for, by field and register.
    wanted: [[Option<Service>; Self::REGISTERS]; 2],
}

impl Chip {
    const REGISTERS: usize = (regs::LINE_CONTROL.end - regs::LINE_CONTROL.start) as usize;

    /// Writes a register. Addresses that the chip does not have are ignored.
    pub fn write(&mut self, address: u16, value: u8) {
        if address == regs::MODE {
            self.system = match value & regs::mode(System::Lines625) {
                0 => System::Lines525,
                _ => System::Lines625,
            };
        } else if regs::LINE_CONTROL.contains(&address) {
            let register = usize::from(address - regs::LINE_CONTROL.start);
            for field in Field::BOTH {
                self.wanted[field as usize][register] =
                    LineControl(value).data_type(field).service();
            }
        }
    }

    /// Emits a packet for each line that carries the service that its register asks for.
    #[inline(always)]
    pub fn slice(&self, wire: &Frame, mut emit: impl FnMut(&[u8])) {
        let (first, last) = regs::line_range(self.system);
        let wanted = |line: Line| {
            let register = line.number().checked_sub(first)?;
            *self.wanted[line.field() as usize][..=(last - first) as usize]
                .get(register as usize)?
        };

        for (line, service, payload) in wire.iter() {
            match wanted(line).filter(|&wanted| wanted == service) {
                None => {}
                // The chip samples VPS at twice its bit rate, and leaves decoding to the driver.
                Some(Service::Vps) => {
                    let halves = coding::biphase_line(payload, &wire.vps_violations);
                    emit(&ancillary::build(line, service, &halves));
                }
                Some(_) => emit(&ancillary::build(line, service, payload)),
            }
        }
    }
}

impl Default for Chip {
    fn default() -> Self {
        Self {
            system: System::Lines525,
            wanted: Default::default(),
        }
    }
}
