// SPDX-License-Identifier: GPL-2.0

//! libzvbi's slicer, and its decoders of time.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use vbi_sys::v4l2::v4l2_vbi_format as VbiFormat;
use vbi_sys::zvbi::*;

pub struct RawDecoder(Box<vbi_raw_decoder>);

impl RawDecoder {
    const PADDING: usize = 64;

    /// At libzvbi's strictest.
    pub fn new(format: &VbiFormat, scanning: u32, services: u32) -> Self {
        Self::with_strictness(format, scanning, services, 2)
    }

    /// For a format that lacks some of the lines that a service can be on.
    pub fn lenient(format: &VbiFormat, scanning: u32, services: u32) -> Self {
        Self::with_strictness(format, scanning, services, 0)
    }

    fn with_strictness(format: &VbiFormat, scanning: u32, services: u32, strict: c_int) -> Self {
        let mut raw = Box::<vbi_raw_decoder>::default();
        // SAFETY: The decoder is initialised before it is used, and does not move.
        unsafe {
            vbi_raw_decoder_init(&raw mut *raw);
            raw.scanning = scanning as c_int;
            raw.sampling_format = VBI_PIXFMT_YUV420;
            raw.sampling_rate = format.sampling_rate as c_int;
            raw.bytes_per_line = format.samples_per_line as c_int;
            raw.offset = format.offset as c_int;
            raw.start = format.start;
            raw.count = format.count.map(|count| count as c_int);
            raw.synchronous = 1;
            assert_eq!(
                vbi_raw_decoder_add_services(&raw mut *raw, services, strict),
                services
            );
            Self(raw)
        }
    }

    pub fn slice(&mut self, raw: &[u8]) -> Vec<vbi_sliced> {
        self.slice_padded(&mut Self::pad(raw))
    }

    /// The slicer reads a few samples past the last line.
    pub fn pad(raw: &[u8]) -> Vec<u8> {
        [raw, &[0; Self::PADDING]].concat()
    }

    /// Slices what [`Self::pad`] gave, with no copy.
    pub fn slice_padded(&mut self, padded: &mut [u8]) -> Vec<vbi_sliced> {
        let lines = (self.0.count[0] + self.0.count[1]) as usize;
        assert_eq!(
            padded.len(),
            lines * self.0.bytes_per_line as usize + Self::PADDING
        );
        let mut sliced = vec![vbi_sliced::default(); lines];
        // SAFETY: There is a whole frame to read, and room for a result from every line.
        let found =
            unsafe { vbi_raw_decode(&raw mut *self.0, padded.as_mut_ptr(), sliced.as_mut_ptr()) };
        sliced.truncate(found as usize);
        sliced
    }
}

impl Drop for RawDecoder {
    fn drop(&mut self) {
        // SAFETY: `new` initialised it.
        unsafe { vbi_raw_decoder_destroy(&raw mut *self.0) };
    }
}

/// The class, the subclass and the body.
pub type XdsPacket = (u32, u32, Vec<u8>);

/// The XDS packets with a good checksum in the second field's caption bytes.
pub fn xds_packets(bytes: &[u8]) -> Vec<XdsPacket> {
    /// # Safety
    ///
    /// `packet` must be valid, and `found` a `Vec<XdsPacket>` that nothing else is using.
    unsafe extern "C" fn collect(
        _: *mut vbi_xds_demux,
        packet: *const vbi_xds_packet,
        found: *mut c_void,
    ) -> c_int {
        // SAFETY: By the safety requirement.
        let (packet, found) = unsafe { (&*packet, &mut *found.cast::<Vec<XdsPacket>>()) };
        found.push((
            packet.xds_class,
            packet.xds_subclass,
            packet.buffer[..packet.buffer_size as usize].to_vec(),
        ));
        1
    }

    let mut found: Vec<XdsPacket> = Vec::new();
    // SAFETY: The list outlives the demultiplexer, and every chunk has two bytes.
    unsafe {
        let demux = vbi_xds_demux_new(Some(collect), (&raw mut found).cast());
        assert!(!demux.is_null());
        for pair in bytes.chunks_exact(2) {
            vbi_xds_demux_feed(demux, pair.as_ptr());
        }
        vbi_xds_demux_delete(demux);
    }
    found
}

/// The network and the Unix time, if this is a Teletext packet 8/30 of format 1.
pub fn broadcast_service_data(packet: &[u8]) -> Option<(u32, i64)> {
    let packet = packet
        .first_chunk::<42>()
        .filter(|packet| packet.starts_with(&[0x15, 0xea, 0x15]))?;
    let (mut network, mut time, mut east) = (0, 0, 0);
    // SAFETY: All pointers are to values of the types that libzvbi expects.
    let decoded = unsafe {
        vbi_decode_teletext_8301_cni(&raw mut network, packet.as_ptr()) != 0
            && vbi_decode_teletext_8301_local_time(&raw mut time, &raw mut east, packet.as_ptr())
                != 0
    };
    decoded.then_some((network, time + i64::from(east)))
}

/// The network and the programme label in a packet 8/30 of format 2.
pub fn broadcast_label(packet: &[u8; 42]) -> Option<(u32, u32)> {
    let mut id = vbi_program_id::default();
    // SAFETY: Both pointers are to values of the types that libzvbi expects.
    let decoded = unsafe { vbi_decode_teletext_8302_pdc(&raw mut id, packet.as_ptr()) != 0 };
    decoded.then_some((id.cni, id.pil))
}

/// A raw frame from libzvbi's own simulator, with noise of this amplitude.
pub fn simulate(format: &VbiFormat, scanning: u32, lines: &[vbi_sliced], noise: u32) -> Vec<u8> {
    let parameters = vbi_sampling_par {
        scanning: scanning as c_int,
        sampling_format: VBI_PIXFMT_YUV420,
        sampling_rate: format.sampling_rate as c_int,
        bytes_per_line: format.samples_per_line as c_int,
        offset: format.offset as c_int,
        start: format.start,
        count: format.count.map(|count| count as c_int),
        synchronous: 1,
        ..Default::default()
    };
    let size = (format.count[0] + format.count[1]) * format.samples_per_line;
    let mut frame = vec![0; size as usize];
    let (raw, count) = (frame.as_mut_ptr(), lines.len() as u32);
    // SAFETY: The frame has the size that the parameters give, and the count is that of the lines.
    unsafe {
        let drawn = vbi_raw_vbi_image(
            raw,
            size.into(),
            &parameters,
            0,
            0,
            0,
            lines.as_ptr(),
            count,
        );
        assert!(drawn != 0);
        assert!(noise == 0 || vbi_raw_add_noise(raw, &parameters, 0, 5_000_000, noise, 1) != 0);
    }
    frame
}
