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
use super::interface::Demodulator;
use crate::{
    board::{
        coding,
        raw::Converter, //
    },
    vbi_fmt::{
        Frame,
        Line,
        LineSet,
        Offer,
        Service,
        ServiceLines,
        Standard,
        System, //
    }, //
};

/// The chip, with what its driver knows of it.
pub(super) struct Cx25840 {
    chip: chip::Chip,
    line_offset: u8,
}

impl Cx25840 {
    pub(super) const fn new() -> Self {
        Self {
            chip: chip::Chip::new(),
            line_offset: 0,
        }
    }

    pub(super) fn offer(system: System) -> Offer {
        let (first, last) = regs::line_range(system);
        Offer {
            system,
            teletext: LineSet::both_fields(first, last),
            shares_lines: false,
        }
    }
}

impl Demodulator for Cx25840 {
    fn configure(&mut self, standard: Standard, format: &ServiceLines) {
        self.chip
            .write(regs::VIDEO_FORMAT, regs::video_format(standard));
        self.line_offset = regs::line_offset(standard.system());

        let (first, _) = regs::line_range(standard.system());
        for (address, number) in regs::LINE_CONTROL.zip(first..) {
            let control = LineControl::new(|field| {
                let line = Line::new(field, number)?;
                format.services_on(line).next().map(DataType::of)
            });
            self.chip.write(address, control.0);
        }
    }

    fn slice(&self, line: Line, converter: &Converter, samples: &[u8], bits: &mut Frame) {
        self.chip.slice(line, converter, samples, bits);
    }

    fn demodulate(&self, bits: &Frame, sliced: &mut Frame) -> u32 {
        let mut dropped = 0;
        self.chip.report(
            bits,
            // The benchmark needs this and `decode` inlined for each service.
            #[inline(always)]
            |packet| {
                if decode(packet, self.line_offset, sliced).is_none() {
                    dropped += 1;
                }
            },
        );
        dropped
    }
}

/// Adds the line in an ancillary data packet to `sliced`, unless it is damaged.
#[inline(always)]
pub fn decode(packet: &[u8], line_offset: u8, sliced: &mut Frame) -> Option<Line> {
    let (line, service, data) = ancillary::parse(packet, line_offset)?;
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
