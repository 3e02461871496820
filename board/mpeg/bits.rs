// SPDX-License-Identifier: GPL-2.0

//! Packing fields into bytes, most significant bit first.

/// A bit string of up to `N` bytes.
pub(super) struct Bits<const N: usize> {
    bytes: [u8; N],
    size: usize,
    /// Its low `pending_bits` bits do not yet fill a byte.
    pending: u64,
    pending_bits: u32,
}

impl<const N: usize> Bits<N> {
    pub(super) const fn new() -> Self {
        Self {
            bytes: [0; N],
            size: 0,
            pending: 0,
            pending_bits: 0,
        }
    }

    /// Appends the low `width` bits of `value`, at most 56.
    #[inline(never)]
    pub(super) const fn put(&mut self, width: u32, value: u64) -> &mut Self {
        self.pending = (self.pending << width) | (value & ((1 << width) - 1));
        self.pending_bits += width;
        while self.pending_bits >= 8 {
            self.pending_bits -= 8;
            self.bytes[self.size] = (self.pending >> self.pending_bits) as u8;
            self.size += 1;
        }
        self
    }

    /// Appends the one bit that keeps a long field from looking like a start code.
    pub(super) const fn marker(&mut self) -> &mut Self {
        self.put(1, 1)
    }

    /// Fills the last byte with zeros.
    pub(super) const fn align(&mut self) -> &mut Self {
        self.put((8 - self.pending_bits) % 8, 0)
    }

    pub(super) const fn start_code(&mut self, code: u8) -> &mut Self {
        self.align().put(32, 0x100 | code as u64)
    }

    /// The whole bytes so far.
    pub(super) const fn bytes(&self) -> &[u8] {
        self.bytes.split_at(self.size).0
    }
}

/// Emits `count` bytes of zeros.
pub(super) fn stuff(count: usize, mut emit: impl FnMut(&[u8])) {
    static ZEROS: [u8; 1024] = [0; 1024];

    (0..count / ZEROS.len()).for_each(|_| emit(&ZEROS));
    emit(&ZEROS[..count % ZEROS.len()]);
}
