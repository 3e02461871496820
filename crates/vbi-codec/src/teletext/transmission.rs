// SPDX-License-Identifier: GPL-2.0

//! A page as it was sent once.

use super::{
    address, is_decimal, magazine, place, triplet, triplets, Header, COLUMNS, ENHANCEMENT_ROW,
    PAGE_DESIGN_ROW, TRIPLETS,
};
use crate::{
    stream::{Sureness, SURE},
    zvbi::{from_hamming_24_18, hamming_24_18, Decoder, Page},
};
use std::iter;
use vbi_core::{
    board::coding::{has_odd_parity, odd_parity},
    vbi_fmt::{Payload, Service},
};

/// Without the erase bit, it only adds to what was sent before.
#[derive(Clone)]
pub struct Transmission {
    pub header: Header,
    /// The frame of the header.
    pub frame: u64,
    pub packets: Vec<Payload>,
    /// That of the header and then of each packet. Where it ends, the rest are sure.
    pub(super) sureness: Vec<Sureness>,
    /// Whether its end was lost.
    pub is_cut: bool,
}

impl Transmission {
    pub fn new(header: Header, frame: u64, packets: Vec<Payload>) -> Self {
        Self {
            header,
            frame,
            packets,
            sureness: Vec::new(),
            is_cut: false,
        }
    }

    /// Notes how sure the last packet is, or the header if there is none.
    pub(super) fn rate_last(&mut self, sureness: Option<&Sureness>) {
        if let Some(sureness) = sureness {
            self.sureness.resize(self.packets.len(), [SURE; 42]);
            self.sureness.push(*sureness);
        }
    }

    pub(super) fn remove(&mut self, index: usize) {
        self.packets.remove(index);
        if index + 1 < self.sureness.len() {
            self.sureness.remove(index + 1);
        }
    }

    /// Whether rows 1 to 24 have only spaces and control codes.
    pub fn is_blank(&self) -> bool {
        !self.packets.iter().any(|packet| {
            matches!(address(packet), Some((_, 1..=24)))
                && packet[2..].iter().any(|byte| byte & 0x7f > b' ')
        })
    }

    /// The last packet with this row and designation.
    pub fn packet(&self, row: u8, designation: u8) -> Option<&Payload> {
        let mut packets = self.packets.iter();
        packets.rfind(|packet| place(packet) == Some((row, designation)))
    }

    /// The character set that its packet X/28 names.
    pub fn own_character_set(&self) -> Option<u8> {
        let design = (self.packet(PAGE_DESIGN_ROW, 0)).or(self.packet(PAGE_DESIGN_ROW, 4))?;
        let region = (triplets(design).next()?? >> 10) as u8 & 0x0f;
        Some(Header::character_set(self.header.control, region))
    }

    /// What a screen holds when this follows `earlier`. A spoilt cell of a row that has not changed
    /// stays as it was.
    pub fn after(mut self, earlier: Option<&Self>) -> Self {
        let Some(earlier) = earlier else {
            return self;
        };
        for old in &earlier.packets {
            let is_same_place = |new: &&mut Payload| place(new) == place(old);
            match self.packets.iter_mut().rfind(is_same_place) {
                Some(new) if is_text_row(old) => fill_in(new, old),
                None if !self.header.has(Header::ERASE) => self.packets.push(*old),
                _ => {}
            }
        }
        self
    }

    /// Some encoders mark the cells that an enhancement replaces with even parity (table 25).
    pub(super) fn mend_parity_under_enhancements(&mut self) {
        let is_enhancement =
            |packet: &&Payload| matches!(address(packet), Some((_, ENHANCEMENT_ROW)));
        let steps = self.packets.iter().filter(is_enhancement);
        let mut row = 0;
        for bits in Vec::from_iter(steps.flat_map(triplets).flatten()) {
            match (bits as u8 & 0x3f, (bits >> 6) & 0x1f) {
                (40, 0x01 | 0x04) => row = 24,
                (at @ 41.., 0x01 | 0x04) => row = at - COLUMNS as u8,
                (column @ ..40, 0x01 | 0x02 | 0x09 | 0x0b | 0x0d | 0x0f..) => {
                    let mut packets = self.packets.iter_mut();
                    if let Some(packet) = packets.find(|packet| place(packet) == Some((row, 0))) {
                        let byte = &mut packet[2 + usize::from(column)];
                        *byte = odd_parity(*byte);
                    }
                }
                _ => {}
            }
        }
    }

