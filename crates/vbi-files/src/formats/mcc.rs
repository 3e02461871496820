// SPDX-License-Identifier: GPL-2.0

//! MacCaption `.mcc`: lines of a timecode and an ancillary data packet (SMPTE 334), in hexadecimal.

use crate::{
    flag::Flag,
    format::{Format, Likeness, Writable},
    input::Input,
    output::Output,
    text::{self, Lines},
};
use anyhow::{ensure, Context, Result};
use cdp_types::{
    cea708_types::{CCDataParser, Cea608},
    CDPWriter, Framerate,
};
use std::collections::BTreeMap;
use vbi_codec::{
    line21::FILLER,
    time::{Rate, Timecode},
    Form, Holds, Info, Sink, Source, Summary, Timed, Warnings,
};
use vbi_core::{
    board::coding::has_odd_parity,
    vbi_fmt::{Field, Frame, Line, Service},
};

pub static FORMAT: Format = Format {
    name: ".mcc",
    extensions: &["mcc"],
    probe: |head| Likeness::plain_if(text::head(head).to_lowercase().contains("maccaption_mcc")),
    open: |input, request| {
        Ok(Box::new(Reader {
            lines: Lines::new(input, request.options.encoding),
            parser: Parser {
                given_rate: request.options.rate,
                ..Parser::default()
            },
        }))
    },
    obeys: &[Flag::Encoding, Flag::Rate, Flag::Exact],
    create: Some(Writable {
        holds: HOLDS,
        form: Form::Sliced,
        obeys: &[Flag::Start],
        sink: |target| {
            Ok(Box::new(Writer {
                cdp: CDPWriter::new(),
                rate: target.options.timecode_rate(&target.source),
                packets: 0,
                out: target.open("lines of captions")?,
            }))
        },
    }),
};

const HOLDS: Holds = Holds {
    omits_filler: true,
    ..Holds::only(&[Service::Caption])
};

/// The data identifier of captions, and the secondary ones of its two kinds of packet.
const CAPTIONS: u8 = 0x61;
const CDP: u8 = 1;
const CEA_608: u8 = 2;
/// Frames are given out once this many wait, even if the timecode stands still.
const MAX_WAITING: usize = 1024;

/// The letters that stand for bytes, and how often each repeats them.
const LETTERS: [(char, &[u8], usize); 16] = {
    const PADDING: &[u8] = &[0xfa, 0, 0];
    [
        ('O', PADDING, 9),
        ('N', PADDING, 8),
        ('M', PADDING, 7),
        ('L', PADDING, 6),
        ('K', PADDING, 5),
        ('J', PADDING, 4),
        ('I', PADDING, 3),
        ('H', PADDING, 2),
        ('G', PADDING, 1),
        ('P', &[0xfb, 0x80, 0x80], 1),
        ('Q', &[0xfc, 0x80, 0x80], 1),
        ('R', &[0xfd, 0x80, 0x80], 1),
        ('S', &[0x96, 0x69], 1),
        ('T', &[CAPTIONS, CDP], 1),
        ('U', &[0xe1, 0, 0, 0], 1),
        ('Z', &[0], 1),
    ]
};

fn expand(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut characters = text.chars().filter(|c| !c.is_whitespace());
    while let Some(first) = characters.next() {
        let letter = LETTERS
            .iter()
            .find(|row| row.0.eq_ignore_ascii_case(&first));
        match letter {
            Some(&(_, meaning, times)) => (0..times).for_each(|_| bytes.extend(meaning)),
            None => bytes.push((first.to_digit(16)? * 16 + characters.next()?.to_digit(16)?) as u8),
        }
    }
    Some(bytes)
}

fn abbreviate(mut bytes: &[u8]) -> String {
    let mut text = String::new();
    while !bytes.is_empty() {
        let letter = LETTERS.iter().find_map(|&(letter, meaning, times)| {
            let rest = (0..times).try_fold(bytes, |rest, _| rest.strip_prefix(meaning))?;
            Some((letter.to_string(), rest))
        });
        let (part, rest) = letter.unwrap_or_else(|| (hex::encode_upper(&bytes[..1]), &bytes[1..]));
        text += &part;
        bytes = rest;
    }
    text
}

