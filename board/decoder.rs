// SPDX-License-Identifier: GPL-2.0

//! The cx23415's MPEG decoder, as far as VBI goes: it keeps a stream's time, and takes the
//! embedded data out. It decodes no picture and no sound.
//!
//! It reads only as far as it must to know its next frame, so it holds one frame at most.

mod fifo;
mod timeline;

use self::timeline::Timeline;
use super::{
    coding::has_odd_parity,
    mpeg::{
        demuxer::{
            Demuxer,
            Packet,
            Unit, //
        },
        program_stream::Stream, //
    }, //
};
use crate::{
    ivtv_embed::{
        self,
        ReadError, //
    },
    vbi_fmt::{
        packet::{
            self,
            Numbering, //
        },
        Frame,
        Service,
        System, //
    }, //
};

pub use self::fifo::{
    Fifo,
    FIFO_SIZE,
    PIECE_SIZE, //
};

/// The size of each frame that it gives: a packet for every line that can be embedded.
pub const FRAME_SIZE: usize = ivtv_embed::LINES.len() * packet::SIZE;

/// What came of reading some of a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// The bytes that are done with.
    pub size: usize,
    /// The damaged places and damaged VBI packets among them.
    pub errors: u32,
    /// Whether the last frame of a program has been presented.
    pub has_ended: bool,
}

/// Where a decoder is in its stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// The frames that it has presented.
    pub frames: u64,
    /// The PTS of the last of them.
    pub pts: u64,
}

/// A decoder. It is too large for the kernel's stack.
pub struct Decoder {
    demuxer: Demuxer,
    timeline: Timeline,
    position: Position,
    /// The data that the timeline has waiting, if it has any.
    frame: Frame,
    packets: [u8; FRAME_SIZE],
}

impl Decoder {
    /// A decoder before its first byte.
    pub const fn new() -> Self {
        Self {
            demuxer: Demuxer::new(),
            timeline: Timeline::new(),
            position: Position { frames: 0, pts: 0 },
            frame: Frame::new(),
            packets: [0; FRAME_SIZE],
        }
    }

    /// Reads until it is ready, or needs more `bytes`. With `is_end`, no more will come.
    pub fn read(&mut self, system: System, bytes: &[u8], is_end: bool) -> Progress {
        let mut progress = Progress::default();
        while !self.is_ready(system) {
            if self.timeline.is_closed() {
                progress.has_ended = true;
                self.timeline = Timeline::new();
            }
            let rest = bytes.get(progress.size..).unwrap_or_default();
            let (unit, size) = match self.demuxer.step(rest, is_end) {
                Some(step) => step,
                None if is_end && self.is_in_program() => (Unit::End, 0),
                None => break,
            };
            progress.size += size;
            match unit {
                Unit::Packet(packet) => progress.errors += u32::from(!self.take(system, &packet)),
                Unit::Damage => progress.errors += 1,
                Unit::End => self.timeline.close(),
                Unit::Other => {}
            }
        }
        progress
    }

    /// Returns whether the packet was sound.
    fn take(&mut self, system: System, packet: &Packet<'_>) -> bool {
        if packet.is_video() {
            self.timeline.add_video(system, packet);
        }
        if packet.stream != Stream::Private1 as u8 {
            return true;
        }
        let result = ivtv_embed::read_within_limit(packet.payload, &mut self.frame);
        if packet.is_usable(result) {
            self.timeline.add_vbi(system, packet.pts);
        }
        matches!(result, Ok(()) | Err(ReadError::NotVbi))
    }

    /// Whether it knows what its next frame holds.
    pub fn is_ready(&self, system: System) -> bool {
        self.timeline.is_ready(system)
    }

    /// Whether it has read something to present, and not yet the end of that.
    pub fn is_in_program(&self) -> bool {
        self.timeline.has_begun()
    }

    /// Where it is.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Presents the next frame, once it is ready. Returns the frame's data, if it has any embedded.
    ///
    /// As from ivtv, the lines with data come first, and captions with bad parity are left out.
    pub fn present(&mut self, system: System) -> Option<&[u8; FRAME_SIZE]> {
        let (pts, has_vbi) = self.timeline.advance(system);
        self.position = Position {
            frames: self.position.frames + 1,
            pts: pts.unwrap_or(self.position.pts),
        };
        if !has_vbi {
            return None;
        }

        let sound = self.frame.iter().filter(|(_, service, data)| {
            *service != Service::Caption || data[..2].iter().all(|&byte| has_odd_parity(byte))
        });
        let lines = sound.map(|(line, ..)| line).collect();
        self.packets.fill(0);
        let mut places = self.packets.chunks_mut(packet::SIZE);
        packet::write_frame(&self.frame, lines, Numbering::Known, |packet| {
            if let Some(place) = places.next() {
                place.copy_from_slice(packet);
            }
        });
        Some(&self.packets)
    }
}

impl Default for Decoder {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}
