// SPDX-License-Identifier: GPL-2.0

//! Following the number at the end of each frame, where a file may have dark samples instead.

use vbi_codec::raw::Geometry;

/// In nanoseconds. A counter that jumps further is that of another recording.
const HOUR: u64 = 3600 * 1_000_000_000;

#[derive(Default)]
pub(super) struct Counter {
    last: Option<u32>,
    /// The steps of one so far, less those that no counter takes.
    credit: i64,
}

impl Counter {
    /// The frames that were lost before this one.
    pub(super) fn missing_before(&mut self, geometry: &Geometry, frame: &[u8]) -> u64 {
        let present = geometry.counter(frame);
        let Some((last, present)) = std::mem::replace(&mut self.last, present).zip(present) else {
            return 0;
        };
        let missing = u64::from(present.wrapping_sub(last).wrapping_sub(1));
        let is_believed = match self.credit {
            ..0 => false,
            0 => Geometry::frames_between(last, present).is_some(),
            1.. => missing < geometry.system().frame_at(HOUR),
        };
        match (missing, is_believed) {
            (0, _) => self.credit += 1,
            (_, false) => self.credit -= 1,
            (_, true) => return missing,
        }
        0
    }
}
