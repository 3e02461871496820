// SPDX-License-Identifier: GPL-2.0

//! Putting the PES packets of one VBI stream together.

use super::units;
use crate::pacer::Stamp;
use mpeg2ts_reader::{
    packet::Packet,
    pes::{PesContents, PesHeader, PtsDts},
};
use std::collections::VecDeque;

const MAX_PES_SIZE: usize = 6 + u16::MAX as usize;

pub(super) struct Pes {
    pub(super) stamp: Stamp,
    /// The data identifier and the data units.
    pub(super) data: Vec<u8>,
    pub(super) position: u64,
    pub(super) follows_loss: bool,
}

#[derive(Default)]
pub(super) struct Stream {
    counter: Option<u8>,
    last_payload: Vec<u8>,
    has_lost: bool,
    /// With the whole packet so far for its data.
    partial: Option<Pes>,
    pub(super) whole: VecDeque<Pes>,
    /// The positions of losses that have not been told.
    pub(super) losses: Vec<u64>,
}

impl Stream {
    pub(super) fn add(&mut self, packet: &Packet<'_>, payload: &[u8], position: u64, stamp: Stamp) {
        let counter = packet.continuity_counter().count();
        let last = self.counter.replace(counter);
        // A packet may be sent twice.
        if last == Some(counter) && payload == self.last_payload {
            return;
        }
        payload.clone_into(&mut self.last_payload);
        if last.is_some_and(|last| (last + 1) % 16 != counter) {
            let field = packet.adaptation_field();
            if !field.is_some_and(|field| field.discontinuity_indicator()) {
                self.losses.push(position);
            }
            self.has_lost = true;
            self.end_packet();
        }

        if packet.payload_unit_start_indicator() {
            self.end_packet();
            self.partial = Some(Pes {
                stamp,
                data: Vec::new(),
                position,
                follows_loss: std::mem::take(&mut self.has_lost),
            });
        }
        if let Some(Pes { data, .. }) = &mut self.partial {
            data.extend(payload);
            let size = match data[..] {
                [_, _, _, _, high, low, ..] if [high, low] != [0, 0] => {
                    6 + usize::from(u16::from_be_bytes([high, low]))
                }
                _ => MAX_PES_SIZE,
            };
            if data.len() >= size {
                data.truncate(size);
                self.end_packet();
            }
        }
    }

    /// Goes on under another PID, which has a counter of its own.
    pub(super) fn moved(mut self) -> Self {
        self.end_packet();
        Self {
            counter: None,
            ..self
        }
    }

    /// What has come of a packet is good, even if its end is lost.
    pub(super) fn end_packet(&mut self) {
        let Some(mut pes) = self.partial.take() else {
            return;
        };
        match parse(&pes.data).map(|(pts, data)| (pts, data.len())) {
            Some((pts, size)) => {
                pes.data.drain(..pes.data.len() - size);
                pes.stamp.pts = pts;
                self.whole.push_back(pes);
            }
            None => self.losses.push(pes.position),
        }
    }
}

/// The PTS and the data of a PES packet with VBI.
pub(super) fn parse(packet: &[u8]) -> Option<(Option<u64>, &[u8])> {
    let header = PesHeader::from_bytes(packet.strip_prefix(&units::PES_START).and(Some(packet))?)?;
    let PesContents::Parsed(Some(contents)) = header.contents() else {
        return None;
    };
    let pts = match contents.pts_dts() {
        Ok(PtsDts::PtsOnly(Ok(pts)) | PtsDts::Both { pts: Ok(pts), .. }) => Some(pts.value()),
        _ => None,
    };
    let data = contents.payload();
    units::is_identifier(*data.first()?).then_some((pts, data))
}
