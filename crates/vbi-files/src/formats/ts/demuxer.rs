// SPDX-License-Identifier: GPL-2.0

//! Choosing a transport stream's VBI stream, and putting its PES packets together.
//!
//! Until the choice is made, the packets of every stream that looks like VBI are kept, so that
//! none is lost to waiting for the tables.

use super::{framing::Framing, tables::Tables, units};
use crate::{input::Input, pacer::Stopwatch};
use anyhow::Result;
use mpeg2ts_reader::{
    packet::Packet,
    pes::{PesContents, PesHeader, PtsDts},
};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use vbi_codec::Warnings;

/// The tables are waited for no longer than these PES packets of one stream, or these transport
/// packets of all that look like VBI. They must come twice a second.
const PATIENCE: usize = 50;
const MAX_KEPT: usize = 10_000;
/// The other streams that a message names.
const MAX_NAMED: usize = 32;
const MAX_PES_SIZE: usize = 6 + u16::MAX as usize;

pub(super) struct Pes {
    pub(super) pts: Option<u64>,
    /// The data identifier and the data units.
    pub(super) data: Vec<u8>,
    pub(super) position: u64,
    /// How far the PCR had run, if the stream has one.
    pub(super) clock: Option<i64>,
    pub(super) follows_loss: bool,
}

#[derive(Default)]
struct Stream {
    counter: Option<u8>,
    last_payload: Vec<u8>,
    has_lost: bool,
    /// With the whole packet so far for its data.
    partial: Option<Pes>,
    whole: VecDeque<Pes>,
    /// The positions of losses that have not been told.
    losses: Vec<u64>,
}

