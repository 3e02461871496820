// SPDX-License-Identifier: GPL-2.0

//! Sorting a stream of packets into pages.

use super::{address, magazine, transmission::Transmission, Header, MAGAZINE_DESIGN_ROW};
use crate::stream::Sureness;
use vbi_core::vbi_fmt::{Frame, Line, Payload, Service};

/// More than every row and designation once.
const MAX_PACKETS: usize = 128;
/// A number that its reader was less sure of is taken as lost.
const GUESS: u8 = 32;

#[derive(Default)]
pub struct Assembler {
    /// At most one for each magazine.
    open: Vec<Transmission>,
    next_frame: u64,
}

impl Assembler {
    /// The pages that end in this frame. A packet for a whole magazine comes as its page FF.
    pub fn receive(&mut self, number: u64, frame: &Frame) -> Vec<Transmission> {
        self.receive_worn(number, frame, &[])
    }

    /// Likewise for a frame whose reader tells how sure it was.
    pub fn receive_worn(
        &mut self,
        number: u64,
        frame: &Frame,
        sureness: &[(Line, Sureness)],
    ) -> Vec<Transmission> {
        // The header that ended them may have been in a lost frame.
        let mut ended = match number == self.next_frame {
            true => Vec::new(),
            false => self.finish(),
        };
        self.next_frame = number + 1;

        for (line, service, packet) in frame.iter() {
            if service == Service::Teletext {
                let sureness = sureness.iter().find(|(rated, _)| *rated == line);
                self.sort(number, packet, sureness.map(|(_, all)| all), &mut ended);
            }
        }
        ended
    }

    fn sort(
        &mut self,
        frame: u64,
        packet: &Payload,
        sureness: Option<&Sureness>,
        ended: &mut Vec<Transmission>,
    ) {
        let is_read = |bytes| sureness.is_none_or(|all| all[..bytes].iter().all(|&n| n >= GUESS));
        let Some((first_page, row)) = address(packet) else {
            return;
        };
        let in_magazine = |page: &Transmission| magazine(page.header.page) == first_page;
        match row {
            0 => {
                // The address, the page and the subcode.
                let header = Header::decode(packet).filter(|_| is_read(8));
                let is_serial = header.is_some_and(|header| header.has(Header::SERIAL));
                let ends = |page: &Transmission| {
                    in_magazine(page) || (is_serial && page.header.has(Header::SERIAL))
                };
                while let Some(index) = self.open.iter().position(ends) {
                    ended.push(close(self.open.remove(index)));
                }
                if let Some(header) = header.filter(|header| !header.is_filler()) {
                    let mut page = Transmission::new(header, frame, Vec::new());
                    page.rate_last(sureness);
                    self.open.push(page);
                }
            }
            _ if !is_read(2) => {}
            1..MAGAZINE_DESIGN_ROW => {
                let page = self.open.iter_mut().find(|page| in_magazine(page));
                if let Some(page) = page.filter(|page| page.packets.len() < MAX_PACKETS) {
                    page.packets.push(*packet);
                    page.rate_last(sureness);
                }
            }
            MAGAZINE_DESIGN_ROW => {
                let mut page = Transmission::new(Header::filler(first_page), frame, vec![*packet]);
                page.rate_last(sureness);
                ended.push(page);
            }
            _ => {}
        }
    }

    /// The pages that were still being sent when the stream ended.
    pub fn finish(&mut self) -> Vec<Transmission> {
        let cut = |mut page: Transmission| {
            page.is_cut = true;
            close(page)
        };
        self.open.drain(..).map(cut).collect()
    }
}

fn close(mut page: Transmission) -> Transmission {
    // Live subtitles do rewrite their rows.
    if !page.header.has(Header::SUBTITLE) {
        if let Some(end) = lost_header(&page.packets) {
            page.packets.truncate(end);
            page.is_cut = true;
        }
        if let Some(index) = misaddressed(&page.packets) {
            page.remove(index);
        }
    }
    page.mend_parity_under_enhancements();
    page
}

/// A row that comes a second time, out of its order, after it has come in order.
fn misaddressed(packets: &[Payload]) -> Option<usize> {
    let rows = packets.iter().enumerate();
    let rows = rows.filter_map(|(index, packet)| Some((index, address(packet)?.1)));
    let (mut in_order, mut last) = (0_u32, 0);
    let mut rows = rows.filter(|&(_, row)| row < 24).peekable();
    while let Some((index, row)) = rows.next() {
        if row < last && in_order & (1 << row) != 0 {
            return Some(index);
        }
        if rows.peek().is_none_or(|&(_, next)| row < next) {
            in_order |= 1 << row;
        }
        last = row;
    }
    None
}

/// Where the rows start again as those of another page. One row that comes twice may only have a
/// wrong address, so it takes two.
fn lost_header(packets: &[Payload]) -> Option<usize> {
    let mut seen: [Option<&Payload>; 24] = [None; 24];
    let (mut last_row, mut after_last, mut restart, mut repeats) = (0, 0, 0, 0);
    for (index, packet) in packets.iter().enumerate() {
        // Row 24 is often sent first.
        let Some((_, row @ 1..24)) = address(packet) else {
            continue;
        };
        if row <= last_row {
            restart = after_last;
        }
        (last_row, after_last) = (row, index + 1);
        let earlier = seen[usize::from(row)].replace(packet);
        repeats += u8::from(earlier.is_some_and(|earlier| earlier != packet));
        if repeats == 2 {
            return Some(restart);
        }
    }
    None
}
