// SPDX-License-Identifier: GPL-2.0

//! libzvbi's slicer, behind a safe type.

#![allow(unsafe_code)]

use super::Sliced;
use anyhow::{ensure, Result};
use std::ffi::c_int;
use vbi_sys::{v4l2::v4l2_vbi_format, zvbi::*};

/// `vbi_raw_decoder`.
pub(crate) struct RawDecoder {
    /// It holds a mutex, and so must not move.
    raw: Box<vbi_raw_decoder>,
    /// A frame and a spare line, since libzvbi reads a few samples past the end of each line.
    samples: Vec<u8>,
    /// One for each line.
    found: Vec<vbi_sliced>,
}

impl RawDecoder {
    /// `scanning` is 525 or 625, and `services` has `VBI_SLICED_*` bits.
    pub(crate) fn new(format: &v4l2_vbi_format, scanning: u32, services: u32) -> Result<Self> {
        /// A window need not have all the lines that a service may use.
        const LENIENT: c_int = 0;

        let line_size = i16::try_from(format.samples_per_line)?;
        let count = [u8::try_from(format.count[0])?, format.count[1].try_into()?];
        let lines = usize::from(count[0]) + usize::from(count[1]);
        let mut decoder = Self {
            raw: Box::default(),
            samples: vec![0; (lines + 1) * line_size as usize],
            found: vec![vbi_sliced::default(); lines],
        };

        let raw = &mut *decoder.raw;
        // SAFETY: The structure is valid, and stays where it is.
        unsafe { vbi_raw_decoder_init(raw) };
        raw.scanning = scanning as c_int;
        // libzvbi has no format of grey alone, and reads only this one's first plane.
        raw.sampling_format = VBI_PIXFMT_YUV420;
        raw.sampling_rate = format.sampling_rate as c_int;
        raw.bytes_per_line = line_size.into();
        raw.offset = format.offset as c_int;
        raw.start = format.start;
        raw.count = count.map(c_int::from);
        raw.synchronous = 1;
        // SAFETY: The decoder is initialised, and libzvbi checks the parameters.
        let granted = unsafe { vbi_raw_decoder_add_services(raw, services, LENIENT) };
        ensure!(granted == services, "libzvbi cannot slice such frames");
        Ok(decoder)
    }

    /// The lines with data. What `frame` lacks of a whole one counts as zeros.
    pub(crate) fn slice(&mut self, frame: &[u8]) -> impl Iterator<Item = Sliced> + '_ {
        let size = frame.len().min(self.samples.len());
        self.samples[..size].copy_from_slice(&frame[..size]);
        self.samples[size..].fill(0);
        // SAFETY: `new` initialised the decoder, and sized both buffers for its parameters.
        let count = unsafe {
            vbi_raw_decode(
                &raw mut *self.raw,
                self.samples.as_mut_ptr(),
                self.found.as_mut_ptr(),
            )
        };
        let found = self.found.iter().take(count as usize);
        found.map(|&vbi_sliced { id, line, data }| Sliced { id, line, data })
    }
}

impl Drop for RawDecoder {
    fn drop(&mut self) {
        // SAFETY: `new` initialised it before anything could fail.
        unsafe { vbi_raw_decoder_destroy(&raw mut *self.raw) };
    }
}
