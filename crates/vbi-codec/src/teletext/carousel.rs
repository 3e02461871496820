// SPDX-License-Identifier: GPL-2.0

//! Sending a set of pages round and round.

use super::{
    check_word, is_decimal, line_time, magazine, place,
    purpose::{self, Purpose},
    stamps::{self, Now},
    Header, ENHANCEMENT_ROW, ERASE_TIME, LINK_ROW,
};
use crate::stream::Timed;
use chrono::{Local, TimeDelta};
use std::{
    cmp::Reverse,
    collections::{BTreeMap, VecDeque},
};
use vbi_core::vbi_fmt::{Frame, LineSet, Payload, Service, System};

/// Packet 8/30 goes out once a second.
const SERVICE_PERIOD: u64 = 25;

/// How long a subpage stays.
#[derive(Clone, Copy)]
pub struct Hold {
    pub seconds: u64,
    /// How often it must have gone out too.
    pub rounds: u64,
}

pub struct Subpage {
    /// Its text may have placeholders, as the rows may.
    pub header: Header,
    pub purpose: Purpose,
    pub hold: Hold,
    pub packets: Vec<Payload>,
}

/// From the shortest to the longest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pace {
    /// Each subpage goes out once, with no wait.
    Hurried,
    /// It ends when each subpage has had its time.
    Once,
    Endless,
}

struct Page {
    subpages: Vec<Subpage>,
    /// How many subpages have had their time.
    turns: usize,
    /// The frame in which the present subpage first went out.
    since: u64,
    rounds: u64,
}

impl Page {
    fn has_gone_round(&self) -> bool {
        self.turns >= self.subpages.len()
    }

    fn present(&self) -> &Subpage {
        &self.subpages[self.turns % self.subpages.len()]
    }

    fn turn_if_due(&mut self, frame: u64, pace: Pace) {
        let hold = self.present().hold;
        let seconds = System::Lines625.start_of(frame - self.since) / 1_000_000_000;
        let has_stayed = seconds >= hold.seconds && self.rounds >= hold.rounds;
        if self.rounds > 0 && (has_stayed || pace == Pace::Hurried) {
            self.turns += 1;
            self.rounds = 0;
        }
    }

    /// The header with which the present subpage now goes out.
    fn begin(&mut self, frame: u64) -> Header {
        let mut header = self.present().header;
        if self.rounds == 0 {
            self.since = frame;
            // Rows of the subpage before must not stay on the screen.
            if self.subpages.len() > 1 {
                header.control |= Header::ERASE;
            }
        }
        self.rounds += 1;
        header
    }
}

/// Pages that follow each other: one magazine's, or in serial mode all.
#[derive(Default)]
struct Sequence {
    pages: VecDeque<Page>,
    /// The header of the page that no other has ended yet.
    open: Option<Header>,
    rest_of_page: VecDeque<Payload>,
    /// The line time at which the decoder has erased the page.
    erased_at: u64,
}

impl Sequence {
    fn has_ended(&self) -> bool {
        self.pages.is_empty() && self.open.is_none()
    }
}

/// What all sequences share.
struct Transmitter {
    pace: Pace,
    /// [`Header::SERIAL`] or nothing.
    mode: u16,
    start: Now,
    /// The header of the lowest page.
    first: Header,
    frame: u64,
    /// The pages that have not gone round yet.
    pages_left: usize,
}

impl Transmitter {
    fn now(&self) -> Now {
        self.start + TimeDelta::nanoseconds(System::Lines625.start_of(self.frame) as i64)
    }

    fn stamp(&self, mut header: Header) -> Header {
        // In sequence, decoders take a header with other words for a change of channel.
        if self.pace != Pace::Hurried && words(&header) != words(&self.first) {
            header.control |= Header::OUT_OF_SEQUENCE;
        }
        stamps::fill_header(&mut header.text, header.page, &self.now());
        header.control = (header.control & !Header::SERIAL) | self.mode;
        header
    }

    /// The packets of a subpage as they go out after this header.
    fn packets(&self, subpage: &Subpage, header: &Header) -> Vec<Payload> {
        let (mut packets, now) = (subpage.packets.clone(), self.now());
        let is_text = subpage.purpose.coding == purpose::TEXT && !subpage.purpose.serves_others();
        for packet in &mut packets {
            if is_text && matches!(place(packet), Some((..ENHANCEMENT_ROW, _))) {
                stamps::fill_row(&mut packet[2..], &now);
            }
        }
        if let Some(links) = packets
            .iter()
            .position(|it| place(it) == Some((LINK_ROW, 0)))
        {
            let word = check_word(header, &packets);
            packets[links][40..].copy_from_slice(&word);
        }
        packets
    }

