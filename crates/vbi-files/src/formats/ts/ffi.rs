// SPDX-License-Identifier: GPL-2.0

//! libzvbi's DVB multiplexer.

#![allow(unsafe_code)]

use super::units;
use anyhow::{ensure, Result};

use vbi_sys::zvbi::{self, vbi_sliced};

/// A data unit of [`units::SIZE`] bytes for each line.
pub(super) fn encode(lines: &[vbi_sliced]) -> Result<Vec<u8>> {
    let mut bytes = vec![0; lines.len() * units::SIZE];
    let (mut out, mut room) = (bytes.as_mut_ptr(), bytes.len() as u32);
    let (mut next, mut left) = (lines.as_ptr(), lines.len() as u32);
    let (services, identifier) = (u32::MAX, units::EBU_DATA.into());
    // SAFETY: Each pointer goes with the size of its slice, and neither is kept.
    unsafe {
        zvbi::vbi_dvb_multiplex_sliced(
            &mut out, &mut room, &mut next, &mut left, services, identifier, 0,
        )
    };
    ensure!(left == 0, "libzvbi cannot put a line into a DVB stream");
    Ok(bytes)
}
