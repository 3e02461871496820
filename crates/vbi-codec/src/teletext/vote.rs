// SPDX-License-Identifier: GPL-2.0

//! The vote in each cell among the copies of a row.

use super::{nibble, place, purpose, purpose::Purpose, LINK_ROW};
use crate::{
    stream::{Sureness, SURE},
    zvbi::{from_hamming_24_18, hamming_24_18},
};
use std::{array, iter};
use vbi_core::{
    board::coding::{hamming, has_odd_parity},
    vbi_fmt::Payload,
};

const BYTES: usize = size_of::<Payload>();
/// A lighter byte is counted, but is no witness that a page has changed.
const CREDIBLE: u8 = 64;
const DOUBTFUL: u8 = 128;

/// One copy of a row, with the errors corrected that its code can correct.
#[derive(Clone)]
pub(super) struct Ballot {
    /// The row and the designation.
    pub(super) place: (u8, u8),
    pub(super) bytes: Payload,
    /// `None` if every byte is sure.
    weights: Option<Box<Sureness>>,
}

impl Ballot {
    pub(super) fn new(
        mut bytes: Payload,
        sureness: Option<&Sureness>,
        purpose: Purpose,
    ) -> Option<Self> {
        let place = place(&bytes)?;
        let mut weights = sureness.map_or([SURE; BYTES], |all| all.map(|sure| sure.max(1)));
        let coding = purpose.coding_of(place.0, place.1);
        if place == (LINK_ROW, 0) {
            // The check word changes with the header's date.
            bytes[BYTES - 2..].fill(hamming(0));
        }

        let nibbles = match coding {
            purpose::NIBBLES => BYTES,
            purpose::TRIPLETS => 3,
            _ => 2,
        };
        for (byte, weight) in iter::zip(&mut bytes[..nibbles], &mut weights) {
            match nibble(*byte) {
                Some(value) => *byte = hamming(value),
                None => *weight = 0,
            }
        }
        let (rest, of_rest) = (&mut bytes[nibbles..], &mut weights[nibbles..]);
        match coding {
            purpose::TRIPLETS => {
                for (bytes, weights) in iter::zip(rest.chunks_mut(3), of_rest.chunks_mut(3)) {
                    match from_hamming_24_18([bytes[0], bytes[1], bytes[2]]) {
                        Some(bits) => bytes.copy_from_slice(&hamming_24_18(bits)),
                        None => weights.fill(0),
                    }
                }
            }
            purpose::TEXT => iter::zip(rest, of_rest)
                .filter(|(byte, _)| !has_odd_parity(**byte))
                .for_each(|(_, weight)| *weight = 0),
            _ => {}
        }
        Some(Self {
            place,
            bytes,
            weights: (weights != [SURE; BYTES]).then(|| weights.into()),
        })
    }

    fn weight(&self, cell: usize) -> u8 {
        self.weights.as_ref().map_or(SURE, |weights| weights[cell])
    }

    /// The byte in a cell, if it can be believed.
    pub(super) fn credible(&self, cell: usize) -> Option<u8> {
        (self.weight(cell) >= CREDIBLE).then_some(self.bytes[cell])
    }

    /// How many cells are spoilt or doubtful.
    pub(super) fn flaws(&self) -> usize {
        let weights = self.weights.iter().flat_map(|weights| &weights[2..]);
        weights.filter(|&&weight| weight < DOUBTFUL).count()
    }

    /// Whether it has the other's byte in all but a few cells.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let pairs = (2..BYTES).filter_map(|cell| self.credible(cell).zip(other.credible(cell)));
        pairs.filter(|(own, other)| own != other).count() < BYTES / 5
    }

    pub(super) fn is_blank(&self) -> bool {
        (2..BYTES).all(|cell| self.credible(cell).is_none_or(|byte| byte == b' '))
    }
}

/// The three heaviest bytes of a cell, the heaviest first.
#[derive(Clone, Copy)]
struct Race {
    bytes: [u8; 3],
    weights: [u16; 3],
}

impl Race {
    fn only(byte: u8, weight: u16) -> Self {
        Self {
            bytes: [byte; 3],
            weights: [weight, 0, 0],
        }
    }

    /// The later byte wins a tie.
    fn add(&mut self, byte: u8, weight: u16) {
        if self.weights[0] > u16::MAX - weight {
            self.weights = self.weights.map(|weight| weight / 2);
        }
        let mut rank = match self.bytes.iter().position(|&known| known == byte) {
            Some(rank) => rank,
            None if weight < self.weights[2] => return,
            None => {
                (self.bytes[2], self.weights[2]) = (byte, 0);
                2
            }
        };
        self.weights[rank] += weight;
        while rank > 0 && self.weights[rank] >= self.weights[rank - 1] {
            self.bytes.swap(rank, rank - 1);
            self.weights.swap(rank, rank - 1);
            rank -= 1;
        }
    }
}

/// The copies of a row so far.
#[derive(Clone)]
pub(super) struct Tally {
    pub(super) place: (u8, u8),
    /// The winner of each cell.
    pub(super) bytes: Payload,
    pub(super) copies: usize,
    /// Whether the page's first copy had the row.
    pub(super) is_original: bool,
    /// `None` while all copies are sure and agree, which keeps a clean page small.
    races: Option<Box<[Race; BYTES]>>,
}

impl Tally {
    pub(super) fn new(first: &Ballot, is_original: bool) -> Self {
        let mut tally = Self {
            place: first.place,
            bytes: first.bytes,
            copies: 0,
            is_original,
            races: None,
        };
        tally.add(first);
        tally
    }

    pub(super) fn add(&mut self, ballot: &Ballot) {
        if self.races.is_some() || ballot.weights.is_some() || ballot.bytes != self.bytes {
            let weight = u16::try_from(self.copies * usize::from(SURE)).unwrap_or(u16::MAX);
            let unanimous = || array::from_fn(|cell| Race::only(self.bytes[cell], weight)).into();
            let races = self.races.get_or_insert_with(unanimous);
            for (cell, race) in races.iter_mut().enumerate() {
                if let weight @ 1.. = ballot.weight(cell) {
                    race.add(ballot.bytes[cell], weight.into());
                    self.bytes[cell] = race.bytes[0];
                }
            }
        }
        self.copies += 1;
    }

    /// Changes a cell as if every copy had had this byte.
    pub(super) fn overrule(&mut self, cell: usize, byte: u8) {
        self.bytes[cell] = byte;
        if let Some(races) = &mut self.races {
            races[cell] = Race::only(byte, races[cell].weights[0]);
        }
    }

    /// By how many sure copies a cell's winner leads.
    pub(super) fn lead(&self, cell: usize) -> usize {
        self.races.as_ref().map_or(self.copies, |races| {
            let [first, second, _] = races[cell].weights.map(usize::from);
            (first - second + usize::from(SURE - CREDIBLE)) / usize::from(SURE)
        })
    }

    /// The result, as one copy.
    pub(super) fn ballot(&self) -> Ballot {
        let weight = |race: Race| race.weights[0].min(SURE.into()) as u8;
        Ballot {
            place: self.place,
            bytes: self.bytes,
            weights: self.races.as_ref().map(|races| races.map(weight).into()),
        }
    }
}
