// SPDX-License-Identifier: GPL-2.0

//! What every source is told, and where it puts its frames.

use super::programme::Programme;
use crate::vbi_fmt::{
    Frame,
    Line,
    LineSet,
    Service,
    ServiceLines,
    System, //
};

/// Which frame is being made, and when.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// Counted from the board's first frame.
    pub number: u64,
    /// The time of day, in seconds since 1970.
    pub unix_time: u64,
}

/// All that a source may go by.
pub(crate) struct Cue<'a> {
    /// The card's scanning system.
    pub(crate) system: System,
    /// What the test signal says about itself.
    pub(crate) programme: &'a Programme,
    /// The services that were negotiated for capture.
    pub(crate) captured: &'a ServiceLines,
    /// The frame, with the time that broadcasts are to show.
    pub(crate) moment: Moment,
    /// The packets that the card's output has for this frame.
    pub(crate) output: &'a [u8],
}

/// Something that puts frames on the wire.
pub(crate) trait Source {
    /// Sends a frame, while the source is selected.
    fn send(&mut self, cue: &Cue<'_>, wire: &mut Wire<'_>);

    /// Lets a frame pass, while another source is.
    fn idle(&mut self, _cue: &Cue<'_>) {}
}

/// A frame in the making. What is put on a line that a fault has cut is never copied.
pub(crate) struct Wire<'a> {
    frame: &'a mut Frame,
    open: LineSet,
}

impl<'a> Wire<'a> {
    /// Empties `frame`, which will take data on the `open` lines.
    pub(crate) fn new(frame: &'a mut Frame, open: LineSet) -> Self {
        frame.clear();
        Self { frame, open }
    }

    /// Puts a service on a line.
    #[inline]
    pub(crate) fn put(&mut self, line: Line, service: Service, data: &[u8]) {
        if self.open.contains(line) {
            self.frame.set(line, service, data);
        }
    }
}
