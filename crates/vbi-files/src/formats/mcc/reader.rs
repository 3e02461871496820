// SPDX-License-Identifier: GPL-2.0

//! Reading `.mcc`, at any frame rate, onto the frames of line 21.

use super::{
    packet::{expand, sum, Cdp, CAPTIONS, CDP, CEA_608},
    HOLDS,
};
use crate::{
    input::Input,
    options::Request,
    text::Lines,
    timeline::{Entry, Timeline},
};
use anyhow::{ensure, Context, Result};
use cdp_types::{
    cea708_types::{CCDataParser, Cea608},
    Framerate,
};
use std::collections::BTreeMap;
use vbi_codec::{
    line21::FILLER,
    time::{Rate, Timecode},
    Info, Source, Timed, Warnings,
};
use vbi_core::{
    board::coding::has_odd_parity,
    vbi_fmt::{Field, Frame, Line, Service},
};

/// Frames are given out once this many wait, even if the timecode stands still.
const MAX_WAITING: usize = 1024;

pub(super) struct Reader {
    lines: Lines<Input>,
    is_ended: bool,
    parser: Parser,
    timeline: Timeline<Vec<Cea608>>,
    schedule: Schedule,
}

impl Reader {
    pub(super) fn new(input: Input, request: &Request) -> Self {
        Self {
            timeline: Timeline::new("line", input.is_pipe() && request.demand.is_waiting()),
            lines: Lines::new(input, request.options.encoding),
            is_ended: false,
            parser: Parser {
                given_rate: request.options.rate,
                ..Parser::default()
            },
            schedule: Schedule::default(),
        }
    }

    fn read_line(&mut self, warnings: &mut Warnings) -> Result<()> {
        let Some((line, text)) = self.lines.next_line()? else {
            self.is_ended = true;
            return Ok(());
        };
        let mut warn = |what: &str| warnings.add(what, format_args!("line {line}"));
        let parsed = self.parser.parse(text.trim(), &mut warn);
        if let Some((timecode, rate, item)) = parsed.with_context(|| format!("line {line}"))? {
            let packet = Entry {
                frame: timecode.frame(rate),
                length: 1,
                place: line,
                item,
            };
            self.timeline.push(packet, rate.day());
        }
        Ok(())
    }
}

impl Source for Reader {
    fn info(&self) -> Info {
        Info {
            rate: self.parser.rate,
            is_light: true,
            ..Info::of(HOLDS)
        }
    }

    fn next(&mut self, warnings: &mut Warnings) -> Result<Option<Timed>> {
        while !self.schedule.has_whole_frame() {
            while self.timeline.is_hungry() && !self.is_ended {
                self.read_line(warnings)?;
            }
            let Some((packet, rate)) = self.timeline.pop(warnings).zip(self.parser.rate) else {
                ensure!(
                    self.parser.has_608 || !self.parser.has_708,
                    "the captions are CEA-708 only, which line 21 cannot carry; ffmpeg reads such files"
                );
                break;
            };
            self.schedule.add(&packet, rate, warnings);
        }
        if self.parser.has_708 && self.parser.has_608 {
            warnings.note("the CEA-708 captions are left out, since line 21 cannot carry them");
        }
        Ok(self.schedule.pop())
    }

    fn lack(&self) -> String {
        "the file has no captions".into()
    }
}

#[derive(Default)]
struct Parser {
    given_rate: Option<Rate>,
    /// That of the header, which cannot tell 30 from 29.97.
    stated_rate: Option<Rate>,
    rate: Option<Rate>,
    cc_data: CCDataParser,
    has_608: bool,
    has_708: bool,
    /// Programs differ on the byte that ends a line, so it counts only once it has been right.
    has_outer_checksums: bool,
}

impl Parser {
    fn parse(
        &mut self,
        text: &str,
        warn: &mut impl FnMut(&str),
    ) -> Result<Option<(Timecode, Rate, Vec<Cea608>)>> {
        if text.is_empty() || text.starts_with("//") {
            return Ok(None);
        }
        if let Some((key, value)) = text.split_once('=') {
            let key = key.split_whitespace().collect::<String>();
            if key.eq_ignore_ascii_case("TimeCodeRate") && self.given_rate.is_none() {
                self.stated_rate = Some(stated_rate(value)?);
            }
            return Ok(None);
        }

        let (time, data) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let Some(timecode) = timecode(time) else {
            warn("lines that do not start with a timecode such as 01:00:00:00, skipped");
            return Ok(None);
        };
        let unpacked = match expand(data).as_deref() {
            Some(packet @ [CAPTIONS, CDP | CEA_608, _, ..]) => self
                .unpack(packet, warn)
                .ok_or("caption packets with a wrong length, layout or checksum, skipped"),
            Some([_, _, _, ..]) => Err("packets that are not captions, skipped"),
            _ => Err("lines whose data is not hexadecimal, skipped"),
        };
        let Ok((pairs, packets)) = unpacked.map_err(&mut *warn) else {
            return Ok(None);
        };

        let rate = self.rate.unwrap_or_else(|| self.rate_of(timecode, packets));
        self.rate = Some(rate);
        if timecode.frames >= rate.labels {
            warn("frame numbers above the rate, counted on into the next second");
        }
        for (_, pair) in pairs.iter().map(field_and_pair) {
            if !pair.into_iter().all(has_odd_parity) {
                warn("pairs with bad parity, which decoders drop");
            }
            self.has_608 |= pair.map(|byte| byte & 0x7f) != [0, 0];
        }
        Ok(Some((timecode, rate, pairs)))
    }

