// SPDX-License-Identifier: GPL-2.0

//! Lines from a stream that need not say where they were, or may say it wrongly.

use std::collections::VecDeque;
use vbi_codec::placement;
use vbi_core::vbi_fmt::{Field, Frame, Line, LineSet, Payload, Service};

#[derive(Clone, Copy)]
pub(super) struct LooseLine {
    pub(super) service: Service,
    pub(super) field: Field,
    /// Within the field, or 0.
    pub(super) number: u32,
    pub(super) data: Payload,
}

impl LooseLine {
    /// Sorts in transmitted order.
    pub(super) fn order(&self) -> (u8, u32) {
        (self.field as u8, self.number)
    }

    /// Its own line if that is free and keeps Teletext in order, or else the next that does.
    fn place(&self, frame: &Frame, last_teletext: Option<Line>) -> Option<Line> {
        let is_free = |line: &Line| frame.get(*line).is_none();
        if let Some(line) = placement::only_line(self.service, self.field) {
            return Some(line).filter(is_free);
        }
        let spare = const { LineSet::both_fields(6, 22) } - LineSet::of(Line::VPS);
        let spare = spare
            .iter()
            .filter(|line| line.field() as u8 >= self.field as u8);
        let mut lines = Line::new(self.field, self.number).into_iter().chain(spare);
        lines.find(|line| Some(*line) > last_teletext && is_free(line))
    }
}

/// Moves lines into a frame, until one finds no room.
pub(super) fn take_frame(lines: &mut VecDeque<LooseLine>) -> Frame {
    let (mut frame, mut last_teletext) = (Frame::new(), None);
    while let Some(loose) = lines.front() {
        let Some(line) = loose.place(&frame, last_teletext) else {
            break;
        };
        frame.set(line, loose.service, &loose.data);
        if loose.service == Service::Teletext {
            last_teletext = Some(line);
        }
        lines.pop_front();
    }
    frame
}
