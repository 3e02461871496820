// SPDX-License-Identifier: GPL-2.0

//! The tuner, and what is on the air. Frequencies are in units of 62.5 kHz.

use super::source::{
    broadcast::stations::{
        AMERICAN,
        EUROPEAN, //
    },
    Sender, //
};
use crate::vbi_fmt::System;
use core::ops::RangeInclusive;

const fn kilohertz(frequency: u32) -> u32 {
    frequency * 16 / 1000
}

/// What the tuner can reach.
pub const BAND: RangeInclusive<u32> = kilohertz(44_000)..=kilohertz(958_000);

/// The tuner locks on from this far below a carrier until just short of this far above. A scanner
/// that takes the middle between gaining and losing the signal so lands on the carrier.
const CAPTURE_RANGE: u32 = kilohertz(250);

/// A carrier on the air.
pub struct Channel {
    /// That of its picture.
    pub frequency: u32,
    /// Who sends on it.
    pub sender: Sender,
}

const fn channel(frequency: u32, sender: Sender) -> Channel {
    Channel {
        frequency: kilohertz(frequency),
        sender,
    }
}

/// Channels 23, 26, 33 and 36 of western Europe.
static AIR_625: [Channel; 4] = [
    channel(487_250, Sender::Station(&EUROPEAN[0])),
    channel(511_250, Sender::Station(&EUROPEAN[1])),
    channel(567_250, Sender::Station(&EUROPEAN[2])),
    channel(591_250, Sender::Output),
];

/// Channels 7, 9, 11 and 3 of North America.
static AIR_525: [Channel; 4] = [
    channel(175_250, Sender::Station(&AMERICAN[0])),
    channel(187_250, Sender::Station(&AMERICAN[1])),
    channel(199_250, Sender::Station(&AMERICAN[2])),
    channel(61_250, Sender::Output),
];

/// Three stations, and then the card's output where a video recorder would put it.
pub fn channels(system: System) -> &'static [Channel; 4] {
    match system {
        System::Lines625 => &AIR_625,
        System::Lines525 => &AIR_525,
    }
}

/// The channel that the tuner locks on to at a frequency.
pub fn find(system: System, frequency: u32) -> Option<&'static Channel> {
    channels(system).iter().find(|channel| {
        (channel.frequency - CAPTURE_RANGE..channel.frequency + CAPTURE_RANGE).contains(&frequency)
    })
}
