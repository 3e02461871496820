// SPDX-License-Identifier: GPL-2.0

//! The bytes that have been written to a decoder, and that it has not yet read.

use crate::board::mpeg::demuxer::LOOK_AHEAD;
use core::ops::{
    DerefMut,
    Range, //
};

/// The most that is pushed to a [`Fifo`] at once.
pub const PIECE_SIZE: usize = 32 << 10;
/// The memory of a [`Fifo`]. It is twice what is ever unread, so that bytes are seldom moved.
pub const FIFO_SIZE: usize = 2 * (LOOK_AHEAD + PIECE_SIZE);

/// A queue of bytes in one piece, in the memory `M` of its owner.
pub struct Fifo<M> {
    memory: M,
    unread: Range<usize>,
}

impl<M: DerefMut<Target = [u8]>> Fifo<M> {
    /// An empty queue. `memory` has [`FIFO_SIZE`] bytes.
    pub fn new(memory: M) -> Self {
        Self {
            memory,
            unread: 0..0,
        }
    }

    /// Whether it takes another piece. If not, it has all that the demuxer needs for a step.
    pub fn has_room(&self) -> bool {
        self.unread.len() < LOOK_AHEAD
    }

    /// Adds a piece, for which there must be room.
    pub fn push(&mut self, piece: &[u8]) {
        if self.unread.end + piece.len() > self.memory.len() {
            self.memory.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        let end = self.unread.end + piece.len();
        if let Some(room) = self.memory.get_mut(self.unread.end..end) {
            room.copy_from_slice(piece);
            self.unread.end = end;
        }
    }

    /// The unread bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.memory[self.unread.clone()]
    }

    /// Drops the first `size` of them.
    pub fn consume(&mut self, size: usize) {
        self.unread.start += size.min(self.unread.len());
    }
}
