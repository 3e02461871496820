// SPDX-License-Identifier: GPL-2.0

//! Choosing a transport stream's VBI stream, and following it.
//!
//! Until the choice is made, the packets of every stream that looks like VBI are kept, so that
//! none is lost to waiting for the tables.

use super::{
    framing::Framing,
    pes::{parse, Pes, Stream},
    tables::Tables,
    units,
};
use crate::{
    input::Input,
    options::Request,
    pacer::{Stamp, Stopwatch},
};
use anyhow::Result;
use mpeg2ts_reader::packet::Packet;
use std::collections::{BTreeMap, BTreeSet};
use vbi_codec::{language::Languages, Warnings};

/// The tables are waited for no longer than these PES packets of one stream, or these transport
/// packets of all that look like VBI. They must come twice a second.
const PATIENCE: usize = 50;
const MAX_KEPT: usize = 10_000;
/// The other streams that a message names.
const MAX_NAMED: usize = 32;

/// The choice of a stream, and what it goes by.
struct Streams {
    /// By `--pid`.
    wanted: Option<u16>,
    chosen: Option<u16>,
    streams: BTreeMap<u16, Stream>,
    /// Every PID that has looked like VBI.
    seen: BTreeSet<u16>,
    tables: Tables,
    /// What the tables listed when they last listed the chosen stream.
    listed: Vec<u16>,
    languages: Languages,
    kept: usize,
    is_scrambled: bool,
    /// That of the chosen stream's programme, or else the first with a PCR.
    clock_pid: Option<u16>,
    clock: Stopwatch,
    has_clock: bool,
}

impl Streams {
    /// Returns whether the packet was of a stream that is kept.
    #[inline]
    fn see(&mut self, packet: &Packet<'_>, position: u64) -> bool {
        let pid = u16::from(packet.pid());
        if packet.transport_error_indicator() {
            return false;
        }
        self.see_clock(pid, packet);
        let Some(payload) = packet.payload().filter(|payload| !payload.is_empty()) else {
            return false;
        };
        let is_start = packet.payload_unit_start_indicator();
        let only = self.chosen.or(self.wanted);
        let is_named = |streams: &Self| match only {
            Some(only) => only == pid,
            None => streams.tables.streams().any(|listed| listed.pid == pid),
        };
        if packet.transport_scrambling_control().is_scrambled() {
            self.is_scrambled |= is_start && is_named(self);
            return false;
        }
        if self.tables.see(packet) {
            self.follow_tables();
        }
        let starts_vbi = is_start && parse(payload).is_some();
        if starts_vbi && (units::has_usual_header(payload) || is_named(self)) {
            self.seen.insert(pid);
            if only.is_none_or(|only| only == pid) {
                self.streams.entry(pid).or_default();
            }
        }

        let stamp = self.stamp();
        let Some(stream) = self.streams.get_mut(&pid) else {
            return false;
        };
        stream.add(packet, payload, position, stamp);
        self.kept += 1;
        let is_enough = stream.whole.len() >= PATIENCE || self.kept >= MAX_KEPT;
        let is_settled = || match self.wanted {
            Some(_) => self.tables.streams().any(|listed| listed.pid == pid),
            None => self.tables.first_stream() == Some(pid),
        };
        if self.chosen.is_none() && (is_enough || is_settled()) {
            self.choose();
        }
        true
    }

    fn see_clock(&mut self, pid: u16, packet: &Packet<'_>) {
        let Some(field) = packet.adaptation_field() else {
            return;
        };
        if let Ok(pcr) = field.pcr() {
            if *self.clock_pid.get_or_insert(pid) == pid {
                if field.discontinuity_indicator() {
                    self.clock.restart();
                }
                self.clock.see(pcr.base());
                self.has_clock = true;
            }
        }
    }

    fn stamp(&self) -> Stamp {
        Stamp {
            clock: self.has_clock.then_some(self.clock.reading),
            ..Stamp::default()
        }
    }

    /// The first stream of the tables that has data, or else the lowest that has.
    fn choose(&mut self) {
        let listed = self.tables.streams().map(|listed| listed.pid);
        let first = listed
            .chain(self.streams.keys().copied())
            .find(|pid| self.streams.contains_key(pid));
        self.chosen = self.chosen.or(first);
        self.streams.retain(|&pid, _| Some(pid) == self.chosen);
        self.follow_tables();
    }

    /// If the chosen stream has left the tables, one that has just joined them is its new PID.
    fn follow_tables(&mut self) {
        let Some(old) = self.chosen else {
            return;
        };
        let has_joined = |pid| !self.listed.is_empty() && !self.listed.contains(pid);
        let same = self.tables.streams().find(|listed| listed.pid == old);
        let Some(entry) =
            same.or_else(|| self.tables.streams().find(|listed| has_joined(&listed.pid)))
        else {
            return;
        };

        if entry.pid != old {
            let stream = self.streams.remove(&old).unwrap_or_default();
            self.streams.insert(entry.pid, stream.moved());
            self.seen.remove(&old);
            self.chosen = Some(entry.pid);
        }
        if entry.clock_pid.is_some() && entry.clock_pid != self.clock_pid {
            self.clock_pid = entry.clock_pid;
            self.clock.restart();
        }
        self.languages = entry.languages;
        self.listed = self.tables.streams().map(|listed| listed.pid).collect();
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
    has_given: usize,
}

impl Demuxer {
    pub(super) fn new(input: Input, request: &Request) -> Self {
        Self {
            framing: Framing::new(input),
            streams: Streams {
                wanted: request.options.pid,
                chosen: None,
                streams: BTreeMap::new(),
                seen: BTreeSet::new(),
                tables: Tables::default(),
                listed: Vec::new(),
                languages: Languages::default(),
                kept: 0,
                is_scrambled: false,
                clock_pid: None,
                clock: Stopwatch::new(&request.demand),
                has_clock: false,
            },
            has_given: 0,
        }
    }

    /// What the clock shows now.
    pub(super) fn stamp(&self) -> Stamp {
        self.streams.stamp()
    }

    pub(super) fn languages(&self) -> Languages {
        self.streams.languages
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
        if let (None, Some(pid), Some(others)) = (
            self.streams.wanted,
            self.streams.chosen,
            self.streams.others(),
        ) {
            warnings.note(format!(
                "PID {pid:#x} is read; --pid chooses another with VBI: {others}"
            ));
        }
    }

    pub(super) fn lack(&self) -> String {
        match (self.streams.wanted, self.streams.others()) {
            _ if !self.framing.has_packets => "this is not a transport stream".into(),
            _ if self.streams.is_scrambled => "the VBI stream is scrambled".into(),
            (Some(pid), Some(others)) => {
                format!("PID {pid:#x} has no VBI data; these have: {others}")
            }
            _ => "there is no stream of Teletext, VPS or WSS in this file; for captions inside \
                the video, use ffmpeg"
                .into(),
        }
    }
}
