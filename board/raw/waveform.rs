// SPDX-License-Identifier: GPL-2.0

//! Turning a train of two-level elements into samples.
//!
//! [`Shape::sample`] is the definition. A [`Table`] holds its results, worked out at compile time,
//! for a word of several samples at once.

use super::sampling::{
    Converter,
    Samples,
    BLANK, //
};

/// The elements of one line, the earliest in bit 0, after some low ones that stand for the time
/// before the signal starts.
pub(super) struct Elements([u8; 64]);

impl Elements {
    /// The low elements at the start: enough to reach back to the first sample.
    const LEAD: usize = 32;

    /// A line with no signal.
    pub(super) const LOW: Self = Self([0; 64]);

    /// Starts the signal with the elements in `run_in`, followed by those in `data`.
    #[inline]
    pub(super) fn put(&mut self, run_in: &[u8], data: &[u8]) {
        self.0[Self::LEAD / 8..][..run_in.len()].copy_from_slice(run_in);
        self.0[Self::LEAD / 8 + run_in.len()..][..data.len()].copy_from_slice(data);
    }

    /// At least 57 elements from `first` on.
    #[inline]
    fn window(&self, first: usize) -> u64 {
        let bytes = self.0[first / 8..].first_chunk().copied();
        u64::from_le_bytes(bytes.unwrap_or_default()) >> (first % 8)
    }
}

/// The quotient and the remainder. The assertion replaces a panic that objtool does not know.
#[inline]
const fn divide(dividend: i64, divisor: i64) -> (i64, i64) {
    assert!(divisor > 0);
    (dividend / divisor, dividend % divisor)
}

/// The timing and level of a service. Times are in units of 1/`unit` of a sample.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) converter: Converter,
    pub(super) unit: i64,
    /// The length of an element.
    pub(super) element: i64,
    /// The length of an edge, which is half a period of a cosine. At most `element`.
    pub(super) edge: i64,
    /// The middle of the first element's leading edge, in nanoseconds after the line's sync.
    pub(super) start_ns: i64,
    /// The height of a high element above blanking.
    pub(super) amplitude: i64,
    /// Cycles of a sine wave, each one element long, that end two elements before the first.
    pub(super) sine_cycles: i64,
}

impl Shape {
    /// The same service on another converter, where so many `elements` last so many `samples`.
    pub(super) const fn on(self, converter: Converter, elements: i64, samples: i64) -> Self {
        Self {
            converter,
            unit: elements,
            element: samples,
            edge: divide(self.edge * samples, self.element).0,
            ..self
        }
    }

    /// The element that sample `index` belongs to, and the time since its edge began.
    const fn locate(&self, index: usize) -> (usize, i64) {
        let Converter { rate, offset, .. } = self.converter;
        let start = self.start_ns * rate as i64 * self.unit / 1_000_000_000;
        let lead = Elements::LEAD as i64 * self.element;
        let time = (offset + index) as i64 * self.unit - start + lead + self.edge / 2;
        let (element, time) = divide(time, self.element);
        (element as usize, time)
    }

    /// The earliest element that has a bearing on a sample.
    const fn earliest(&self, index: usize) -> usize {
        let (element, time) = self.locate(index);
        element - (time < self.edge) as usize
    }

    /// The height of a rising edge that lasts `length`, at `time`.
    const fn rise(&self, time: i64, length: i64) -> i64 {
        // Bhaskara's formula gives the sine of the angle from the middle to within 0.2 %.
        let offset = 2 * time - length;
        let product = offset.abs() * (2 * length - offset.abs());
        let denominator = 5 * length * length - product;
        let numerator = denominator + offset.signum() * 4 * product;
        divide(self.amplitude * numerator + denominator, 2 * denominator).0
    }

    /// A sample, given the elements from [`Self::earliest`] on.
    const fn level(&self, index: usize, elements: u64) -> u8 {
        let (element, time) = self.locate(index);

        // The sine's last edge is centred on the boundary two elements before the first.
        let since_boundary = (element as i64 - Elements::LEAD as i64 + 2) * self.element + time;
        let sine_left = self.element / 4 + self.edge / 2 - since_boundary;
        let height = if sine_left > 0 && sine_left < self.sine_cycles * self.element {
            let (_, phase) = divide(sine_left, self.element);
            let from_peak = (2 * phase - self.element).abs();
            self.rise(self.element - from_peak, self.element)
        } else {
            match (time < self.edge, elements & 0b11) {
                (true, 0b10) => self.rise(time, self.edge),
                (true, 0b01) => self.rise(self.edge - time, self.edge),
                (_, level) => (level & 1) as i64 * self.amplitude,
            }
        };
        BLANK + height as u8
    }

    /// What a sample is for each pattern of the two elements that it can depend on.
    const fn levels(&self, index: usize) -> [u8; 4] {
        [
            self.level(index, 0b00),
            self.level(index, 0b01),
            self.level(index, 0b10),
            self.level(index, 0b11),
        ]
    }

    /// Sample `index` of a line.
    pub(super) fn sample(&self, index: usize, elements: &Elements) -> u8 {
        self.level(index, elements.window(self.earliest(index)))
    }
}

/// Every value that a word of `WORD` samples can take, for each of the `WORDS` words after which
/// samples and elements are in step again. A word depends on so few elements that they form no more
/// than `PATTERNS` patterns.
pub(super) struct Table<const WORD: usize, const WORDS: usize, const PATTERNS: usize> {
    words: [[[u8; WORD]; PATTERNS]; WORDS],
    /// The earliest element of each word, counted from that of the first.
    shifts: [u8; WORDS],
    first_element: usize,
    elements_per_period: usize,
    /// The samples in the whole periods that cover a line.
    length: usize,
}

impl<const WORD: usize, const WORDS: usize, const PATTERNS: usize> Table<WORD, WORDS, PATTERNS> {
    const PERIOD: usize = WORD * WORDS;

    pub(super) const fn new(shape: Shape) -> Self {
        let period = Self::PERIOD as i64 * shape.unit;
        assert!(period % shape.element == 0 || Self::PERIOD >= shape.converter.samples);

        let mut table = Self {
            words: [[[0; WORD]; PATTERNS]; WORDS],
            shifts: [0; WORDS],
            first_element: shape.earliest(0),
            elements_per_period: (period / shape.element) as usize,
            length: shape.converter.samples.next_multiple_of(Self::PERIOD),
        };
        assert!(table.length <= size_of::<Samples>());
        let mut index = 0;
        while index < Self::PERIOD {
            let (first, last) = (shape.earliest(index / WORD * WORD), shape.locate(index).0);
            assert!(1 << (last - first) < PATTERNS && last - table.first_element < 57);
            table.shifts[index / WORD] = (first - table.first_element) as u8;

            let (mut pattern, own) = (0, shape.earliest(index) - first);
            let levels = shape.levels(index);
            while pattern < PATTERNS {
                table.words[index / WORD][pattern][index % WORD] = levels[(pattern >> own) % 4];
                pattern += 1;
            }
            index += 1;
        }
        table
    }

    /// Draws a line, and some samples beyond it.
    #[inline]
    pub(super) fn draw(&self, elements: &Elements, samples: &mut Samples) {
        let mut first = self.first_element;
        for period in samples[..self.length].chunks_exact_mut(Self::PERIOD) {
            let window = elements.window(first);
            for word in 0..WORDS {
                let pattern = window.wrapping_shr(self.shifts[word].into()) as usize % PATTERNS;
                period[word * WORD..][..WORD].copy_from_slice(&self.words[word][pattern]);
            }
            first = first.wrapping_add(self.elements_per_period);
        }
    }
}
