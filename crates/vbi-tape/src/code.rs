// SPDX-License-Identifier: GPL-2.0

//! Which code protects each byte of a packet (ETS 300 706, 7.1 to 9.8).

use std::{array, iter};
use vbi_core::board::coding::{hamming, has_odd_parity};

/// The bytes in a packet, without the run-in and the framing code.
pub const PACKET_SIZE: usize = 42;
/// The run-in and the framing code. Bit 0 of each byte is sent first.
pub const PREAMBLE: [u8; 3] = [0x55, 0x55, 0x27];
pub const LINE_BYTES: usize = PREAMBLE.len() + PACKET_SIZE;
pub const LINE_BITS: usize = 8 * LINE_BYTES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    None,
    Parity,
    /// Hamming 8/4, whose words all have odd parity too.
    Hamming,
    /// A third of a word of Hamming 24/18.
    Triplet,
}

impl Code {
    /// The strictest code of one byte that `byte` is a word of.
    pub const fn strictest(byte: u8) -> Self {
        if hamming(data_bits(byte)) == byte {
            Self::Hamming
        } else if has_odd_parity(byte) {
            Self::Parity
        } else {
            Self::None
        }
    }

    /// The bits in a byte that carry no data.
    pub fn check_bits(self) -> f32 {
        match self {
            Self::None => 0.0,
            Self::Parity => 1.0,
            Self::Triplet => 2.0,
            Self::Hamming => 4.0,
        }
    }
}

const fn data_bits(byte: u8) -> u8 {
    ((byte >> 1) & 1) | ((byte >> 2) & 2) | ((byte >> 3) & 4) | ((byte >> 4) & 8)
}

/// What a decoder will make of a byte of Hamming 8/4.
fn nibble(byte: u8) -> u8 {
    let is_near = |nibble: &u8| (hamming(*nibble) ^ byte).count_ones() <= 1;
    let plain = data_bits(byte);
    iter::once(plain)
        .chain(0..16)
        .find(is_near)
        .unwrap_or(plain)
}

/// The codes of a packet's bytes, as runs from its start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Layout(&'static [(usize, Code)]);

impl Layout {
    pub const ROW: Self = Self(&[(2, Code::Hamming), (40, Code::Parity)]);
    pub const HEADER: Self = Self(&[(10, Code::Hamming), (32, Code::Parity)]);
    const TRIPLETS: Self = Self(&[(3, Code::Hamming), (39, Code::Triplet)]);
    const PAGE_LINKS: Self = Self(&[(40, Code::Hamming), (2, Code::None)]);
    const OBJECT_LINKS: Self = Self(&[(3, Code::Hamming), (36, Code::Triplet), (3, Code::None)]);
    const CLOCK: Self = Self(&[(9, Code::Hamming), (13, Code::None), (20, Code::Parity)]);
    const PROGRAMME: Self = Self(&[(22, Code::Hamming), (20, Code::Parity)]);
    const DESIGNATED: Self = Self(&[(3, Code::Hamming), (39, Code::None)]);
    pub const DATA: Self = Self(&[(2, Code::Hamming), (40, Code::None)]);

    /// The layout that a packet's address and designation code ask for.
    pub fn of(packet: &[u8; PACKET_SIZE]) -> Self {
        let address = nibble(packet[0]) | (nibble(packet[1]) << 4);
        match (address & 7, address >> 3, nibble(packet[2])) {
            (_, 0, _) => Self::HEADER,
            (_, 1..=25, _) => Self::ROW,
            (_, 26 | 28 | 29, _) => Self::TRIPLETS,
            (_, 27, 0..=3) => Self::PAGE_LINKS,
            (_, 27, 4..=7) => Self::OBJECT_LINKS,
            (0, 30, 0..=1) => Self::CLOCK,
            (0, 30, 2..=3) => Self::PROGRAMME,
            (_, 27, _) | (0, 30, _) => Self::DESIGNATED,
            _ => Self::DATA,
        }
    }

    pub fn codes(self) -> [Code; PACKET_SIZE] {
        let (mut codes, mut first) = ([Code::None; PACKET_SIZE], 0);
        for &(count, code) in self.0 {
            codes[first..first + count].fill(code);
            first += count;
        }
        codes
    }
}

/// Each of the six parity tests of a triplet must come out odd.
const ALL_ODD: u8 = 0x3f;

/// For each byte of a triplet and each value, which of the six parity tests it turns over.
static SYNDROMES: [[u8; 256]; 3] = {
    let mut table = [[0; 256]; 3];
    let mut index = 0;
    while index < 24 * 256 {
        let (bit, value) = (index / 256, index % 256);
        if (value >> (bit % 8)) & 1 == 1 {
            // Five tests spell out the place of a bit, from 1. The sixth covers all 24.
            table[bit / 8][value] ^= 0x20 | ((bit as u8 + 1) % 24);
        }
        index += 1;
    }
    table
};

/// Whether every byte of a packet keeps the code that its address asks for.
pub fn keeps_codes(packet: &[u8; PACKET_SIZE]) -> bool {
    let keeps = |(at, code): (usize, Code)| match code {
        Code::None => true,
        Code::Parity => has_odd_parity(packet[at]),
        Code::Hamming => Code::strictest(packet[at]) == Code::Hamming,
        Code::Triplet => {
            let syndrome = |part: usize| SYNDROMES[part][usize::from(packet[at / 3 * 3 + part])];
            syndrome(0) ^ syndrome(1) ^ syndrome(2) == ALL_ODD
        }
    };
    Layout::of(packet)
        .codes()
        .into_iter()
        .enumerate()
        .all(keeps)
}

/// The best of some choices, and the cost of the next.
#[derive(Clone, Copy)]
pub struct Ranking<T> {
    pub best: T,
    pub cost: i32,
    pub next_cost: i32,
}

impl<T: Copy + Default> Ranking<T> {
    /// More than any real cost, and safe to add up.
    const NEVER: i32 = 1 << 24;

    fn new() -> Self {
        Self {
            best: T::default(),
            cost: Self::NEVER,
            next_cost: Self::NEVER,
        }
    }

    fn offer(&mut self, choice: T, cost: i32) {
        self.next_cost = self.next_cost.min(cost.max(self.cost));
        if cost < self.cost {
            (self.best, self.cost) = (choice, cost);
        }
    }
}

/// The cheapest word of Hamming 24/18, given the cost of each value of its bytes.
pub fn cheapest_triplet(costs: &[[i16; 256]; 3]) -> Ranking<[u8; 3]> {
    let [first, second, third] = array::from_fn(|byte| {
        let mut by_syndrome = [Ranking::<u8>::new(); 64];
        for value in 0..=255 {
            let (syndrome, cost) = (SYNDROMES[byte][value], costs[byte][value]);
            by_syndrome[usize::from(syndrome)].offer(value as u8, cost.into());
        }
        by_syndrome
    });

    let mut words = Ranking::new();
    for (a, first) in first.iter().enumerate() {
        if first.cost >= words.next_cost {
            continue;
        }
        for (b, second) in second.iter().enumerate() {
            let parts = [first, second, &third[a ^ b ^ usize::from(ALL_ODD)]];
            let cost: i32 = parts.iter().map(|part| part.cost).sum();
            if cost < words.next_cost {
                words.offer(parts.map(|part| part.best), cost);
                for part in parts {
                    words.next_cost = words.next_cost.min(cost - part.cost + part.next_cost);
                }
            }
        }
    }
    words
}