impl Stream {
    fn add(&mut self, packet: &Packet<'_>, payload: &[u8], position: u64, clock: Option<i64>) {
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
                pts: None,
                data: Vec::new(),
                position,
                clock,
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

    /// What has come of a packet is good, even if its end is lost.
    fn end_packet(&mut self) {
        let Some(mut pes) = self.partial.take() else {
            return;
        };
        match parse(&pes.data).map(|(pts, data)| (pts, data.len())) {
            Some((pts, size)) => {
                pes.data.drain(..pes.data.len() - size);
                self.whole.push_back(Pes { pts, ..pes });
            }
            None => self.losses.push(pes.position),
        }
    }
}

/// The PTS and the data of a PES packet with VBI.
fn parse(packet: &[u8]) -> Option<(Option<u64>, &[u8])> {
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

/// The choice of a stream, and what it goes by.
#[derive(Default)]
struct Streams {
    chosen: Option<u16>,
    streams: BTreeMap<u16, Stream>,
    /// Every PID that has looked like VBI.
    seen: BTreeSet<u16>,
    tables: Tables,
    kept: usize,
    is_scrambled: bool,
    /// The first PID with a PCR, and how far that has run.
    clock: Option<(u16, Stopwatch)>,
}

impl Streams {
    /// Returns whether the packet was of a stream that is kept.
    #[inline]
    fn see(&mut self, packet: &Packet<'_>, position: u64) -> bool {
        let pid = u16::from(packet.pid());
        if packet.transport_error_indicator() {
            return false;
        }
        if let Some(Ok(pcr)) = packet.adaptation_field().map(|field| field.pcr()) {
            let (clock_pid, clock) = self.clock.get_or_insert((pid, Stopwatch::default()));
            if *clock_pid == pid {
                clock.see(pcr.base());
            }
        }
        let is_start = packet.payload_unit_start_indicator();
        if self.chosen.is_some_and(|chosen| chosen != pid) && !is_start {
            return false;
        }
        let Some(payload) = packet.payload().filter(|payload| !payload.is_empty()) else {
            return false;
        };

        let is_named = |streams: &Self| match streams.chosen {
            Some(chosen) => chosen == pid,
            None => streams.tables.streams().any(|listed| listed == pid),
        };
        if packet.transport_scrambling_control().is_scrambled() {
            self.is_scrambled |= is_start && is_named(self);
            return false;
        }
        if self.chosen.is_none() {
            self.tables.see(packet);
        }
        let starts_vbi = is_start && parse(payload).is_some();
        if starts_vbi && (units::has_usual_header(payload) || is_named(self)) {
            self.seen.insert(pid);
            if self.chosen.is_none_or(|chosen| chosen == pid) {
                self.streams.entry(pid).or_default();
            }
        }

        let Some(stream) = self.streams.get_mut(&pid) else {
            return false;
        };
        let clock = self.clock.as_ref().map(|(_, clock)| clock.ticks);
        stream.add(packet, payload, position, clock);
        self.kept += 1;
        let is_enough = stream.whole.len() >= PATIENCE || self.kept >= MAX_KEPT;
        if self.chosen.is_none() && (is_enough || self.tables.first_stream() == Some(pid)) {
            self.choose();
        }
        true
    }

    /// The first stream of the tables that has data, or else the lowest that has.
    fn choose(&mut self) {
        let mut pids = self.tables.streams().chain(self.streams.keys().copied());
        let first = pids.find(|pid| self.streams.contains_key(pid));
        drop(pids);
        self.chosen = self.chosen.or(first);
        self.streams.retain(|&pid, _| Some(pid) == self.chosen);
    }

    fn chosen(&mut self) -> Option<&mut Stream> {
        self.streams.get_mut(&self.chosen?)
    }

    /// The PIDs with VBI but the chosen one, in words.
    fn others(&self) -> Option<String> {
        let others = self.seen.iter().filter(|&&pid| Some(pid) != self.chosen);
        let names: Vec<_> = others
            .take(MAX_NAMED)
            .map(|pid| format!("{pid:#x}"))
            .collect();
        (!names.is_empty()).then(|| names.join(", "))
    }
}

pub(super) struct Demuxer {
    framing: Framing,
    streams: Streams,
    /// Whether the user should hear of the streams that were not chosen.
    names_others: bool,
    has_given: usize,
}

impl Demuxer {
    pub(super) fn new(input: Input, pid: Option<u16>) -> Self {
        Self {
            framing: Framing::new(input),
            streams: Streams {
                chosen: pid,
                ..Streams::default()
            },
            names_others: pid.is_none(),
            has_given: 0,
        }
    }

    pub(super) fn next_pes(&mut self, warnings: &mut Warnings) -> Result<Option<Pes>> {
        let mut is_ended = false;
        loop {
            if let Some(stream) = self.streams.chosen() {
                for position in stream.losses.drain(..) {
                    let what = "places where packets of the VBI stream are lost";
                    warnings.add(what, format_args!("byte {position}"));
                }
                if let Some(pes) = stream.whole.pop_front() {
                    self.has_given += 1;
                    // By then, each stream that runs throughout has been seen.
                    if self.has_given == PATIENCE {
                        self.name_others(warnings);
                    }
                    return Ok(Some(pes));
                }
            }
            if is_ended {
                self.name_others(warnings);
                return Ok(None);
            }

            is_ended = true;
            while let Some((packet, position)) = self.framing.next_packet(warnings)? {
                if self.streams.see(&packet, position) {
                    is_ended = false;
                    break;
                }
            }
            if is_ended {
                self.streams.choose();
                self.streams
                    .streams
                    .values_mut()
                    .for_each(Stream::end_packet);
            }
        }
    }

    fn name_others(&self, warnings: &mut Warnings) {
        if let (true, Some(pid), Some(others)) = (
            self.names_others,
            self.streams.chosen,
            self.streams.others(),
        ) {
            warnings.note(format!(
                "PID {pid:#x} is read; --pid chooses another with VBI: {others}"
            ));
        }
    }

    pub(super) fn lack(&self) -> String {
        match (self.streams.chosen, self.streams.others()) {
            _ if !self.framing.has_packets => "this is not a transport stream".into(),
            _ if self.streams.is_scrambled => "the VBI stream is scrambled".into(),
            (Some(pid), Some(others)) => {
                format!("PID {pid:#x} has no VBI data; these have: {others}")
            }
            _ => "there is no stream of Teletext, VPS or WSS in this file".into(),
        }
    }
}
