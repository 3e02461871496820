// SPDX-License-Identifier: GPL-2.0

//! The pack, system and PES headers of a program stream (ISO/IEC 13818-1, 2.5).

use super::bits::Bits;

/// The start code of a pack header.
pub(super) const PACK: u8 = 0xba;
const SYSTEM_HEADER: u8 = 0xbb;

/// The last bytes of a program stream.
pub(super) const END: [u8; 4] = [0, 0, 1, 0xb9];

/// How long after a frame's first byte arrives it is presented, in 90 kHz ticks.
pub(super) const DECODER_DELAY: u64 = 7200;

/// The rate at which packs arrive, in bytes a second: that of a DVD.
const MUX_RATE: u64 = 1_260_000;

const HEADERS_ROOM: usize = 52;

/// The most that the headers add to one frame.
pub(super) const MAX_OVERHEAD: usize = Stream::ALL.len() * HEADERS_ROOM;

/// An elementary stream. The discriminant is its `stream_id`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    /// The first video stream.
    Video = 0xe0,
    /// The first audio stream.
    Audio = 0xc0,
    /// Private Stream 1, which holds the VBI.
    Private1 = 0xbd,
}

impl Stream {
    const ALL: [Self; 3] = [Self::Video, Self::Audio, Self::Private1];

    /// The bytes of stuffing in the pack header, and again in the PES header. ivtv and cx18 have
    /// them in VBI packs, and a reader may count on the 32 bytes that both headers then come to.
    const fn stuffing(self) -> u32 {
        match self {
            Self::Private1 => 2,
            Self::Video | Self::Audio => 0,
        }
    }

    /// The decoder's buffer: a bit that picks units of 128 or 1024 bytes, and 13 bits of size.
    const fn buffer(self) -> u64 {
        const KIB: u64 = 1 << 13;
        match self {
            Self::Video => KIB | 230,
            Self::Audio => 4096 / 128,
            Self::Private1 => KIB | 8,
        }
    }
}

/// Makes the headers for one frame's packs, each of which holds one PES packet.
pub(super) struct Muxer {
    start: u64,
    sent: usize,
}

impl Muxer {
    /// `start` is the frame's time in 90 kHz ticks. Headers hold it modulo 2^33.
    pub(super) fn new(start: u64) -> Self {
        Self {
            start: start % (1 << 33),
            sent: 0,
        }
    }

    /// All that comes before a payload of `size` bytes whose content begins at `time`.
    pub(super) fn headers(&mut self, stream: Stream, time: u64, size: usize) -> Bits<HEADERS_ROOM> {
        let mut bits = Bits::new();
        let clock = self.start * 300 + self.sent as u64 * 27_000_000 / MUX_RATE;
        pack_header(&mut bits, stream, clock);
        if self.sent == 0 {
            system_header(&mut bits);
        }
        pes_header(&mut bits, stream, time + DECODER_DELAY, size);
        self.sent += bits.bytes().len() + size;
        bits
    }

    /// All that comes before the last `size` bytes of video, which have no time of their own.
    pub(super) fn headers_of_end(&self, size: usize) -> Bits<HEADERS_ROOM> {
        let mut bits = Bits::new();
        pack_header(&mut bits, Stream::Video, self.start * 300);
        bits.start_code(Stream::Video as u8)
            .put(16, 3 + size as u64)
            .put(24, 0x80_0000); // MPEG-2, and no optional field.
        bits
    }
}

fn timestamp(bits: &mut Bits<HEADERS_ROOM>, ticks: u64) {
    bits.put(3, ticks >> 30)
        .marker()
        .put(15, ticks >> 15)
        .marker()
        .put(15, ticks)
        .marker();
}

/// `clock` is the system clock reference, at 27 MHz.
fn pack_header(bits: &mut Bits<HEADERS_ROOM>, stream: Stream, clock: u64) {
    timestamp(bits.start_code(PACK).put(2, 0b01), clock / 300);
    bits.put(9, clock % 300)
        .marker()
        .put(22, MUX_RATE / 50)
        .put(7, 0x7f) // Markers and reserved bits.
        .put(3, stream.stuffing().into())
        .put(8 * stream.stuffing(), u64::MAX);
}

fn system_header(bits: &mut Bits<HEADERS_ROOM>) {
    bits.start_code(SYSTEM_HEADER)
        .put(16, 6 + 3 * Stream::ALL.len() as u64)
        .marker()
        .put(22, MUX_RATE / 50)
        .marker()
        .put(6, 1) // Audio streams.
        .put(2, 0) // Variable rate, not constrained.
        .put(2, 0b11) // Audio and video are locked to the system clock.
        .marker()
        .put(5, 1) // Video streams.
        .put(8, 0x7f); // No packet rate restriction.
    for stream in Stream::ALL {
        bits.put(8, stream as u64)
            .put(2, 0b11)
            .put(14, stream.buffer());
    }
}

fn pes_header(bits: &mut Bits<HEADERS_ROOM>, stream: Stream, pts: u64, size: usize) {
    // Readers of ivtv's packets expect the PTS and nothing else.
    let tells_buffer = stream != Stream::Private1;
    let optional_size = if tells_buffer { 8 } else { 5 } + u64::from(stream.stuffing());

    bits.start_code(stream as u8)
        .put(16, 3 + optional_size + size as u64)
        .put(8, 0x84) // MPEG-2, and the payload starts with an access unit.
        .put(7, 0x40) // Only a PTS...
        .put(1, tells_buffer.into()) // ...and perhaps an extension.
        .put(8, optional_size);
    timestamp(bits.put(4, 0b0010), pts);
    if tells_buffer {
        bits.put(8, 0x1e).put(2, 0b01).put(14, stream.buffer());
    }
    bits.put(8 * stream.stuffing(), u64::MAX);
}
