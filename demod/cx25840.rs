// SPDX-License-Identifier: GPL-2.0

//! The driver half of a cx25840-style demodulator.
//!
//! It reaches the emulated chip only as a driver would reach a real one: it writes registers, and
//! it reads ancillary data packets.

pub mod ancillary;
pub mod chip;
pub mod regs;

use self::regs::{
    DataType,
    LineControl, //
};
use super::Demodulator;
use crate::{
    coding,
    vbi_fmt::{
        Frame,
        Line,
        LineSet,
        Offer,
        Service,
        ServiceLines,
        System, //
    }, //
};

/// The driver, with the chip that it controls.
#[derive(Default)]
pub struct Driver {
    chip: chip::Chip,
}

impl Demodulator for Driver {
    fn offer(&self, system: System) -> Offer {
        let (first, last) = regs::line_range(system);
        Offer {
            system,
            teletext: LineSet::both_fields(first, last),
            shares_lines: false,
        }
    }

    fn configure(&mut self, system: System, format: &ServiceLines) {
        self.chip.write(regs::MODE, regs::mode(system));

        let (first, _) = regs::line_range(system);
        for (address, number) in regs::LINE_CONTROL.zip(first..) {
            let control = LineControl::new(|field| {
                let line = Line::new(field, number)?;
                let wanted = |&service: &Service| format.lines_of(service).contains(line);
                Service::ALL.into_iter().find(wanted).map(DataType::of)
            });
            self.chip.write(address, control.0);
        }
    }

    fn demodulate(&self, wire: &Frame, sliced: &mut Frame) -> u32 {
        let mut dropped = 0;
        self.chip.slice(wire, |packet| {
            dropped += u32::from(decode(packet, sliced).is_none());
        });
        dropped
    }
}

/// Adds the line in an ancillary data packet to `sliced`, unless it is damaged.
#[inline(always)]
pub fn decode(packet: &[u8], sliced: &mut Frame) -> Option<Line> {
    let (line, service, data) = ancillary::parse(packet)?;
    match service {
        Service::Caption if !data.iter().all(|&byte| coding::has_odd_parity(byte)) => return None,
        Service::Vps => sliced.set(line, service, &decode_vps(data)?),
        _ => sliced.set(line, service, data),
    }
    Some(line)
}

fn decode_vps(data: &[u8]) -> Option<[u8; Service::Vps.size()]> {
    let mut vps = [0; Service::Vps.size()];
    let halves = data.get(..2 * vps.len())?;
    for (index, byte) in vps.iter_mut().enumerate() {
        let pair = [halves[2 * index], halves[2 * index + 1]];
        *byte = coding::from_biphase(u16::from_le_bytes(pair))?;
    }
    Some(vps)
}
