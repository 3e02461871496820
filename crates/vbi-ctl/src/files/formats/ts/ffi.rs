// SPDX-License-Identifier: GPL-2.0

//! libzvbi's DVB multiplexer and demultiplexer.

#![allow(unsafe_code)]

use super::units;
use anyhow::{ensure, Context, Result};
use std::ptr::{self, NonNull};
use vbi_sys::zvbi::{self, vbi_sliced};

pub(super) struct Decoder {
    demux: NonNull<zvbi::vbi_dvb_demux>,
    lines: [vbi_sliced; 64],
    /// Two packets with the last line of a frame. libzvbi gives a frame out only when a line does
    /// not follow the one before, which the first or else the second of them brings about.
    flush: Vec<u8>,
}

impl Decoder {
    pub(super) fn new() -> Result<Self> {
        const ON_THE_LAST_LINE: &[u8] = &[0x02, 0x2c, 0xc0 | 22, 0xe4];

        // SAFETY: Without a callback, the function uses neither argument.
        let demux = unsafe { zvbi::vbi_dvb_pes_demux_new(None, ptr::null_mut()) };
        Ok(Self {
            demux: NonNull::new(demux).context("out of memory")?,
            lines: [vbi_sliced::default(); 64],
            flush: units::pes_packet(0, [ON_THE_LAST_LINE]),
        })
    }

    /// A line for each data unit, unless libzvbi refuses any.
    pub(super) fn decode(&mut self, units: &[&[u8]]) -> Option<&[vbi_sliced]> {
        // SAFETY: `demux` is live until `self` is dropped.
        unsafe { zvbi::vbi_dvb_demux_reset(self.demux.as_ptr()) };
        let packet = units::pes_packet(0, units.iter().copied());
        Self::feed(self.demux, &packet, &mut self.lines);
        let count = match Self::feed(self.demux, &self.flush, &mut self.lines) {
            0 => Self::feed(self.demux, &self.flush, &mut self.lines).checked_sub(1)?,
            count => count,
        };
        (count == units.len()).then(|| &self.lines[..count])
    }

    /// Returns the number of lines in the frame that `bytes` have ended, or 0.
    fn feed(demux: NonNull<zvbi::vbi_dvb_demux>, bytes: &[u8], lines: &mut [vbi_sliced]) -> usize {
        let (mut next, mut left) = (bytes.as_ptr(), bytes.len() as u32);
        // SAFETY: `demux` is live and has no callback. The sizes are those of `lines` and `bytes`,
        // and it copies what it keeps of the latter. The PTS may be null.
        let count = unsafe {
            zvbi::vbi_dvb_demux_cor(
                demux.as_ptr(),
                lines.as_mut_ptr(),
                lines.len() as u32,
                ptr::null_mut(),
                &mut next,
                &mut left,
            )
        };
        count as usize
    }
}

impl Drop for Decoder {
    fn drop(&mut self) {
        // SAFETY: `demux` is live, and is not used again.
        unsafe { zvbi::vbi_dvb_demux_delete(self.demux.as_ptr()) };
    }
}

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
