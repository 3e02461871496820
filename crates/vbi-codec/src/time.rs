// SPDX-License-Identifier: GPL-2.0

//! SMPTE timecodes, and times as people type them.

use anyhow::{anyhow, bail, ensure, Context, Error, Result};
use std::{fmt, str::FromStr};
use vbi_core::vbi_fmt::System;

/// In seconds.
const DAY: u64 = 86_400;

/// How timecodes are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    /// The labels in a second.
    pub labels: u64,
    /// The frames come 1001/1000 times slower than that.
    is_slow: bool,
    drops: bool,
}

impl Rate {
    /// That of 525 lines.
    pub const NTSC: Self = Self::new(30, true);

    pub const fn new(labels: u64, is_slow: bool) -> Self {
        Self {
            labels,
            is_slow,
            drops: false,
        }
    }

    /// With or without drop-frame counting, where the rate has it.
    pub const fn dropping(self, drops: bool) -> Self {
        Self {
            drops: drops && self.is_slow && self.labels % 30 == 0,
            ..self
        }
    }

    pub const fn drops(self) -> bool {
        self.drops
    }

    /// Whether an hour of timecode lasts an hour.
    const fn keeps_to_the_clock(self) -> bool {
        self.drops || !self.is_slow
    }

    /// The rate of written timecodes. They drop frames, unless the time of the first frame or the
    /// source is written the other way.
    pub fn for_writing(first: Option<Time>, source: Option<Self>) -> Self {
        let typed = first.and_then(Time::drops_frames);
        Self::NTSC.dropping(
            typed
                .or(source.map(Self::keeps_to_the_clock))
                .unwrap_or(true),
        )
    }

    /// The frames of a 525-line signal from one midnight to the next.
    pub fn day(self) -> u64 {
        let midnight = Timecode {
            seconds: DAY,
            frames: 0,
            is_marked: self.drops,
        };
        midnight.frame(self)
    }

    /// The labels that each minute skips, except each tenth.
    const fn dropped(self) -> u64 {
        self.drops as u64 * self.labels / 15
    }
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.replace(',', ".").as_str() {
            "23.976" | "23.98" => Self::new(24, true),
            "29.97" => Self::NTSC,
            "59.94" => Self::new(60, true),
            "24" | "25" | "30" | "50" | "60" => Self::new(text.parse()?, false),
            _ => bail!("a rate is 23.976, 24, 25, 29.97, 30, 50, 59.94 or 60"),
        })
    }
}

/// `hh:mm:ss:ff`. A `;`, `.` or `,` for a colon marks it as drop-frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timecode {
    pub seconds: u64,
    pub frames: u64,
    pub is_marked: bool,
}

impl Timecode {
    /// The timecode of a frame that is counted at `rate`. It wraps at midnight.
    pub fn of_frame(frame: u64, rate: Rate) -> Self {
        let dropped = rate.dropped();
        let per_minute = 60 * rate.labels - dropped;
        let per_ten_minutes = 10 * per_minute + dropped;
        let short_minutes = (frame % per_ten_minutes).saturating_sub(dropped) / per_minute;
        let label = frame + dropped * (9 * (frame / per_ten_minutes) + short_minutes);
        Self {
            seconds: label / rate.labels % DAY,
            frames: label % rate.labels,
            is_marked: rate.drops,
        }
    }

    /// The frame of a 525-line signal in which the time falls. Too high a frame number counts on
    /// into the next second.
    pub fn frame(self, rate: Rate) -> u64 {
        let minutes = self.seconds / 60;
        let label = self.seconds * rate.labels + self.frames;
        let count = label - rate.dropped() * (minutes - minutes / 10);
        let period = if rate.is_slow { 1001 } else { 1000 };
        // Each label stands for the middle of its frame.
        (2 * count + 1) * period * 30 / (2 * 1001 * rate.labels)
    }
}

