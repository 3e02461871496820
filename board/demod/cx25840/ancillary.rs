// SPDX-License-Identifier: GPL-2.0

//! The ancillary data packets in which the chip reports lines.
//!
//! | Byte | Meaning                                                  |
//! |------|----------------------------------------------------------|
//! | 0-2  | Preamble: `00 ff ff`                                     |
//! | 3    | Data identifier: `91` in the first field, `55` otherwise |
//! | 4    | The data type                                            |
//! | 5    | The size of the data, in 32-bit words                    |
//! | 6    | The line number, less the system's line offset           |
//! | 7    | Zero                                                     |
//! | 8-   | The data, padded to whole words; VPS is biphase-coded    |

use super::regs::DataType;
use crate::vbi_fmt::{
    Field,
    Line,
    Service, //
};

const FIRST_FIELD: u8 = 0x91;
const SECOND_FIELD: u8 = 0x55;
const HEADER_SIZE: usize = 8;

/// Room for any packet.
pub type Buffer = [u8; HEADER_SIZE + data_size(Service::Teletext).next_multiple_of(4)];

const fn data_size(service: Service) -> usize {
    match service {
        Service::Vps => 2 * service.size(),
        _ => service.size(),
    }
}

/// Builds the packet for a line whose data is at the start of `data`.
#[inline]
pub fn build<const N: usize>(line: Line, offset: u8, service: Service, data: &[u8; N]) -> Buffer {
    let identifier = match line.field() {
        Field::First => FIRST_FIELD,
        Field::Second => SECOND_FIELD,
    };
    let DataType(data_type) = DataType::of(service);
    let words = data_size(service).div_ceil(4) as u8;
    let number = (line.number() as u8).wrapping_sub(offset);

    let mut packet: Buffer = [0; size_of::<Buffer>()];
    packet[..HEADER_SIZE]
        .copy_from_slice(&[0, 0xff, 0xff, identifier, data_type, words, number, 0]);
    packet[HEADER_SIZE..][..N].copy_from_slice(data);
    packet
}

/// The line, service and data of a well-formed packet.
#[inline]
pub fn parse(packet: &[u8], offset: u8) -> Option<(Line, Service, &[u8])> {
    let [0, 0xff, 0xff, identifier, data_type, words, number, _, ref data @ ..] = *packet else {
        return None;
    };
    let field = match identifier {
        FIRST_FIELD => Field::First,
        SECOND_FIELD => Field::Second,
        _ => return None,
    };
    let line = Line::new(field, u32::from(number) + u32::from(offset))?;
    let service = DataType(data_type).service()?;
    let data = data.get(..4 * usize::from(words))?;
    Some((line, service, data.get(..data_size(service))?))
}
