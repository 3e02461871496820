// SPDX-License-Identifier: GPL-2.0

//! The data units in a PES packet (EN 301 775), as lines.

use super::SYSTEM;
use crate::loose_lines::LooseLine;
use vbi_codec::Warnings;
use vbi_core::vbi_fmt::{Field, Frame, Line, LineSet, Payload, Service};
use vbi_sys::zvbi::{vbi_sliced, VBI_SLICED_TELETEXT_B, VBI_SLICED_VPS, VBI_SLICED_WSS_625};

/// Private stream 1.
pub(super) const PES_START: [u8; 4] = [0, 0, 1, 0xbd];
/// A data unit has this size, and so has the PES header with its data identifier.
pub(super) const SIZE: usize = 46;
const HEADER_DATA_SIZE: u8 = 0x24;
/// Four of those fill a transport packet, and a PES packet fills whole ones.
const PER_PACKET: usize = 4;
pub(super) const EBU_DATA: u8 = 0x10;

const TELETEXT: u8 = 0x02;
pub(super) const SUBTITLES: u8 = 0x03;
const VPS: u8 = 0xc3;
const WSS: u8 = 0xc4;
const STUFFING: u8 = 0xff;

const TELETEXT_LINES: LineSet = LineSet::both_fields(7, 22);
const IS_FIRST_FIELD: u8 = 0x20;
const LINE_OFFSET: u8 = 0x1f;
/// It comes before a Teletext packet.
const FRAMING_CODE: u8 = 0xe4;

pub(super) fn is_identifier(byte: u8) -> bool {
    matches!(byte, 0x10..=0x1f | 0x99..=0x9b)
}

/// Whether a PES packet has the long header that only VBI data has.
pub(super) fn has_usual_header(packet: &[u8]) -> bool {
    packet.get(8) == Some(&HEADER_DATA_SIZE)
}

pub(super) fn timestamp(pts: u64) -> [u8; 5] {
    let bits = (((pts >> 30) & 7) << 33) | (((pts >> 15) & 0x7fff) << 17) | ((pts & 0x7fff) << 1);
    let [_, _, _, bytes @ ..] = (bits | 0x21_0001_0001).to_be_bytes();
    bytes
}

/// A PES packet of these units, filled up with stuffing.
pub(super) fn pes_packet<'a>(pts: u64, units: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut packet = Vec::with_capacity(40 * SIZE);
    packet.extend(PES_START);
    packet.extend([0, 0, 0x84, 0x80, HEADER_DATA_SIZE]);
    packet.extend(timestamp(pts));
    packet.resize(SIZE - 1, STUFFING);
    packet.push(EBU_DATA);

    let add = |packet: &mut Vec<u8>, unit: &[u8]| {
        let start = packet.len();
        packet.extend(unit);
        packet.resize(start + SIZE, STUFFING);
        packet[start + 1] = SIZE as u8 - 2;
    };
    units.into_iter().for_each(|unit| add(&mut packet, unit));
    while packet.len() % (PER_PACKET * SIZE) != 0 {
        add(&mut packet, &[STUFFING]);
    }
    let size = packet.len() as u16 - 6;
    packet[4..6].copy_from_slice(&size.to_be_bytes());
    packet
}

/// The line in a data unit, without its identifier and length, unless that is damaged.
fn line(service: Service, unit: &[u8]) -> Option<LooseLine> {
    let (&place, bytes) = unit.split_first()?;
    let field = Field::BOTH[usize::from(place & IS_FIRST_FIELD == 0)];
    let number = (place & LINE_OFFSET).into();
    let bytes = match (service, Line::new(field, number)) {
        (Service::Teletext, _) => bytes.strip_prefix(&[FRAMING_CODE])?,
        (Service::Vps, Some(Line::VPS)) | (Service::Wss, Some(Line::WSS)) => bytes,
        _ => return None,
    };

    let mut data: Payload = [0; size_of::<Payload>()];
    data[..service.size()].copy_from_slice(bytes.get(..service.size())?);
    // DVB has the first bit highest in a byte. V4L2 has that only for VPS.
    if service != Service::Vps {
        data = data.map(u8::reverse_bits);
    }
    // DVB fills the 14 bits of WSS up with ones, and V4L2 with zeros.
    if service == Service::Wss {
        data[1] &= 0x3f;
    }
    Some(LooseLine {
        service,
        field,
        number,
        data,
    })
}

/// The lines in the data of the PES packet at `position`.
pub(super) fn decode(data: &[u8], position: u64, warnings: &mut Warnings) -> Vec<LooseLine> {
    let (mut lines, mut damaged) = (Vec::with_capacity(data.len() / SIZE), 0);
    let mut rest = &data[1..];
    while let [id, size, ref after @ ..] = *rest {
        let Some((unit, after)) = after.split_at_checked(size.into()) else {
            damaged += u64::from(id != STUFFING);
            break;
        };
        rest = after;
        let found = match id {
            TELETEXT | SUBTITLES => line(Service::Teletext, unit),
            VPS => line(Service::Vps, unit),
            WSS => line(Service::Wss, unit),
            0xc0..=0xc6 => {
                warnings
                    .note("the stream's services other than Teletext, VPS and WSS are left out");
                continue;
            }
            STUFFING => continue,
            _ => None,
        };
        damaged += u64::from(found.is_none());
        lines.extend(found);
    }
    warnings.add_many(
        "damaged data units, skipped",
        damaged,
        format_args!("byte {position}"),
    );
    lines
}

/// The lines of a frame that DVB can carry, as libzvbi takes them.
pub(super) fn sliced(frame: &Frame) -> Vec<vbi_sliced> {
    let convert = |(line, service, payload): (Line, Service, &[u8; 42])| {
        let (id, lines) = match service {
            Service::Teletext => (VBI_SLICED_TELETEXT_B, TELETEXT_LINES),
            Service::Vps => (VBI_SLICED_VPS, LineSet::of(Line::VPS)),
            Service::Wss => (VBI_SLICED_WSS_625, LineSet::of(Line::WSS)),
            Service::Caption => return None,
        };
        // Only Teletext may leave its line undefined.
        let line = match (lines.contains(line), service) {
            (true, _) => line.in_frame(SYSTEM),
            (false, Service::Teletext) => 0,
            (false, _) => return None,
        };
        let mut data = [0; 56];
        data[..payload.len()].copy_from_slice(payload);
        Some(vbi_sliced { id, line, data })
    };
    frame.iter().filter_map(convert).collect()
}