impl FromStr for Timecode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        const MARKS: [char; 3] = [';', '.', ','];

        let parts = text.split(|mark| mark == ':' || MARKS.contains(&mark));
        let numbers: Option<Vec<u64>> = parts.map(|part| number(part, 3)).collect();
        let Some(&[hours, minutes, seconds, frames]) = numbers.as_deref() else {
            bail!("{text:?} is not a timecode such as 01:00:00;00");
        };
        ensure!(
            minutes < 60 && seconds < 60,
            "timecode {text} has more than 59 minutes or seconds"
        );
        Ok(Self {
            seconds: (hours * 60 + minutes) * 60 + seconds,
            frames,
            is_marked: text.contains(MARKS),
        })
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = if self.is_marked { ';' } else { ':' };
        write!(f, "{}{mark}{:02}", Clock(self.seconds), self.frames)
    }
}

/// Seconds, shown as `hh:mm:ss`.
pub struct Clock(u64);

impl Clock {
    pub fn of_frame(frame: u64, system: System) -> Self {
        Self(frame * system.frame_ticks() / 90_000)
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (hours, minutes) = (self.0 / 3600, self.0 / 60 % 60);
        write!(f, "{hours:02}:{minutes:02}:{:02}", self.0 % 60)
    }
}

/// A timecode, or `[[hh:]mm:]ss[.fraction]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Time {
    Timecode(Timecode),
    Milliseconds(u64),
}

impl Time {
    fn drops_frames(self) -> Option<bool> {
        match self {
            Self::Timecode(timecode) => Some(timecode.is_marked),
            Self::Milliseconds(_) => None,
        }
    }

    /// The frame at this time. Where a file has timecodes, at `rate`, it is the one so labelled.
    pub fn frame(self, system: System, rate: Option<Rate>) -> u64 {
        let (mut timecode, rate) = match (self, system, rate) {
            (Self::Timecode(timecode), System::Lines625, _) => {
                return timecode.seconds * 25 + timecode.frames
            }
            (Self::Timecode(timecode), System::Lines525, _) => (
                timecode,
                rate.unwrap_or(Rate::NTSC.dropping(timecode.is_marked)),
            ),
            (Self::Milliseconds(time), System::Lines525, Some(rate)) => {
                let timecode = Timecode {
                    seconds: time / 1000,
                    frames: time % 1000 * rate.labels / 1000,
                    is_marked: false,
                };
                (timecode, rate)
            }
            (Self::Milliseconds(time), ..) => return time * 90 / system.frame_ticks(),
        };
        // A label that is dropped means the next one.
        if timecode.seconds % 60 == 0 && timecode.seconds % 600 != 0 {
            timecode.frames = timecode.frames.max(rate.dropped());
        }
        timecode.frame(rate)
    }

    /// Like [`Self::frame`], in milliseconds.
    pub fn milliseconds(self, system: System, rate: Option<Rate>) -> u64 {
        match (self, rate) {
            (Self::Milliseconds(time), None) => time,
            _ => system.start_of(self.frame(system, rate)) / 1_000_000,
        }
    }
}

/// A [`Time`] with a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offset {
    pub is_negative: bool,
    pub size: Time,
}

impl FromStr for Offset {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let size = text.strip_prefix(['-', '\u{2212}']);
        Ok(Self {
            is_negative: size.is_some(),
            size: size.or(text.strip_prefix('+')).unwrap_or(text).parse()?,
        })
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let wrong = || anyhow!("a time is like 90, 1:30.5, 1:00:00 or 01:00:00;00");
        if text.contains(';') || text.matches(':').count() > 2 {
            return Ok(Self::Timecode(text.parse()?));
        }

        let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
        let mut parts = whole.split(':');
        let mut seconds = parts
            .next()
            .and_then(|part| number(part, 6))
            .with_context(wrong)?;
        for part in parts {
            let part = number(part, 2).filter(|&part| part < 60);
            seconds = 60 * seconds + part.with_context(wrong)?;
        }
        let thousandths = number(fraction, 3).with_context(wrong)?;
        Ok(Self::Milliseconds(
            1000 * seconds + thousandths * 10_u64.pow(3 - fraction.len() as u32),
        ))
    }
}

fn number(text: &str, max_digits: usize) -> Option<u64> {
    let is_number = text.len() <= max_digits && text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|_| is_number)
}
