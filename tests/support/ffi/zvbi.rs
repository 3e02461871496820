// SPDX-License-Identifier: GPL-2.0

//! libzvbi's slicer, and its decoders of time.

use super::VbiFormat;
use std::ffi::{c_int, c_void};
use vbi_ctl::zvbi::Sliced;

/// `vbi_raw_decoder`: the sampling parameters, and more than enough room for its private part.
#[repr(C)]
struct Parameters {
    scanning: u32,
    sample_format: u32,
    sampling_rate: u32,
    bytes_per_line: u32,
    offset: u32,
    start: [i32; 2],
    count: [u32; 2],
    interlaced: u32,
    synchronous: u32,
    private: [u64; 256],
}

/// `vbi_xds_packet`.
#[repr(C)]
struct RawXdsPacket {
    class: u32,
    subclass: u32,
    size: u32,
    bytes: [u8; 36],
}

type XdsHandler = unsafe extern "C" fn(*mut c_void, *const RawXdsPacket, *mut c_void) -> c_int;

#[link(name = "zvbi")]
extern "C" {
    fn vbi_raw_decoder_init(decoder: *mut Parameters);
    fn vbi_raw_decoder_destroy(decoder: *mut Parameters);
    fn vbi_raw_decoder_add_services(decoder: *mut Parameters, services: u32, strict: c_int) -> u32;
    fn vbi_raw_decode(decoder: *mut Parameters, raw: *const u8, out: *mut Sliced) -> c_int;
    fn vbi_xds_demux_new(handler: XdsHandler, data: *mut c_void) -> *mut c_void;
    fn vbi_xds_demux_feed(demux: *mut c_void, pair: *const [u8; 2]) -> c_int;
    fn vbi_xds_demux_delete(demux: *mut c_void);
    fn vbi_decode_teletext_8301_cni(cni: *mut u32, packet: *const [u8; 42]) -> c_int;
    fn vbi_decode_teletext_8301_local_time(
        time: *mut i64,
        east: *mut c_int,
        packet: *const [u8; 42],
    ) -> c_int;
}

pub struct RawDecoder(Box<Parameters>);

impl RawDecoder {
    pub fn new(format: &VbiFormat, scanning: u32, services: u32) -> Self {
        const EIGHT_BIT_LUMA: u32 = 1;
        const STRICTEST: c_int = 2;

        // SAFETY: The structure holds only integers, is larger than libzvbi's, and does not move.
        unsafe {
            let mut raw: Box<Parameters> = Box::new(std::mem::zeroed());
            vbi_raw_decoder_init(&raw mut *raw);
            *raw = Parameters {
                scanning,
                sample_format: EIGHT_BIT_LUMA,
                sampling_rate: format.sampling_rate,
                bytes_per_line: format.samples_per_line,
                offset: format.offset,
                start: format.start,
                count: format.count,
                interlaced: 0,
                synchronous: 1,
                private: raw.private,
            };
            assert_eq!(
                vbi_raw_decoder_add_services(&raw mut *raw, services, STRICTEST),
                services
            );
            Self(raw)
        }
    }

    pub fn slice(&mut self, raw: &[u8]) -> Vec<Sliced> {
        let lines = (self.0.count[0] + self.0.count[1]) as usize;
        assert_eq!(raw.len(), lines * self.0.bytes_per_line as usize);
        // The slicer reads a few samples past the last line.
        let padded = [raw, &[0; 64]].concat();
        let mut sliced = vec![
            Sliced {
                id: 0,
                line: 0,
                data: [0; 56]
            };
            lines
        ];
        // SAFETY: There is a whole frame to read, and room for a result from every line.
        let found =
            unsafe { vbi_raw_decode(&raw mut *self.0, padded.as_ptr(), sliced.as_mut_ptr()) };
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
        _: *mut c_void,
        packet: *const RawXdsPacket,
        found: *mut c_void,
    ) -> c_int {
        // SAFETY: By the safety requirement.
        let (packet, found) = unsafe { (&*packet, &mut *found.cast::<Vec<XdsPacket>>()) };
        found.push((
            packet.class,
            packet.subclass,
            packet.bytes[..packet.size as usize].to_vec(),
        ));
        1
    }

    let mut found: Vec<XdsPacket> = Vec::new();
    // SAFETY: The list outlives the demultiplexer, and every chunk has two bytes.
    unsafe {
        let demux = vbi_xds_demux_new(collect, (&raw mut found).cast());
        assert!(!demux.is_null());
        for pair in bytes.chunks_exact(2) {
            vbi_xds_demux_feed(demux, pair.as_ptr().cast());
        }
        vbi_xds_demux_delete(demux);
    }
    found
}

/// The network and the Unix time, if this is a Teletext packet 8/30 of format 1.
pub fn broadcast_service_data(packet: &[u8]) -> Option<(u32, i64)> {
    let packet = packet
        .first_chunk()
        .filter(|packet| packet.starts_with(&[0x15, 0xea, 0x15]))?;
    let (mut network, mut time, mut east) = (0, 0, 0);
    // SAFETY: All pointers are to values of the types that libzvbi expects.
    let decoded = unsafe {
        vbi_decode_teletext_8301_cni(&raw mut network, packet) != 0
            && vbi_decode_teletext_8301_local_time(&raw mut time, &raw mut east, packet) != 0
    };
    decoded.then_some((network, time + i64::from(east)))
}
