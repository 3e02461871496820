// SPDX-License-Identifier: GPL-2.0

//! The converter that samples a line: its clock, its window and its levels.

/// Samples a second.
pub const SAMPLING_RATE: u32 = 27_000_000;
/// The samples from the leading edge of sync to the first one captured. This is ivtv's value;
/// alevt accepts only 208 to 286.
pub const OFFSET: usize = 248;
/// The samples captured of each line.
pub const SAMPLES_PER_LINE: usize = 1440;

/// The blanking level, which leaves room below for sync.
pub const BLANK: u8 = 60;
/// The level of peak white: 700 mV, or 100 IRE, above blanking.
pub const WHITE: u8 = 200;

/// The samples of one line.
pub type Samples = [u8; SAMPLES_PER_LINE];