    /// Gives libzvbi the whole page under this number. It is left no earlier page to add to.
    pub(super) fn store(&self, decoder: &mut Decoder, page: u16, subcode: u16) {
        // libzvbi takes a header that differs from the last for a change of channel, and discards
        // every page. Out of sequence, it is let pass.
        let control = self.header.control | Header::OUT_OF_SEQUENCE | Header::ERASE;
        let header = Header {
            page,
            subcode,
            control: control & !Header::SERIAL,
            ..self.header
        };
        let mut packets = self.packets.clone();
        // It takes enhancements only in their order.
        packets.sort_by_key(place);
        let packets = packets
            .into_iter()
            .map(|packet| match is_text_row(&packet) {
                true if is_decimal(page) => legible(packet),
                _ => mend_local_objects(packet),
            });
        let packets = iter::once(header.encode())
            .chain(packets)
            .chain([Header::filler(page).encode()]);
        decoder.feed(Service::Teletext, packets);
    }

    /// Has libzvbi draw the page.
    pub fn decode<'a>(&self, decoder: &'a mut Decoder) -> Option<Page<'a>> {
        // libzvbi draws only decimal pages, and has its own ideas of which subcodes are valid.
        let Header { page, subcode, .. } = self.header;
        let alias = match is_decimal(page) {
            true => page,
            false => magazine(page) | 0x99,
        };
        self.store(decoder, alias, 0);
        let label = format!("{page:03x}.{:02x}", subcode & 0xff);
        Some(decoder.subpage(alias, 0)?.labelled(&label))
    }
}

fn is_text_row(packet: &Payload) -> bool {
    matches!(address(packet), Some((_, 1..ENHANCEMENT_ROW)))
}

fn fill_in(new: &mut Payload, old: &Payload) {
    let agrees = |(&new, &old)| new == old || !has_odd_parity(new) || !has_odd_parity(old);
    if iter::zip(&new[2..], &old[2..]).all(agrees) {
        for (new, old) in iter::zip(&mut new[2..], &old[2..]) {
            if !has_odd_parity(*new) {
                *new = *old;
            }
        }
    }
}

/// A row of text with a space in each cell that has a parity error.
pub fn legible(packet: Payload) -> Payload {
    /// It is sent twice, and a subtitle's whole row is hidden if either is lost.
    const START_BOX: u8 = 0x0b;

    std::array::from_fn(|index| {
        let byte = packet[index];
        if index < 2 || has_odd_parity(byte) {
            return byte;
        }
        let is_paired = [index - 1, index + 1].map(|at| packet.get(at) == Some(&START_BOX));
        match is_paired.contains(&true) && (byte ^ START_BOX).count_ones() == 1 {
            true => START_BOX,
            false => b' ',
        }
    })
}

/// libzvbi 0.2.44 begins a page's own object at its definition, which it takes for the end. So each
/// invocation of one is pointed at the triplet after.
fn mend_local_objects(mut packet: Payload) -> Payload {
    if !matches!(address(&packet), Some((_, ENHANCEMENT_ROW))) {
        return packet;
    }
    for bytes in packet[3..].chunks_exact_mut(3) {
        let bits = from_hamming_24_18([bytes[0], bytes[1], bytes[2]]).unwrap_or(0);
        let [address, mode, data] = [bits & 0x3f, (bits >> 6) & 0x1f, bits >> 11].map(|n| n as u8);
        if let (40..48, 0x11..=0x13, ..0x7c) = (address, mode, data) {
            // The data are a packet's designation, and a triplet in it.
            let is_last = usize::from(data & 0x0f) == TRIPLETS - 1;
            let next = if is_last { data | 0x0f } else { data } + 1;
            bytes.copy_from_slice(&hamming_24_18(triplet(address, mode, next)));
        }
    }
    packet
}