struct Reader {
    lines: Lines<Input>,
    parser: Parser,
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
        let parser = &mut self.parser;
        while !parser.has_whole_frame() {
            let Some((line, text)) = self.lines.next_line()? else {
                ensure!(
                    parser.has_608 || !parser.has_708,
                    "the captions are CEA-708 only, which line 21 cannot carry"
                );
                break;
            };
            let mut warn = |what: &str| warnings.add(what, format_args!("line {line}"));
            let parsed = parser.parse(text.trim(), &mut warn);
            parsed.with_context(|| format!("line {line}"))?;
        }
        if parser.has_708 && parser.has_608 {
            warnings.note("the CEA-708 captions are left out, since line 21 cannot carry them");
        }

        let Some((number, pairs)) = parser.waiting.pop_first() else {
            return Ok(None);
        };
        let mut frame = Frame::new();
        for (field, pair) in Field::BOTH.into_iter().zip(pairs) {
            if let Some(pair) = pair {
                frame.set(Line::caption(field), Service::Caption, &pair);
            }
        }
        parser.given_out = number + 1;
        Ok(Some(Timed::sliced(number, frame)))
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
    /// The frame of the last packet.
    due: u64,
    /// For each field, the frame after its last pair.
    free: [u64; 2],
    given_out: u64,
    waiting: BTreeMap<u64, [Option<[u8; 2]>; 2]>,
}

impl Parser {
    fn has_whole_frame(&self) -> bool {
        let first = self.waiting.first_key_value();
        first.is_some_and(|(number, _)| number + 1 < self.due) || self.waiting.len() > MAX_WAITING
    }

    fn parse(&mut self, text: &str, warn: &mut impl FnMut(&str)) -> Result<()> {
        if text.is_empty() || text.starts_with("//") {
            return Ok(());
        }
        if let Some((key, value)) = text.split_once('=') {
            let key = key.split_whitespace().collect::<String>();
            if key.eq_ignore_ascii_case("TimeCodeRate") && self.given_rate.is_none() {
                self.stated_rate = Some(stated_rate(value)?);
            }
            return Ok(());
        }

        let (time, data) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let Some(timecode) = timecode(time) else {
            warn("lines that do not start with a timecode such as 01:00:00:00, skipped");
            return Ok(());
        };
        match expand(data).as_deref() {
            Some(&[CAPTIONS, kind @ (CDP | CEA_608), size, ref rest @ ..]) => {
                match rest
                    .get(..size.into())
                    .and_then(|data| self.unpack(kind, data))
                {
                    Some((pairs, rate)) => self.add(timecode, rate, &pairs, warn),
                    None => {
                        warn("caption packets with a wrong length, layout or checksum, skipped")
                    }
                }
            }
            Some([_, _, _, ..]) => warn("packets that are not captions, skipped"),
            _ => warn("lines whose data is not hexadecimal, skipped"),
        }
        Ok(())
    }

