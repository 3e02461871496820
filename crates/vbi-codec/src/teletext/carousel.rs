// SPDX-License-Identifier: GPL-2.0

//! Sending a set of pages round and round.

use super::{address, check_word, is_decimal, line_time, magazine, nibble};
use super::{Header, ERASE_TIME, LINK_ROW};
use crate::stream::Timed;
use chrono::{DateTime, Local, TimeDelta};
use std::{
    cmp::Reverse,
    collections::{BTreeMap, VecDeque},
};
use vbi_core::{
    board::coding::odd_parity,
    vbi_fmt::{Frame, LineSet, Payload, Service, System},
};

/// How long a subpage stays.
#[derive(Clone, Copy)]
pub struct Hold {
    pub seconds: u64,
    /// How often it must have gone out too.
    pub rounds: u64,
}

pub struct Subpage {
    /// The carousel supplies its text.
    pub header: Header,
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
    /// The page that no header has ended yet.
    open: Option<u16>,
    rest_of_page: VecDeque<Payload>,
    /// The line time at which the decoder has erased the page.
    erased_at: u64,
}

/// What all sequences share.
struct Transmitter {
    pace: Pace,
    /// [`Header::SERIAL`] or nothing.
    mode: u16,
    start: DateTime<Local>,
    frame: u64,
    /// The pages that have not gone round yet.
    pages_left: usize,
}

impl Transmitter {
    /// Every header has the same text, since decoders take another for a change of channel.
    fn stamp(&self, mut header: Header) -> Header {
        let elapsed = TimeDelta::nanoseconds(System::Lines625.start_of(self.frame) as i64);
        let clock = (self.start + elapsed).format("%a %d %b\x03%H:%M:%S");
        let text = format!("VBI-TEXT {:03X} {clock}", header.page);
        for (place, byte) in header.text.iter_mut().zip(text.bytes()) {
            *place = odd_parity(byte);
        }
        header.control = (header.control & !Header::SERIAL) | self.mode;
        header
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
        if let Some(open) = sequence.open.take().filter(|&open| !ends(open)) {
            return Some(self.stamp(Header::filler(open)).encode());
        }

        let mut page = sequence.pages.pop_front()?;
        let header = self.stamp(page.begin(self.frame));
        let packets = &page.present().packets;
        sequence.rest_of_page.extend(packets.iter().map(|&packet| {
            let mut packet = packet;
            if matches!(address(&packet), Some((_, LINK_ROW))) && nibble(packet[2]) == Some(0) {
                packet[40..].copy_from_slice(&check_word(&header, packets));
            }
            packet
        }));
        sequence.open = due;
        sequence.erased_at = now + ERASE_TIME;
        sequence.pages.push_back(page);
        Some(header.encode())
    }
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

        let transmitter = Transmitter {
            pace,
            mode,
            start: Local::now(),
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
        for line in self.lines.iter() {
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
        self.transmitter.frame += 1;
        // No wait is as long as a frame.
        (!frame.lines().is_empty()).then(|| Timed::sliced(number, frame))
    }
}