    /// The packet's pairs, and its frame rate if it tells one.
    fn unpack(
        &mut self,
        packet: &[u8],
        warn: &mut impl FnMut(&str),
    ) -> Option<(Vec<Cea608>, Option<Framerate>)> {
        let (packet, after) = packet.split_at_checked(3 + usize::from(packet[2]))?;
        match *packet {
            [_, CEA_608, _, (0x80..), first, second] => {
                return Some((vec![Cea608::Field1(first, second)], None))
            }
            [_, CEA_608, _, _, first, second] => {
                return Some((vec![Cea608::Field2(first, second)], None))
            }
            [_, CEA_608, ..] => return None,
            _ => {}
        }

        let cdp = Cdp::parse(&packet[3..])?;
        let is_sound = after.first() == Some(&sum(packet));
        self.has_outer_checksums |= is_sound;
        if !cdp.has_checksum && !is_sound && self.has_outer_checksums {
            return None;
        }
        if cdp.is_miscounted {
            warn("packets whose count would leave pairs unread, read whole");
        }
        self.cc_data.handle_cea608();
        self.cc_data.push(&cdp.cc_data).ok()?;
        while let Some(packet) = self.cc_data.pop_packet() {
            self.has_708 |= !packet.services().is_empty();
        }
        Some((self.cc_data.cea608()?.to_vec(), Some(cdp.rate)))
    }

    fn rate_of(&self, timecode: Timecode, packets: Option<Framerate>) -> Rate {
        let is_slow = packets.is_none_or(|rate| rate.denom() == 1001);
        let packets = packets.map(|rate| rate.numer().div_ceil(rate.denom()));
        let labels = self.stated_rate.map(|rate| rate.labels);
        let labels = labels.or(packets.map(u64::from)).unwrap_or(30);
        let drops = timecode.is_marked || self.stated_rate.is_some_and(Rate::drops);
        let rate = Rate::new(labels, (is_slow || drops) && labels % 25 != 0);
        self.given_rate.unwrap_or(rate).dropping(drops)
    }
}

fn stated_rate(value: &str) -> Result<Rate> {
    let value = value.trim().to_ascii_uppercase();
    let number = value.trim_end_matches(['N', 'D', 'F', ' ']);
    let rate = number.parse::<Rate>().ok();
    let rate = rate.with_context(|| format!("{value:?} is not a timecode rate; give --rate"))?;
    let drops = value.ends_with("DF") && !value.ends_with("NDF");
    Ok(Rate::new(rate.labels, true).dropping(drops))
}

/// Version 2 may add a field and a line, as in `01:00:00:00.1,9`.
fn timecode(text: &str) -> Option<Timecode> {
    let end = text.match_indices([':', ';', '.', ',']).nth(3);
    text[..end.map_or(text.len(), |(at, _)| at)].parse().ok()
}

fn field_and_pair(pair: &Cea608) -> (usize, [u8; 2]) {
    match *pair {
        Cea608::Field1(first, second) => (0, [first, second]),
        Cea608::Field2(first, second) => (1, [first, second]),
    }
}

/// The pairs that have their frames.
#[derive(Default)]
struct Schedule {
    /// The frame of the last packet.
    due: Option<u64>,
    /// For each field, the frame after its last pair.
    free: [u64; 2],
    given_out: u64,
    waiting: BTreeMap<u64, [Option<[u8; 2]>; 2]>,
}

impl Schedule {
    fn has_whole_frame(&self) -> bool {
        let first = self.waiting.first_key_value();
        first.is_some_and(|(number, _)| Some(number + 1) < self.due)
            || self.waiting.len() > MAX_WAITING
    }

    /// Puts each field's pairs on frames of their own, from the packet's on.
    fn add(&mut self, packet: &Entry<Vec<Cea608>>, rate: Rate, warnings: &mut Warnings) {
        let due = packet.frame;
        if self.due.replace(due).is_none() {
            self.waiting.insert(due, [None; 2]);
            self.given_out = due;
        }
        // At other rates, rounding must not part the two copies of a command.
        let slack = u64::from(rate.dropping(false) != Rate::NTSC);

        let mut is_first = [true; 2];
        for (field, pair) in packet.item.iter().map(field_and_pair) {
            let free = self.free[field].max(self.given_out);
            if is_first[field] && free > due + 1 + slack {
                // Leaving out filler catches up.
                if pair == FILLER {
                    continue;
                }
                if free > due + 30 {
                    let what =
                        "packets that overlap the ones before, and go out over a second late";
                    warnings.add(what, format_args!("line {}", packet.place));
                }
            }
            is_first[field] = false;

            let number = if free + slack >= due { free } else { due };
            self.waiting.entry(number).or_default()[field] = Some(pair);
            self.free[field] = number + 1;
        }
    }

    fn pop(&mut self) -> Option<Timed> {
        let (number, pairs) = self.waiting.pop_first()?;
        let mut frame = Frame::new();
        for (field, pair) in Field::BOTH.into_iter().zip(pairs) {
            if let Some(pair) = pair {
                frame.set(Line::caption(field), Service::Caption, &pair);
            }
        }
        self.given_out = number + 1;
        Some(Timed::sliced(number, frame))
    }
}
