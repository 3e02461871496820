// SPDX-License-Identifier: GPL-2.0

//! The checks that a frame must pass before it goes out.

use super::{
    line::{
        Field,
        Line, //
    },
    negotiation::ServiceLines,
    packet::{
        self,
        Packet, //
    }, //
};
use core::fmt;

/// What is wrong with a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// `id` has more than one bit.
    SeveralServices,
    /// `field` is not 0 or 1.
    BadField,
    /// `line` is not from 1 to 23.
    BadLine,
    /// The format does not have this service on this line.
    NotNegotiated,
    /// The previous packet has the same line.
    Duplicate,
    /// The previous packet has a later line.
    Descending,
}

/// Why a frame was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The frame is empty, too long, or ends within a packet.
    Size {
        /// The frame's size.
        size: usize,
        /// The negotiated maximum.
        io_size: usize,
    },
    /// A packet is wrong.
    Packet {
        /// Its place in the frame, from 0.
        index: usize,
        /// Its `id`.
        id: u32,
        /// Its `field`.
        field: u32,
        /// Its `line`.
        line: u32,
        /// What is wrong.
        flaw: Flaw,
    },
}

/// Checks that `size` bytes are whole packets that fit the format.
pub fn check_size(size: usize, format: &ServiceLines) -> Result<(), Refusal> {
    let io_size = format.io_size();
    if size == 0 || size > io_size || size % packet::SIZE != 0 {
        return Err(Refusal::Size { size, io_size });
    }
    Ok(())
}

/// Checks a whole frame. Empty packets may stand anywhere and hold anything.
pub fn check_frame(bytes: &[u8], format: &ServiceLines) -> Result<(), Refusal> {
    check_size(bytes.len(), format)?;

    let mut previous = None;
    for (index, packet) in Packet::all(bytes).enumerate() {
        if packet.id == 0 {
            continue;
        }
        let line = check_packet(&packet, previous, format).map_err(|flaw| Refusal::Packet {
            index,
            id: packet.id,
            field: packet.field,
            line: packet.line,
            flaw,
        })?;
        previous = Some(line);
    }
    Ok(())
}

fn check_packet(
    packet: &Packet<'_>,
    previous: Option<Line>,
    format: &ServiceLines,
) -> Result<Line, Flaw> {
    if !packet.id.is_power_of_two() {
        return Err(Flaw::SeveralServices);
    }
    let field = Field::from_index(packet.field).ok_or(Flaw::BadField)?;
    let line = Line::new(field, packet.line).ok_or(Flaw::BadLine)?;
    let service = packet.service().ok_or(Flaw::NotNegotiated)?;

    match previous {
        _ if !format.lines_of(service).contains(line) => Err(Flaw::NotNegotiated),
        Some(previous) if previous == line => Err(Flaw::Duplicate),
        Some(previous) if previous > line => Err(Flaw::Descending),
        _ => Ok(line),
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SeveralServices => "id has several bits set",
            Self::BadField => "field is not 0 or 1",
            Self::BadLine => "line is not from 1 to 23",
            Self::NotNegotiated => "this service is not negotiated on this line",
            Self::Duplicate => "duplicate line",
            Self::Descending => "lines are not in ascending order",
        })
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Size { size, io_size } => write!(
                f,
                "{size} bytes are not one or more whole packets within io_size {io_size}"
            ),
            Self::Packet {
                index,
                id,
                field,
                line,
                flaw,
            } => write!(
                f,
                "packet {index} (id {id:#x}, field {field}, line {line}): {flaw}"
            ),
        }
    }
}
