// SPDX-License-Identifier: GPL-2.0

//! Vector arithmetic for the trellis, in which each lane belongs to another line.

use std::array;

/// The lines that go through the trellis side by side.
pub const LANES: usize = 16;

/// One number for each of those lines.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Lanes(pub [i16; LANES]);

impl Lanes {
    pub const ZERO: Self = Self::all(0);
    pub const MAX: Self = Self::all(i16::MAX);

    #[inline(always)]
    pub const fn all(value: i16) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn zip(self, other: Self, each: impl Fn(i16, i16) -> i16) -> Self {
        Self(array::from_fn(|lane| each(self.0[lane], other.0[lane])))
    }
}

/// Runs `work` as compiled for `arch`. That reaches only what is inlined into `work`.
#[inline(always)]
pub fn vectorised<T>(arch: pulp::Arch, work: impl FnOnce() -> T) -> T {
    // A closure that is more than `FnOnce` would be called through a shim that is not inlined.
    arch.dispatch(work)
}

/// A set of instructions. All give the same results, to the bit.
pub trait Instructions: Copy {
    /// Saturates.
    fn add(self, a: Lanes, b: Lanes) -> Lanes;
    /// Wraps.
    fn sub(self, a: Lanes, b: Lanes) -> Lanes;
    fn min(self, a: Lanes, b: Lanes) -> Lanes;
    fn max(self, a: Lanes, b: Lanes) -> Lanes;
    /// The upper 16 bits of the square.
    fn square(self, a: Lanes) -> Lanes;
    /// `value` where `a < b`, and zero elsewhere.
    fn if_less(self, a: Lanes, b: Lanes, value: Lanes) -> Lanes;
}

/// Plain loops, which the compiler turns into what the target always has: NEON or SSE2.
impl Instructions for pulp::Scalar {
    #[inline(always)]
    fn add(self, a: Lanes, b: Lanes) -> Lanes {
        a.zip(b, i16::saturating_add)
    }

    #[inline(always)]
    fn sub(self, a: Lanes, b: Lanes) -> Lanes {
        a.zip(b, i16::wrapping_sub)
    }

    #[inline(always)]
    fn min(self, a: Lanes, b: Lanes) -> Lanes {
        a.zip(b, i16::min)
    }

    #[inline(always)]
    fn max(self, a: Lanes, b: Lanes) -> Lanes {
        a.zip(b, i16::max)
    }

    #[inline(always)]
    fn square(self, a: Lanes) -> Lanes {
        a.zip(a, |a, b| ((i32::from(a) * i32::from(b)) >> 16) as i16)
    }

    #[inline(always)]
    fn if_less(self, a: Lanes, b: Lanes, value: Lanes) -> Lanes {
        let mask = a.zip(b, |a, b| -i16::from(a < b));
        mask.zip(value, |mask, value| mask & value)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{Instructions, Lanes};
    use pulp::{cast, x86::V3};

    impl Instructions for V3 {
        #[inline(always)]
        fn add(self, a: Lanes, b: Lanes) -> Lanes {
            Lanes(cast(self.saturating_add_i16x16(cast(a.0), cast(b.0))))
        }

        #[inline(always)]
        fn sub(self, a: Lanes, b: Lanes) -> Lanes {
            Lanes(cast(self.wrapping_sub_i16x16(cast(a.0), cast(b.0))))
        }

        #[inline(always)]
        fn min(self, a: Lanes, b: Lanes) -> Lanes {
            Lanes(cast(self.min_i16x16(cast(a.0), cast(b.0))))
        }

        #[inline(always)]
        fn max(self, a: Lanes, b: Lanes) -> Lanes {
            Lanes(cast(self.max_i16x16(cast(a.0), cast(b.0))))
        }

        #[inline(always)]
        fn square(self, a: Lanes) -> Lanes {
            Lanes(cast(self.avx2._mm256_mulhi_epi16(cast(a.0), cast(a.0))))
        }

        #[inline(always)]
        fn if_less(self, a: Lanes, b: Lanes, value: Lanes) -> Lanes {
            let mask = self.cmp_gt_i16x16(cast(b.0), cast(a.0));
            Lanes(cast(self.and_i16x16(cast(mask), cast(value.0))))
        }
    }
}
