// SPDX-License-Identifier: GPL-2.0

//! Places in the vertical blanking interval.

use super::standard::System;
use core::ops::{
    BitAnd,
    BitOr,
    Sub, //
};

/// One of the two fields of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Transmitted first; V4L2's field 0.
    First,
    /// Transmitted second; V4L2's field 1.
    Second,
}

impl Field {
    /// Both, in transmitted order.
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    /// The field with this V4L2 number.
    pub const fn from_index(index: u32) -> Option<Self> {
        match index {
            0 => Some(Self::First),
            1 => Some(Self::Second),
            _ => None,
        }
    }
}

/// A field, and a line from 1 to 23 within it. Lines sort in transmitted order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Line(u8);

impl Line {
    /// The length of a field's row in `service_lines`, whose element 0 is unused.
    pub const PER_FIELD: usize = 24;
    /// The length of a table that [`Self::slot`] indexes.
    pub const SLOTS: usize = 2 * Self::PER_FIELD;
    /// The length of a table that [`Self::index`] indexes.
    pub const INDICES: usize = 2 * Self::STRIDE as usize;
    /// From one field to the next. As a power of two, it makes field and number groups of bits.
    const STRIDE: u8 = 32;

    /// The only line with VPS.
    pub const VPS: Self = Self(16);
    /// The only line with WSS.
    pub const WSS: Self = Self(23);

    /// The line, if its number is in range.
    pub const fn new(field: Field, number: u32) -> Option<Self> {
        if number == 0 || number >= Self::PER_FIELD as u32 {
            return None;
        }
        Some(Self(field as u8 * Self::STRIDE + number as u8))
    }

    /// The field's only line with captions.
    pub const fn caption(field: Field) -> Self {
        Self(field as u8 * Self::STRIDE + 21)
    }

    /// The field.
    pub const fn field(self) -> Field {
        match self.0 / Self::STRIDE % 2 {
            0 => Field::First,
            _ => Field::Second,
        }
    }

    /// The number within the field.
    pub const fn number(self) -> u32 {
        (self.0 % Self::STRIDE) as u32
    }

    /// The ITU-R number within the frame.
    pub const fn in_frame(self, system: System) -> u32 {
        self.field() as u32 * system.lines().div_ceil(2) + self.number()
    }

    /// The index into `service_lines`, with one field's row after the other's.
    pub const fn slot(self) -> usize {
        self.field() as usize * Self::PER_FIELD + self.number() as usize
    }

    /// The index into a table with half its entries for each field. It needs no bounds check.
    pub const fn index(self) -> usize {
        self.0 as usize % Self::INDICES
    }
}

/// A set of lines, which iterates in transmitted order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LineSet(u64);

impl LineSet {
    /// No line.
    pub const EMPTY: Self = Self(0);
    /// Every line.
    pub const ALL: Self = Self::both_fields(1, 23);

    /// Just this line.
    pub const fn of(line: Line) -> Self {
        Self(1 << line.index())
    }

    /// The lines of a field from `first` to `last`, as far as they exist.
    pub const fn range(field: Field, first: u32, last: u32) -> Self {
        let mut set = Self::EMPTY;
        let mut number = first;
        while number <= last {
            if let Some(line) = Line::new(field, number) {
                set.insert(line);
            }
            number += 1;
        }
        set
    }

    /// The lines from `first` to `last` of each field.
    pub const fn both_fields(first: u32, last: u32) -> Self {
        Self::range(Field::First, first, last).union(Self::range(Field::Second, first, last))
    }

    /// The `|` operator, for constants.
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Adds a line.
    pub const fn insert(&mut self, line: Line) {
        self.0 |= Self::of(line).0;
    }

    /// Whether the line is in the set.
    pub const fn contains(self, line: Line) -> bool {
        self.0 & Self::of(line).0 != 0
    }

    /// The number of lines.
    pub const fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether there is no line.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The lines, in transmitted order.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Line> {
        let mut rest = self.0;
        core::iter::from_fn(move || {
            let line = (rest != 0).then(|| Line(rest.trailing_zeros() as u8))?;
            rest &= rest - 1;
            Some(line)
        })
    }
}

impl BitOr for LineSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.union(other)
    }
}

impl BitAnd for LineSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for LineSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl FromIterator<Line> for LineSet {
    fn from_iter<I: IntoIterator<Item = Line>>(lines: I) -> Self {
        lines
            .into_iter()
            .fold(Self::EMPTY, |set, line| set | Self::of(line))
    }
}
