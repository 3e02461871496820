// SPDX-License-Identifier: GPL-2.0

//! Sorting a stream of packets into pages, so that libzvbi gets only those that are wanted.

use super::{
    address, is_decimal, magazine, triplet, Header, ENHANCEMENT_ROW, MAGAZINE_DESIGN_ROW, TRIPLETS,
};
use crate::zvbi::{from_hamming_24_18, hamming_24_18, Decoder, Page};
use std::iter;
use vbi_core::vbi_fmt::{Frame, Payload, Service};

/// More than every row and designation once.
const MAX_PACKETS: usize = 128;
pub const LAST_SUBPAGE: u16 = 0x79;

/// A page as it was sent once. Without the erase bit, it only adds to what was sent before.
pub struct Transmission {
    pub header: Header,
    /// The frame of the header.
    pub frame: u64,
    pub packets: Vec<Payload>,
    /// Whether the stream ended before another header did.
    pub is_cut: bool,
}

impl Transmission {
    pub fn new(mut header: Header, frame: u64, packets: Vec<Payload>) -> Self {
        // Any other subcode is a time of day or a counter, and names no subpage (annex A.1).
        let is_subpage = header.subcode <= LAST_SUBPAGE && is_decimal(header.subcode);
        if is_decimal(header.page) && !is_subpage {
            header.subcode = 0;
        }
        Self {
            header,
            frame,
            packets,
            is_cut: false,
        }
    }

    /// Whether rows 1 to 24 have only spaces and control codes.
    pub fn is_blank(&self) -> bool {
        !self.packets.iter().any(|packet| {
            matches!(address(packet), Some((_, 1..=24)))
                && packet[2..].iter().any(|byte| byte & 0x7f > b' ')
        })
    }

    /// Adds the page to libzvbi's store.
    pub fn store(&self, decoder: &mut Decoder) {
        // libzvbi takes a header that differs from the last for a change of channel, and discards
        // every page. In a noisy recording that is a bit error. Out of sequence, it is let pass.
        let control = (self.header.control | Header::OUT_OF_SEQUENCE) & !Header::SERIAL;
        let header = Header {
            control,
            ..self.header
        };
        let packets = iter::once(header.encode())
            .chain(self.packets.iter().copied().map(mend_local_objects))
            .chain([Header::filler(header.page).encode()]);
        decoder.feed(Service::Teletext, packets);
    }

    /// Stores the page, and returns what it then shows.
    pub fn decode<'a>(&self, decoder: &'a mut Decoder) -> Option<Page<'a>> {
        self.store(decoder);
        decoder.subpage(self.header.page, self.header.subcode)
    }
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

#[derive(Default)]
pub struct Assembler {
    /// At most one for each magazine.
    open: Vec<Transmission>,
    next_frame: u64,
}

impl Assembler {
    /// The pages that end in this frame. A packet for a whole magazine comes as its page FF.
    pub fn receive(&mut self, number: u64, frame: &Frame) -> Vec<Transmission> {
        // The header that ended them may have been in a lost frame.
        if number != self.next_frame {
            self.open.clear();
        }
        self.next_frame = number + 1;

        let mut ended = Vec::new();
        for (_, service, packet) in frame.iter() {
            let Some((first_page, row)) = address(packet).filter(|_| service == Service::Teletext)
            else {
                continue;
            };
            let in_magazine = |page: &Transmission| magazine(page.header.page) == first_page;
            match row {
                0 => {
                    let header = Header::decode(packet);
                    let is_serial = header.is_some_and(|header| header.has(Header::SERIAL));
                    let ends = |page: &Transmission| {
                        in_magazine(page) || (is_serial && page.header.has(Header::SERIAL))
                    };
                    while let Some(index) = self.open.iter().position(ends) {
                        ended.push(self.open.remove(index));
                    }
                    let header = header.filter(|header| !header.is_filler());
                    let begin = |header| Transmission::new(header, number, Vec::new());
                    self.open.extend(header.map(begin));
                }
                1..MAGAZINE_DESIGN_ROW => {
                    let page = self.open.iter_mut().find(|page| in_magazine(page));
                    if let Some(page) = page.filter(|page| page.packets.len() < MAX_PACKETS) {
                        page.packets.push(*packet);
                    }
                }
                MAGAZINE_DESIGN_ROW => {
                    let header = Header::filler(first_page);
                    ended.push(Transmission::new(header, number, vec![*packet]));
                }
                _ => {}
            }
        }
        ended
    }

    /// The pages that were still being sent when the stream ended.
    pub fn finish(&mut self) -> Vec<Transmission> {
        let cut = |page| Transmission {
            is_cut: true,
            ..page
        };
        self.open.drain(..).map(cut).collect()
    }
}
