// SPDX-License-Identifier: GPL-2.0

//! The data units in a PES packet, which libzvbi turns into lines and back.

use super::{demuxer::Pes, ffi::Decoder, SYSTEM};
use crate::files::{loose_lines::LooseLine, Warnings};
use vbi_core::vbi_fmt::{Field, Frame, Line, LineSet, Service};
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
/// The most units that libzvbi is given at once. It has room for 64.
const BATCH: usize = 48;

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

fn service(unit: &[u8]) -> Option<Service> {
    match unit[0] {
        TELETEXT | SUBTITLES => Some(Service::Teletext),
        VPS => Some(Service::Vps),
        WSS => Some(Service::Wss),
        _ => None,
    }
}

/// The lines of a packet.
pub(super) fn decode(decoder: &mut Decoder, pes: &Pes, warnings: &mut Warnings) -> Vec<LooseLine> {
    let (mut units, mut damaged) = (Vec::with_capacity(BATCH), 0);
    let mut rest = &pes.data[1..];
    while let [id, size, ..] = *rest {
        let Some((unit, after)) = rest.split_at_checked(2 + usize::from(size)) else {
            damaged += u64::from(id != STUFFING);
            break;
        };
        match service(unit) {
            Some(service)
                if unit.len()
                    >= (3 + service.size() + usize::from(service == Service::Teletext)) =>
            {
                units.push(unit)
            }
            None if matches!(id, 0xc0..=0xc6) => {
                warnings.note("the stream's services other than Teletext, VPS and WSS are left out")
            }
            None if id == STUFFING => {}
            _ => damaged += 1,
        }
        rest = after;
    }

    let mut lines = Vec::with_capacity(units.len());
    for batch in units.chunks(BATCH) {
        if decode_all(decoder, batch, batch, &mut lines) {
            continue;
        }
        // libzvbi gives up on a packet whose line numbers break the rules, though its data is good.
        for unit in batch {
            let mut unnumbered = unit.to_vec();
            if service(unit) == Some(Service::Teletext) {
                unnumbered[2] &= !LINE_OFFSET;
            }
            damaged += u64::from(!decode_all(decoder, &[&unnumbered], &[unit], &mut lines));
        }
    }
    warnings.add_many(
        "damaged data units, skipped",
        damaged,
        format_args!("byte {}", pes.position),
    );
    lines
}

/// Adds the data of all `units`, on the lines of their `originals`, or else nothing.
fn decode_all(
    decoder: &mut Decoder,
    units: &[&[u8]],
    originals: &[&[u8]],
    lines: &mut Vec<LooseLine>,
) -> bool {
    let Some(sliced) = decoder.decode(units) else {
        return false;
    };
    lines.extend(originals.iter().zip(sliced).filter_map(|(unit, sliced)| {
        Some(LooseLine {
            service: service(unit)?,
            field: Field::BOTH[usize::from(unit[2] & IS_FIRST_FIELD == 0)],
            number: (unit[2] & LINE_OFFSET).into(),
            data: without_filling(service(unit)?, *sliced.data.first_chunk()?),
        })
    }));
    true
}

/// DVB fills the 14 bits of WSS up with ones, and V4L2 with zeros.
fn without_filling<const N: usize>(service: Service, mut data: [u8; N]) -> [u8; N] {
    if service == Service::Wss {
        data[1] &= 0x3f;
    }
    data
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
