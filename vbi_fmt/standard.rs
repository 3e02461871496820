// SPDX-License-Identifier: GPL-2.0

//! Television standards and their frame timing.

/// The scanning system, which alone decides timing and services.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    /// 625 lines at 25 frames a second.
    Lines625,
    /// 525 lines at 30000/1001 frames a second.
    Lines525,
}

impl System {
    /// The lines in a frame.
    pub const fn lines(self) -> u32 {
        match self {
            Self::Lines625 => 625,
            Self::Lines525 => 525,
        }
    }

    /// The length of a frame in ticks of MPEG's 90 kHz clock, which is exact for both systems.
    pub const fn frame_ticks(self) -> u64 {
        match self {
            Self::Lines625 => 3600,
            Self::Lines525 => 3003,
        }
    }

    /// Three frames last a whole number of nanoseconds; one need not.
    const fn three_frames_ns(self) -> u64 {
        self.frame_ticks() * 100_000 / 3
    }

    /// The first nanosecond of a frame, with frame 0 at time 0. It wraps after 584 years, which
    /// lockstep can reach in weeks.
    pub const fn start_of(self, frame: u64) -> u64 {
        let period = self.three_frames_ns();
        let rest = (frame % 3 * period).div_ceil(3);
        (frame / 3).wrapping_mul(period).wrapping_add(rest)
    }

    /// The frame that is under way at a time in nanoseconds.
    pub const fn frame_at(self, time: u64) -> u64 {
        let period = self.three_frames_ns();
        time / period * 3 + time % period * 3 / period
    }
}

/// A `v4l2_std_id` whose bits all belong to one family, and so to one [`System`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Standard(u64);

impl Standard {
    /// PAL B, G, H, I, D and K.
    pub const PAL: Self = Self(0x00_00ff);
    /// NTSC M, with its Japanese and Korean variants.
    pub const NTSC: Self = Self(0x00_b000);
    /// Every SECAM variant.
    pub const SECAM: Self = Self(0xff_0000);

    /// Every analogue standard: `V4L2_STD_ALL`.
    pub const ALL_IDS: u64 = 0xff_ffff;

    /// In order of preference.
    const FAMILIES: [(Self, &'static str); 8] = [
        (Self::PAL, "PAL"),
        (Self::NTSC, "NTSC"),
        (Self::SECAM, "SECAM"),
        (Self(0x0100), "PAL-M"),
        (Self(0x0200), "PAL-N"),
        (Self(0x0400), "PAL-Nc"),
        (Self(0x0800), "PAL-60"),
        (Self(0x4000), "NTSC-443"),
    ];

    const IDS_525: u64 = 0xf900;

    fn family(ids: u64) -> Option<(Self, &'static str)> {
        Self::FAMILIES
            .into_iter()
            .find(|(family, _)| family.0 & ids != 0)
    }

    /// The part of `ids` that lies in one family, if it names any.
    pub fn from_ids(ids: u64) -> Option<Self> {
        Self::family(ids).map(|(family, _)| Self(family.0 & ids))
    }

    /// Like [`Self::from_ids`], but stays in the present family if `ids` allows it.
    pub fn switch_to(self, ids: u64) -> Option<Self> {
        let (family, _) = Self::family(self.0)?;
        Self::from_ids(ids & family.0).or(Self::from_ids(ids))
    }

    /// The `v4l2_std_id`.
    pub const fn ids(self) -> u64 {
        self.0
    }

    /// The name of the family.
    pub fn name(self) -> &'static str {
        Self::family(self.0).map_or("", |(_, name)| name)
    }

    /// The scanning system.
    pub const fn system(self) -> System {
        if self.0 & Self::IDS_525 != 0 {
            System::Lines525
        } else {
            System::Lines625
        }
    }
}
