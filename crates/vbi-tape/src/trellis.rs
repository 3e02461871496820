// SPDX-License-Identifier: GPL-2.0

//! The likeliest bytes of sixteen lines at once, and how much likelier they are than the next.
//!
//! This is the forward-backward algorithm with minima for sums. A state is the last six bits, the
//! latest on top, and a branch is a pattern of seven. The last two steps of each byte merge no
//! paths, so all 256 values stand side by side, and those that break the code can be charged for it.

use crate::{
    code::{cheapest_triplet, Code, PACKET_SIZE, PREAMBLE},
    lanes::{Instructions, Lanes, Work, LANES},
};
use std::array;

/// The bits that a sample depends on.
pub const WINDOW: usize = 7;
pub const PATTERNS: usize = 1 << WINDOW;
const STATES: usize = PATTERNS / 2;

/// The packet, and a byte of whatever follows it, in which its last bits still ring.
pub const BYTES: usize = PACKET_SIZE + 1;

/// The noise's standard deviation, in the units of the samples.
pub const SIGMA: f32 = 1024.0;
/// The largest sample whose difference from another fits a lane.
pub const LIMIT: f32 = 16383.0;
/// The cost of being half as likely.
pub const HALVING: f32 = 2.0 * std::f32::consts::LN_2 * SIGMA * SIGMA / 65536.0;
/// The cost of breaking a code. It is finite, so that a fault that was plainly sent is kept.
const BREACH: i16 = (30.0 * HALVING) as i16;

/// The two samples of a bit.
pub type Pair = [Lanes; 2];
type Costs = [Lanes; STATES];

/// What the trellis makes of one byte of one line.
#[derive(Clone, Copy, Default)]
pub struct Choice {
    pub value: u8,
    /// How much more the next value costs.
    pub margin: i16,
    /// How much less the best value would cost if there were no code.
    pub strain: i16,
}

/// The work of one pass.
pub struct Trellis<'a> {
    /// The samples that each pattern should give.
    pub expected: &'a [Pair; PATTERNS],
    /// For each byte, the samples that come due with each of its bits.
    pub samples: &'a [[Pair; 8]],
    /// The codes of each line. Lanes beyond these are idle.
    pub codes: &'a [[Code; PACKET_SIZE]],
}

static STRICTEST: [u8; 256] = {
    let (mut table, mut value) = ([0; 256], 0);
    while value < 256 {
        table[value] = Code::strictest(value as u8) as u8;
        value += 1;
    }
    table
};

impl Work for &Trellis<'_> {
    /// The choices for each line.
    type Output = Vec<[Choice; BYTES]>;

    #[inline(always)]
    fn run_with(self, cpu: impl Instructions) -> Self::Output {
        let mut before = [Lanes::MAX; STATES];
        before[usize::from(PREAMBLE[2] >> 2)] = Lanes::ZERO;
        let mut spare = [Lanes::ZERO; STATES];
        let mut six_bits = vec![spare; self.samples.len()];
        for (byte, (samples, six_bits)) in self.samples.iter().zip(&mut six_bits).enumerate() {
            for bit in [0, 2, 4] {
                self.step_forward(cpu, &samples[bit], &before, &mut spare);
                let next = if bit == 4 {
                    &mut *six_bits
                } else {
                    &mut before
                };
                self.step_forward(cpu, &samples[bit + 1], &spare, next);
            }
            self.end_forward(cpu, byte, six_bits, &mut before);
            normalise(cpu, &mut before);
        }

        let mut choices = vec![[Choice::default(); BYTES]; self.codes.len()];
        let mut after = [Lanes::ZERO; STATES];
        // A triplet needs the costs of three bytes.
        let mut values = [[Lanes::ZERO; 256]; 3];
        for (byte, samples) in self.samples.iter().enumerate().rev() {
            self.end_backward(
                cpu,
                byte,
                &six_bits[byte],
                &mut after,
                &mut values[byte % 3],
            );
            self.choose(cpu, byte, &values[byte % 3], &mut choices);
            if byte % 3 == 0 && byte + 3 <= self.samples.len() {
                self.choose_triplets(byte, &values, &mut choices);
            }
            for bit in [4, 2, 0] {
                self.step_backward(cpu, &samples[bit + 1], &after, &mut spare);
                self.step_backward(cpu, &samples[bit], &spare, &mut after);
            }
            normalise(cpu, &mut after);
        }
        choices
    }
}

