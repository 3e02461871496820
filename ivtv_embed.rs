// SPDX-License-Identifier: GPL-2.0

//! ivtv's `itv0` and `ITV0` payloads, which carry a frame's sliced VBI in an MPEG stream.
//!
//! See `struct v4l2_mpeg_vbi_fmt_ivtv` in `dev-sliced-vbi.rst`.

use crate::vbi_fmt::{
    Frame,
    Line,
    LineSet,
    Payload,
    Service, //
};

/// The lines that a payload can hold, in the order of their mask bits.
pub const LINES: LineSet = LineSet::both_fields(6, 23);

/// The size of the largest payload.
pub const MAX_SIZE: usize = MAGIC_FULL.len() + LINES.len() * RECORD_SIZE;

/// Starts a payload with line masks.
const MAGIC_MASKED: [u8; 4] = *b"itv0";
/// Starts a payload with all of [`LINES`], which leaves no room for masks.
const MAGIC_FULL: [u8; 4] = *b"ITV0";

const RECORD_SIZE: usize = 1 + size_of::<Payload>();

const fn line_type(service: Service) -> u8 {
    match service {
        Service::Teletext => 1,
        Service::Caption => 4,
        Service::Wss => 5,
        Service::Vps => 7,
    }
}

/// The size of the payload for a frame.
pub fn size(frame: &Frame) -> usize {
    match frame.lines() & LINES {
        LINES => MAX_SIZE,
        lines => {
            (MAGIC_MASKED.len() + size_of::<u64>() + lines.len() * RECORD_SIZE).next_multiple_of(4)
        }
    }
}

/// Emits the payload for a frame, piece by piece.
#[inline]
pub fn write(frame: &Frame, mut emit: impl FnMut(&[u8])) {
    let lines = frame.lines() & LINES;
    if lines == LINES {
        emit(&MAGIC_FULL);
    } else {
        let present = LINES
            .iter()
            .enumerate()
            .filter(|&(_, line)| lines.contains(line));
        let mask: u64 = present.map(|(bit, _)| 1 << bit).sum();
        emit(&MAGIC_MASKED);
        // Two little-endian words, the low one first, are one little-endian double word.
        emit(&mask.to_le_bytes());
    }

    for (_, service, payload) in frame.iter_within(LINES) {
        emit(&[line_type(service)]);
        emit(payload);
    }

    let records = lines.len() * RECORD_SIZE;
    emit(&[0; 3][..records.next_multiple_of(4) - records]);
}

/// Why a payload could not be read in full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadError {
    /// It has neither magic: the packet belongs to another stream, such as AC-3.
    NotVbi,
    /// It is shorter than its masks say.
    Malformed,
    /// Some lines have an unknown type. The others were read.
    UnknownType,
}

/// Replaces `frame` with the lines of a payload.
#[inline]
pub fn read(payload: &[u8], frame: &mut Frame) -> Result<(), ReadError> {
    read_lines(payload, false, frame)
}

/// Like [`read`], but cuts the payload off at [`MAX_SIZE`], as the cx23415's firmware does. A line
/// that the cut divides is lost.
#[inline]
pub fn read_within_limit(payload: &[u8], frame: &mut Frame) -> Result<(), ReadError> {
    match payload.get(..MAX_SIZE) {
        Some(cut) => read_lines(cut, true, frame),
        None => read_lines(payload, false, frame),
    }
}

#[inline]
fn read_lines(payload: &[u8], is_cut: bool, frame: &mut Frame) -> Result<(), ReadError> {
    const ALL_BITS: u64 = (1 << LINES.len()) - 1;

    let (mask, records) = match payload.split_first_chunk() {
        Some((&MAGIC_FULL, records)) => (ALL_BITS, records),
        Some((&MAGIC_MASKED, rest)) => {
            let (mask, records) = rest.split_first_chunk().ok_or(ReadError::Malformed)?;
            // ivtv's own reader ignores the unused bits.
            (u64::from_le_bytes(*mask) & ALL_BITS, records)
        }
        _ => return Err(ReadError::NotVbi),
    };
    if !is_cut && records.len() < mask.count_ones() as usize * RECORD_SIZE {
        return Err(ReadError::Malformed);
    }

    frame.clear();
    let mut result = Ok(());
    let present = |(bit, line): (usize, Line)| ((mask >> bit) & 1 == 1).then_some(line);
    let lines = LINES.iter().enumerate().filter_map(present);
    for (line, record) in lines.zip(records.chunks_exact(RECORD_SIZE)) {
        // Only the low four bits are the type; recordings exist with others set.
        let has_type = |&service: &Service| line_type(service) == record[0] & 0x0f;
        match Service::ALL.into_iter().find(has_type) {
            Some(service) => frame.set(line, service, &record[1..]),
            None => result = Err(ReadError::UnknownType),
        }
    }
    result
}
