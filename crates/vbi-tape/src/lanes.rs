// SPDX-License-Identifier: GPL-2.0

//! The vector arithmetic that the compiler does not find by itself, and the choice of instructions.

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

/// Work that is written once for any [`Instructions`].
pub trait Work: Sized {
    type Output;

    /// It must be inlined.
    fn run_with(self, cpu: impl Instructions) -> Self::Output;

    fn run(self, arch: pulp::Arch) -> Self::Output {
        match arch {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3(avx2) => vectorised(
                pulp::Arch::V3(avx2),
                #[inline(always)]
                || self.run_with(avx2),
            ),
            _ => self.run_with(pulp::Scalar),
        }
    }
}

/// Eight samples, and a weight for each.
pub type Weighted<'a> = (&'a [u8; 8], &'a [i16; 8]);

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
    /// Eight weighted sums.
    fn weigh(self, terms: [Weighted<'_>; 8]) -> [i32; 8];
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

    #[inline(always)]
    fn weigh(self, terms: [Weighted<'_>; 8]) -> [i32; 8] {
        terms.map(|(samples, weights)| {
            let product = |at: usize| i32::from(samples[at]) * i32::from(weights[at]);
            (0..8).map(product).sum()
        })
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{Instructions, Lanes, Weighted};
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

        #[inline(always)]
        fn weigh(self, terms: [Weighted<'_>; 8]) -> [i32; 8] {
            let (avx2, mut products) = (self.avx2, [cast([0_i32; 8]); 4]);
            // The two halves of a register take terms that are four apart.
            for (at, products) in products.iter_mut().enumerate() {
                let (low, high) = (terms[at], terms[at + 4]);
                let samples = avx2._mm256_cvtepu8_epi16(cast([*low.0, *high.0]));
                *products = avx2._mm256_madd_epi16(samples, cast([*low.1, *high.1]));
            }
            let [a, b, c, d] = products;
            cast(avx2._mm256_hadd_epi32(avx2._mm256_hadd_epi32(a, b), avx2._mm256_hadd_epi32(c, d)))
        }
    }
}