    /// The packet's pairs, and its frame rate if it tells one.
    fn unpack(&mut self, kind: u8, data: &[u8]) -> Option<(Vec<Cea608>, Option<Framerate>)> {
        if kind == CEA_608 {
            return match *data {
                [(0x80..), first, second] => Some((vec![Cea608::Field1(first, second)], None)),
                [_, first, second] => Some((vec![Cea608::Field2(first, second)], None)),
                _ => None,
            };
        }
        let (rate, cc_data) = parse_cdp(data)?;
        self.cc_data.handle_cea608();
        self.cc_data.push(&cc_data).ok()?;
        while let Some(packet) = self.cc_data.pop_packet() {
            self.has_708 |= !packet.services().is_empty();
        }
        Some((self.cc_data.cea608()?.to_vec(), Some(rate)))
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

    /// Puts each field's pairs on frames of their own, from the packet's on.
    fn add(
        &mut self,
        timecode: Timecode,
        packets: Option<Framerate>,
        pairs: &[Cea608],
        warn: &mut impl FnMut(&str),
    ) {
        let rate = self.rate.unwrap_or_else(|| self.rate_of(timecode, packets));
        if timecode.frames >= rate.labels {
            warn("frame numbers above the rate, counted on into the next second");
        }
        self.due = timecode.frame(rate);
        if self.rate.replace(rate).is_none() {
            self.waiting.insert(self.due, [None; 2]);
            self.given_out = self.due;
        }
        // At other rates, rounding must not part the two copies of a command.
        let slack = u64::from(rate.dropping(false) != Rate::NTSC);

        let mut is_first = [true; 2];
        for pair in pairs {
            let (field, pair) = match *pair {
                Cea608::Field1(first, second) => (0, [first, second]),
                Cea608::Field2(first, second) => (1, [first, second]),
            };
            let free = self.free[field].max(self.given_out);
            if is_first[field] && free > self.due + 1 + slack {
                // Leaving out filler catches up.
                if pair == FILLER {
                    continue;
                }
                if free > self.due + 30 {
                    warn("packets that overlap the ones before, and go out over a second late");
                }
            }
            is_first[field] = false;
            if !pair.into_iter().all(has_odd_parity) {
                warn("pairs with bad parity, which decoders drop");
            }
            self.has_608 |= pair.map(|byte| byte & 0x7f) != [0, 0];

            let number = if free + slack >= self.due {
                free
            } else {
                self.due
            };
            self.waiting.entry(number).or_default()[field] = Some(pair);
            self.free[field] = number + 1;
        }
    }
}

/// The frame rate of a caption distribution packet, and its captions as ATSC's `cc_data`.
///
/// `CDPParser` would refuse Premiere's packets, for a reserved bit in their list of services.
fn parse_cdp(packet: &[u8]) -> Option<(Framerate, Vec<u8>)> {
    const TIMECODE: u8 = 0x71;
    const CC_DATA: u8 = 0x72;

    let [0x96, 0x69, _, rate, _, _, _, ref sections @ ..] = *packet else {
        return None;
    };
    let cc_data = match *sections {
        [TIMECODE, _, _, _, _, CC_DATA, count, ref rest @ ..] | [CC_DATA, count, ref rest @ ..] => {
            [&[count, 0xff], rest.get(..3 * usize::from(count & 0x1f))?].concat()
        }
        _ => Vec::new(),
    };
    (sum(packet) == 0).then_some((Framerate::from_id(rate >> 4)?, cc_data))
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| byte.wrapping_add(sum))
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

struct Writer {
    cdp: CDPWriter,
    rate: Rate,
    packets: u64,
    out: Output,
}

impl Sink for Writer {
    fn write(&mut self, frame: &Timed) -> Result<()> {
        const AT_29_97: u8 = 4;

        if self.packets == 0 {
            let rate = if self.rate.drops() { "30DF" } else { "30" };
            writeln!(self.out, "File Format=MacCaption_MCC V1.0\n")?;
            writeln!(
                self.out,
                "Creation Program=vbi-ctl\nTime Code Rate={rate}\n"
            )?;
        }
        let mut count = 0;
        for (line, service, &[first, second, ..]) in frame.lines()?.iter() {
            if service == Service::Caption && [first, second] != FILLER {
                self.cdp.push_cea608(match line.field() {
                    Field::First => Cea608::Field1(first, second),
                    Field::Second => Cea608::Field2(first, second),
                });
                count += 1;
            }
        }

        let mut packet = vec![CAPTIONS, CDP, 0];
        let rate = Framerate::from_id(AT_29_97).context("no such frame rate")?;
        self.cdp.set_sequence_count(self.packets as u16);
        self.cdp.write(rate, &mut packet)?;
        packet[2] = (packet.len() - 3) as u8;
        packet.push(sum(&packet));
        self.packets += 1;

        // The header says whether frames are dropped, and the timecodes do not.
        let timecode = Timecode {
            is_marked: false,
            ..Timecode::of_frame(frame.number, self.rate)
        };
        writeln!(self.out, "{timecode}\t{}", abbreviate(&packet))?;
        self.out.count(count)
    }

    fn finish(&mut self) -> Result<Summary> {
        self.out.finish()
    }
}
