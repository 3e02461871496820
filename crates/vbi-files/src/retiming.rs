// SPDX-License-Identifier: GPL-2.0

//! Giving a file's frames the times that its copy must have.

use crate::{flag::Flag, header_clock::HeaderClock, options::Request, timing::Timing};
use anyhow::Result;
use vbi_codec::{adapters::Cut, Form, Info, Source, Timekeeping};

/// Cuts and moves the frames. Also returns the frame from which silence must be stored, for
/// the rest to keep its time.
pub(crate) fn retime(
    mut source: Box<dyn Source>,
    request: &Request,
    info: &Info,
    first: u64,
) -> Result<(Box<dyn Source>, Option<u64>)> {
    let Request { options, demand } = request;
    let (timing, wants_cues) = (options.timing, demand.form == Form::Cues);
    if !info.is_timed && options.lines.is_none() && (wants_cues || timing.cuts()) {
        source = Box::new(HeaderClock::new(source));
    }
    if wants_cues {
        return Ok((source, None));
    }

    let window = timing.frames(info, first)?;
    let has_own_start = timing.start.is_some() && demand.obeys.contains(&Flag::Start);
    let is_counted = demand.timekeeping == Some(Timekeeping::Counted) && !has_own_start;
    let begin = window.from.min(window.moved(window.from));
    let begin = if timing.start.is_some() { 0 } else { begin };
    if timing != Timing::default() {
        let earliest = if is_counted || timing.start.is_some() {
            window.from
        } else {
            0
        };
        source = Box::new(Cut::new(source, window, earliest));
    }
    Ok((source, is_counted.then_some(begin)))
}
