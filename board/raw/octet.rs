// SPDX-License-Identifier: GPL-2.0

//! Eight samples in a `u64`, since the kernel may use no vector registers.

use super::sampling::BLANK;

/// The samples from index `first` on, the earliest in the lowest byte.
///
/// The ends of `samples` stand for the time beyond them. If there are none, the line is blank.
#[inline(always)]
pub(super) fn octet(samples: &[u8], first: i32) -> u64 {
    // A negative index becomes one that is too large.
    let start = first as u32 as usize;
    match samples
        .get(start..start.wrapping_add(8))
        .and_then(<[u8]>::first_chunk)
    {
        Some(eight) => u64::from_le_bytes(*eight),
        None => octet_at_an_end(samples, first),
    }
}

#[cold]
#[inline(never)]
fn octet_at_an_end(samples: &[u8], first: i32) -> u64 {
    let last = samples.last().unwrap_or(&BLANK);
    let at = |index: i64| u64::from(*samples.get(index.max(0) as usize).unwrap_or(last));
    if first <= -8 || i64::from(first) >= samples.len() as i64 {
        return at(first.into()) * 0x0101_0101_0101_0101;
    }
    (0..8).rfold(0, |later, index| {
        (later << 8) | at(i64::from(first) + index)
    })
}

/// Samples 0, 2, 4 and 6 of an octet in 16 bits each, which leaves room to weight them.
#[inline(always)]
pub(super) const fn even(octet: u64) -> u64 {
    octet & 0x00ff_00ff_00ff_00ff
}

/// The same for samples 1, 3, 5 and 7.
#[inline(always)]
pub(super) const fn odd(octet: u64) -> u64 {
    even(octet >> 8)
}
