// SPDX-License-Identifier: GPL-2.0

//! A capture node as a source of frames.

use crate::{
    node::Node,
    reserve::Reserved,
    stream::Captured,
    v4l2::{VBI_CAPTURE, VIDEO_CAPTURE},
};
use anyhow::{Context, Result};
use memchr::memmem;
use std::time::{Duration, Instant};
use vbi_codec::{placement::to_frame, Content, Holds, Info, Source, Stop, Timed, Warnings};
use vbi_core::{ivtv_embed, vbi_fmt::Frame};

/// How long a wait goes on before it looks for a request to stop.
const GLANCE: Duration = Duration::from_millis(250);

/// Counts of frames.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub captured: u64,
    pub lost: u64,
    /// Those that the driver marked as errors.
    pub flagged: u64,
}

/// Lost frames leave gaps in its numbers.
pub struct Capture {
    stream: Reserved,
    info: Info,
    patience: Duration,
    stop: Stop,
    /// After a request to stop, the frames that have already arrived are still given out.
    stragglers: usize,
    tally: Tally,
}

impl Capture {
    /// The source ends at a request to stop, and whenever no frame comes within `patience`. In
    /// that case the capture runs on, and more frames can be asked for.
    pub fn start(stream: Reserved, patience: Duration, stop: &Stop) -> Result<Self> {
        let info = match stream.kind() {
            VBI_CAPTURE => Info::raw(stream.node().geometry(VBI_CAPTURE)?),
            _ => Info {
                system: Some(stream.node().standard()?.system()),
                ..Info::of(Holds::ALL)
            },
        };
        let cannot = format!("cannot capture from {}", stream.node().path.display());
        Ok(Self {
            stragglers: stream.depth(),
            stream: stream.start().context(cannot)?,
            info,
            patience,
            stop: stop.clone(),
            tally: Tally::default(),
        })
    }

    pub fn node(&self) -> &Node {
        self.stream.node()
    }

    pub fn tally(&self) -> Tally {
        self.tally
    }

    fn wait(&mut self) -> Result<Option<Captured>> {
        let start = Instant::now();
        while self.stragglers != 0 {
            let is_stopping = self.stop.has_come();
            self.stragglers -= usize::from(is_stopping);
            let buffer = self
                .stream
                .next_within(if is_stopping { Duration::ZERO } else { GLANCE });
            let path = self.stream.node().path.display();
            let buffer = buffer.with_context(|| format!("cannot read {path}"))?;
            let is_idle = || start.elapsed() >= self.patience && !self.stop.has_come();
            if buffer.is_some() || is_stopping || is_idle() {
                return Ok(buffer);
            }
        }
        Ok(None)
    }

    fn unpack(&self, number: u64, mut bytes: Vec<u8>) -> Timed {
        let lines = match (self.info.geometry, self.stream.kind()) {
            (Some(geometry), _) => {
                // `read()` would give bttv's counter, which a mapped buffer lacks.
                geometry.set_counter(&mut bytes, number as u32);
                return Timed::new(number, Content::Raw(geometry, bytes));
            }
            (None, VIDEO_CAPTURE) => embedded(&bytes).unwrap_or_default(),
            (None, _) => to_frame(&bytes),
        };
        Timed {
            buffer: Some(bytes),
            ..Timed::sliced(number, lines)
        }
    }
}

/// The lines in a frame of the MPEG node, whose VBI packet comes last.
fn embedded(bytes: &[u8]) -> Option<Frame> {
    let tail = &bytes[bytes.len().saturating_sub(ivtv_embed::MAX_SIZE)..];
    let starts = [b"itv0", b"ITV0"].map(|magic| memmem::find(tail, magic));
    let mut frame = Frame::new();
    ivtv_embed::read(&tail[starts.into_iter().flatten().min()?..], &mut frame).ok()?;
    Some(frame)
}

impl Source for Capture {
    fn info(&self) -> Info {
        self.info
    }

    fn next(&mut self, _: &mut Warnings) -> Result<Option<Timed>> {
        let Some(buffer) = self.wait()? else {
            return Ok(None);
        };
        let tally = &mut self.tally;
        tally.lost += u64::from(
            buffer
                .sequence
                .wrapping_sub((tally.captured + tally.lost) as u32),
        );
        let number = tally.captured + tally.lost;
        tally.captured += 1;
        tally.flagged += u64::from(buffer.error);
        Ok(Some(self.unpack(number, buffer.bytes)))
    }
}