impl Trellis<'_> {
    #[inline(always)]
    fn branch(&self, cpu: impl Instructions, samples: &Pair, pattern: usize) -> Lanes {
        let early = cpu.sub(samples[0], self.expected[pattern][0]);
        let late = cpu.sub(samples[1], self.expected[pattern][1]);
        cpu.add(cpu.square(early), cpu.square(late))
    }

    #[inline(always)]
    fn step_forward(&self, cpu: impl Instructions, samples: &Pair, old: &Costs, new: &mut Costs) {
        let samples = *samples;
        for kept in 0..STATES / 2 {
            let (zero, one) = (old[2 * kept], old[2 * kept + 1]);
            for state in [kept, kept + STATES / 2] {
                new[state] = cpu.min(
                    cpu.add(zero, self.branch(cpu, &samples, 2 * state)),
                    cpu.add(one, self.branch(cpu, &samples, 2 * state + 1)),
                );
            }
        }
    }

    #[inline(always)]
    fn step_backward(&self, cpu: impl Instructions, samples: &Pair, old: &Costs, new: &mut Costs) {
        let samples = *samples;
        for kept in 0..STATES / 2 {
            let (zero, one) = (old[kept], old[kept + STATES / 2]);
            for state in [2 * kept, 2 * kept + 1] {
                new[state] = cpu.min(
                    cpu.add(zero, self.branch(cpu, &samples, state)),
                    cpu.add(one, self.branch(cpu, &samples, state + STATES)),
                );
            }
        }
    }

    /// What each line is charged for a value, by the strictest code that the value keeps.
    #[inline(always)]
    fn charges(&self, byte: usize) -> [Lanes; 4] {
        let mut charges = [Lanes::ZERO; 4];
        for (lane, codes) in self.codes.iter().enumerate().take(LANES) {
            if let Some(&code @ (Code::Parity | Code::Hamming)) = codes.get(byte) {
                charges[Code::None as usize].0[lane] = BREACH;
                charges[Code::Parity as usize].0[lane] = BREACH * i16::from(code == Code::Hamming);
            }
        }
        charges
    }

    /// Goes from the first six bits of a byte to its `end`.
    #[inline(always)]
    fn end_forward(&self, cpu: impl Instructions, byte: usize, six_bits: &Costs, end: &mut Costs) {
        let ([.., seventh, eighth], charges) = (self.samples[byte], self.charges(byte));
        for middle in 0..STATES / 2 {
            let mut seven_bits = [Lanes::ZERO; 4];
            for (low, cost) in seven_bits.iter_mut().enumerate() {
                let pattern = 4 * middle + low;
                *cost = cpu.add(
                    six_bits[pattern % STATES],
                    self.branch(cpu, &seventh, pattern),
                );
            }
            for state in [middle, middle + STATES / 2] {
                let mut best = Lanes::MAX;
                for half in [0, 1] {
                    let value = 4 * state + 2 * half;
                    let cheaper = cpu.min(
                        cpu.add(seven_bits[2 * half], charge(&charges, value)),
                        cpu.add(seven_bits[2 * half + 1], charge(&charges, value + 1)),
                    );
                    best = cpu.min(best, cpu.add(cheaper, self.branch(cpu, &eighth, value / 2)));
                }
                end[state] = best;
            }
        }
    }

    /// Takes the costs `after` a byte back to its first six bits. Where they meet the costs from
    /// before, they give that of the best path through each of the byte's `values`, with no charge.
    #[inline(always)]
    fn end_backward(
        &self,
        cpu: impl Instructions,
        byte: usize,
        six_bits: &Costs,
        after: &mut Costs,
        values: &mut [Lanes; 256],
    ) {
        let ([.., seventh, eighth], charges) = (self.samples[byte], self.charges(byte));
        let mut rest = [Lanes::ZERO; PATTERNS];
        for (pattern, rest) in rest.iter_mut().enumerate() {
            *rest = cpu.add(after[pattern / 2], self.branch(cpu, &eighth, pattern));
        }
        for state in 0..STATES {
            let mut best = Lanes::MAX;
            for pattern in [state, state + STATES] {
                let branch = self.branch(cpu, &seventh, pattern);
                for value in [pattern, pattern + PATTERNS] {
                    let cost = cpu.add(branch, rest[value / 2]);
                    values[value] = cpu.add(six_bits[state], cost);
                    best = cpu.min(best, cpu.add(cost, charge(&charges, value)));
                }
            }
            after[state] = best;
        }
    }

    #[inline(always)]
    fn choose(
        &self,
        cpu: impl Instructions,
        byte: usize,
        values: &[Lanes; 256],
        choices: &mut [[Choice; BYTES]],
    ) {
        let charges = self.charges(byte);
        let [mut free, mut best, mut next] = [Lanes::MAX; 3];
        let [mut chosen, mut number] = [Lanes::ZERO; 2];
        for (value, &cost) in values.iter().enumerate() {
            free = cpu.min(free, cost);
            let cost = cpu.add(cost, charge(&charges, value));
            chosen = cpu.max(chosen, cpu.if_less(cost, best, number));
            next = cpu.min(next, cpu.max(cost, best));
            best = cpu.min(best, cost);
            number = cpu.sub(number, Lanes::all(-1));
        }
        let (margins, strains) = (cpu.sub(next, best), cpu.sub(best, free));
        for (lane, choices) in choices.iter_mut().enumerate() {
            choices[byte] = Choice {
                value: chosen.0[lane] as u8,
                margin: margins.0[lane],
                strain: strains.0[lane],
            };
        }
    }

    /// Chooses again for each line that has a word of Hamming 24/18 from `byte` on.
    fn choose_triplets(
        &self,
        byte: usize,
        values: &[[Lanes; 256]; 3],
        choices: &mut [[Choice; BYTES]],
    ) {
        for (lane, (codes, choices)) in self.codes.iter().zip(choices).enumerate() {
            if codes[byte] != Code::Triplet {
                continue;
            }
            let choices = &mut choices[byte..byte + 3];
            let word = cheapest_triplet(&array::from_fn(|part| {
                let least = values[part][usize::from(choices[part].value)].0[lane];
                array::from_fn(|value| values[part][value].0[lane] - least)
            }));
            let breach = i32::from(BREACH);
            for (choice, value) in choices.iter_mut().zip(word.best) {
                choice.strain = (word.cost.min(breach) / 3) as i16;
                if word.cost <= breach {
                    let free = (breach + i32::from(choice.margin)).min(word.next_cost);
                    choice.margin = (free - word.cost).min(i16::MAX.into()) as i16;
                    choice.value = value;
                }
            }
        }
    }
}

#[inline(always)]
fn charge(charges: &[Lanes; 4], value: usize) -> Lanes {
    charges[usize::from(STRICTEST[value] % 4)]
}

/// Makes the least cost zero, to keep the costs within a lane.
#[inline(always)]
fn normalise(cpu: impl Instructions, costs: &mut Costs) {
    let mut least = Lanes::MAX;
    for &cost in costs.iter() {
        least = cpu.min(least, cost);
    }
    for cost in costs {
        *cost = cpu.sub(*cost, least);
    }
}
