// SPDX-License-Identifier: GPL-2.0

//! VPS and WSS, in words.

use crate::{
    teletext::address,
    text::printable,
    zvbi::{self, Decoder, Event, Vps},
};
use anyhow::Result;
use vbi_core::{
    board::coding::has_odd_parity,
    vbi_fmt::{Frame, Service},
};

/// EN 300 294, table 1, by the first three bits. libzvbi does not tell all eight apart.
const ASPECTS: [&str; 8] = [
    "4:3 full format",
    "14:9 letterbox, centre",
    "14:9 letterbox, top",
    "16:9 letterbox, centre",
    "16:9 letterbox, top",
    "over 16:9 letterbox, centre",
    "14:9 full format, centre",
    "16:9 anamorphic",
];
const FILM_MODE: u8 = 0x10;
/// The Teletext packet that names the network.
const SERVICE_DATA: (u16, u8) = (0x800, 30);

pub(super) struct Signals {
    /// Its own, since libzvbi discards every page when the network seems to change.
    decoder: Decoder,
    network: String,
    vps: Option<Vps>,
    /// The first byte of WSS, as it is believed and as it last came.
    wss: Option<u8>,
    last_wss: Option<u8>,
}

impl Signals {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            decoder: Decoder::new()?,
            network: String::new(),
            vps: None,
            wss: None,
            last_wss: None,
        })
    }

    pub(super) fn receive(&mut self, frame: &Frame) {
        for (_, service, data) in frame.iter() {
            match service {
                Service::Vps => {
                    self.vps = zvbi::decode_vps(data).or(self.vps);
                    self.identify(service, data);
                }
                Service::Teletext if address(data) == Some(SERVICE_DATA) => {
                    self.identify(service, data)
                }
                // Only the aspect ratio has parity, so a change counts once it has repeated.
                Service::Wss if has_odd_parity(data[0] & 0x0f) => {
                    let last = self.last_wss.replace(data[0]);
                    if last.is_none_or(|last| last == data[0]) {
                        self.wss = self.last_wss;
                    }
                }
                _ => {}
            }
        }
    }

    fn identify(&mut self, service: Service, data: &[u8]) {
        for event in self.decoder.feed(service, [data]) {
            if let Event::Network(name) = event {
                self.network = printable(&name);
            }
        }
    }

    /// Empty until libzvbi knows the network.
    pub(super) fn network(&self) -> &str {
        &self.network
    }

    pub(super) fn describe(&self) -> String {
        let vps = self.vps.map(|vps| {
            let name = match self.network.as_str() {
                "" => "unknown network",
                name => name,
            };
            format!("{name} (CNI {:03X}), {}", vps.network, programme(vps.label))
        });
        let wss = self.wss.map(|bits| {
            let mode = match bits & FILM_MODE {
                0 => "camera",
                _ => "film",
            };
            format!("{}, {mode} mode", ASPECTS[usize::from(bits & 7)])
        });
        let [vps, wss] = [vps, wss].map(|words| words.unwrap_or("none".into()));
        format!("VPS: {vps}\nWSS: {wss}\n")
    }
}

fn programme(label: u32) -> String {
    let (day, month) = (label >> 15, (label >> 11) & 15);
    match (day, month, (label >> 6) & 31, label & 63) {
        (0, 15, 31, 63) => "timer control".into(),
        (0, 15, 30, 63) => "no programme to record".into(),
        (0, 15, 29, 63) => "programme interrupted".into(),
        (0, 15, 28, 63) => "programme continues".into(),
        (_, _, hour, minute) => {
            format!("programme of day {day}, month {month}, {hour:02}:{minute:02}")
        }
    }
}