    /// Its name is what the first header has before its page number.
    fn service_packet(&self) -> Payload {
        let text = self.first.text.map(|byte| (byte & 0x7f).max(b' '));
        let name = text
            .split(|&byte| byte == b'%' || byte.is_ascii_digit())
            .next();
        let name = name.unwrap_or_default().trim_ascii();
        stamps::service_packet(self.first.page, name, &self.now())
    }

    /// Brings the page that is due to the front, and returns its number.
    fn due_page(&mut self, pages: &mut VecDeque<Page>) -> Option<u16> {
        loop {
            let page = pages.front_mut()?;
            let had_gone_round = page.has_gone_round();
            page.turn_if_due(self.frame, self.pace);
            self.pages_left -= usize::from(page.has_gone_round() && !had_gone_round);
            match self.pace {
                Pace::Hurried if page.has_gone_round() => drop(pages.pop_front()),
                Pace::Once if self.pages_left == 0 => pages.clear(),
                _ => return Some(page.present().header.page),
            }
        }
    }

    fn next_packet(&mut self, sequence: &mut Sequence, now: u64) -> Option<Payload> {
        if !sequence.rest_of_page.is_empty() {
            return (now >= sequence.erased_at).then(|| sequence.rest_of_page.pop_front())?;
        }

        // Only the header of another page of its magazine ends a page for every decoder.
        let due = self.due_page(&mut sequence.pages);
        let ends = |open| due.is_some_and(|due| due != open && magazine(due) == magazine(open));
        if let Some(open) = sequence.open.take().filter(|open| !ends(open.page)) {
            let filler = Header {
                text: open.text,
                ..Header::filler(open.page)
            };
            return Some(self.stamp(filler).encode());
        }

        let mut page = sequence.pages.pop_front()?;
        let header = self.stamp(page.begin(self.frame));
        sequence.rest_of_page = self.packets(page.present(), &header).into();
        sequence.open = Some(page.present().header);
        sequence.erased_at = now + ERASE_TIME;
        sequence.pages.push_back(page);
        Some(header.encode())
    }
}

/// A header's text without its clock and its page number.
fn words(header: &Header) -> String {
    let text = String::from_iter(header.text[..24].iter().map(|byte| char::from(byte & 0x7f)));
    text.replacen(&format!("{:03X}", header.page), "%%#", 1)
}

pub struct Carousel {
    transmitter: Transmitter,
    /// They take turns, so that one sends while another waits for the decoder.
    sequences: VecDeque<Sequence>,
    lines: LineSet,
}

impl Carousel {
    /// Each page has at least one subpage. The magazines go out in parallel, unless every subpage
    /// asks for serial mode.
    pub fn new(pages: impl IntoIterator<Item = Vec<Subpage>>, lines: LineSet, pace: Pace) -> Self {
        let mut pages = Vec::from_iter(pages);
        let modes = pages.iter().flatten().map(|page| page.header.control);
        let mode = modes.fold(Header::SERIAL, |all, one| all & one);
        // A decoder needs the tables, from FE down, and the objects before the pages that use them.
        pages.sort_by_key(|subpages| match subpages[0].header.page {
            page if is_decimal(page) => (page, Reverse(0)),
            page => (0, Reverse(page)),
        });

        let mut headers = pages.iter().map(|subpages| subpages[0].header);
        let first = headers.clone().find(|header| is_decimal(header.page));
        let transmitter = Transmitter {
            pace,
            mode,
            start: Local::now().fixed_offset(),
            first: first.or(headers.next()).unwrap_or(Header::filler(0x100)),
            frame: 0,
            pages_left: pages.len(),
        };
        let mut sequences = BTreeMap::<_, Sequence>::new();
        for subpages in pages {
            let key = (mode == 0).then(|| magazine(subpages[0].header.page));
            sequences.entry(key).or_default().pages.push_back(Page {
                subpages,
                turns: 0,
                since: 0,
                rounds: 0,
            });
        }
        Self {
            transmitter,
            sequences: sequences.into_values().collect(),
            lines,
        }
    }

    pub fn next_frame(&mut self) -> Option<Timed> {
        let (number, mut frame) = (self.transmitter.frame, Frame::new());
        let service_line = self.lines.iter().last();
        let service_line = service_line.filter(|_| number % SERVICE_PERIOD == 0);
        for line in self.lines.iter().filter(|&line| Some(line) != service_line) {
            let packet = (0..self.sequences.len()).find_map(|_| {
                self.sequences.rotate_left(1);
                let sequence = self.sequences.back_mut()?;
                self.transmitter
                    .next_packet(sequence, line_time(number, line))
            });
            if let Some(packet) = packet {
                frame.set(line, Service::Teletext, &packet);
            }
        }
        if frame.lines().is_empty() && self.sequences.iter().all(Sequence::has_ended) {
            return None;
        }
        if let Some(line) = service_line {
            frame.set(line, Service::Teletext, &self.transmitter.service_packet());
        }
        self.transmitter.frame += 1;
        Some(Timed::sliced(number, frame))
    }
}
