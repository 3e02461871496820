// SPDX-License-Identifier: GPL-2.0

//! Whether a reading is a packet, and how sure it is.

use crate::{
    code::{Code, Layout, PACKET_SIZE, PREAMBLE},
    line::Line,
    trellis::HALVING,
};
use std::f32::consts::FRAC_1_SQRT_2;

/// The most that one byte can count against its line, in bits. Tape has dropouts.
const MAX_STRAIN: f32 = 6.0;
/// The least sureness of the bytes that say where a packet belongs.
const SURE_ADDRESS: u8 = 8;
/// The same for a header, where a mistake would make up a page.
const SURE_PAGE: u8 = 12;
/// The most misfit of a preamble, and of a line that has no code to vouch for it.
const MAX_MISFIT: f32 = 3.0;

/// A Teletext packet, as it was read from one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet {
    /// The bytes after the framing code, as a `.t42` file has them. A byte breaks its code only if
    /// the signal leaves no doubt that it does.
    pub bytes: [u8; PACKET_SIZE],
    /// For each byte, log₂ of the odds on it against the next likeliest value: 0 is a toss-up, and
    /// 10 a thousand to one. So the weights of copies that agree may be added up.
    pub sureness: [u8; PACKET_SIZE],
    /// Whether a plain threshold would have given the same bits.
    pub is_clean: bool,
}

impl Packet {
    /// The chance that every byte is right, from 0 to 1.
    pub fn chance(&self) -> f32 {
        // Sureness is rounded down, by a half on average.
        let chance = |&bits: &u8| 1.0 / (1.0 + FRAC_1_SQRT_2 / (1_u32 << bits) as f32);
        self.sureness
            .iter()
            .filter(|bits| **bits < 24)
            .map(chance)
            .product()
    }

    /// How many bytes have odds of a thousand to one.
    pub(crate) fn sure_bytes(&self) -> usize {
        self.sureness.iter().filter(|bits| **bits >= 10).count()
    }

    /// Returns `None` if the line is not Teletext, or if its address is in doubt.
    pub(crate) fn from_line(line: &Line<'_>) -> Option<Self> {
        let misfits = &line.misfits[PREAMBLE.len()..];
        // A worn line that fights its codes all the way has slipped, whatever its margins say.
        let strains = line.choices.iter().map(|choice| f32::from(choice.strain));
        let strain =
            f32::from(!line.is_clean) * strains.sum::<f32>() / HALVING / PACKET_SIZE as f32;
        let usual = line.misfit(PACKET_SIZE).clamp(1.0, MAX_MISFIT).max(strain);
        let mut sureness = [0; PACKET_SIZE];
        let bytes = sureness.iter_mut().zip(&line.choices).zip(misfits);
        for ((sureness, choice), misfit) in bytes.take(line.captured) {
            // Where the errors are larger than the model allows, so is the noise.
            let noise = usual.max(misfit * (2.0 / 3.0));
            *sureness = (f32::from(choice.margin) / (HALVING * noise)) as u8;
        }
        let packet = Self {
            bytes: line.bytes(),
            sureness,
            is_clean: line.is_clean,
        };
        let is_packet = match packet.is_clean {
            true => packet.bytes.iter().any(|byte| ![0x00, 0xff].contains(byte)),
            false => is_teletext(line) && packet.has_sure_address(line),
        };
        is_packet.then_some(packet)
    }

    fn has_sure_address(&self, line: &Line<'_>) -> bool {
        // A header's address includes the page and the subcode.
        let (length, least) = match line.layout {
            Layout::HEADER => (8, SURE_PAGE),
            _ => (2, SURE_ADDRESS),
        };
        (0..length).all(|byte| {
            self.sureness[byte] >= least && Code::strictest(self.bytes[byte]) == Code::Hamming
        })
    }
}

/// Log₂ of how much likelier the line is under its codes than as random bits.
fn evidence(line: &Line<'_>) -> f32 {
    let bytes = line.layout.codes().into_iter().zip(&line.choices);
    bytes
        .map(|(code, choice)| {
            let strain = f32::from(choice.strain) / HALVING;
            code.check_bits() - strain.min(MAX_STRAIN + code.check_bits() - 1.0)
        })
        .sum()
}

fn is_teletext(line: &Line<'_>) -> bool {
    let evidence = evidence(line);
    let fits = line.misfit(0) < MAX_MISFIT && line.misfit(PACKET_SIZE) < MAX_MISFIT;
    evidence > if fits { 4.0 } else { 24.0 }
}
