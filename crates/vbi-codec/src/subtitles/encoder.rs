// SPDX-License-Identifier: GPL-2.0

//! What captions and Teletext have in common as carriers of subtitles.

use crate::cue::{Letter, Text};
use std::collections::VecDeque;
use vbi_core::vbi_fmt::{Line, Payload, Service};

/// What goes out in which frame, in order.
pub(super) type Schedule = VecDeque<(u64, Line, Payload)>;

/// A service that shows subtitles.
pub(super) trait Encoder {
    fn service(&self) -> Service;

    /// How many characters of this text fit in a row.
    fn width(&self, text: &[Letter]) -> usize;

    /// Chooses the character set that suits the next text.
    fn prepare(&mut self, _text: &str) {}

    fn can_send(&self, character: char) -> bool;

    /// Erases the text before in frame `erase`, unless the new one is due by then. Shows `rows`
    /// in frame `start` or as soon after as can be, and returns that frame.
    fn show(&mut self, erase: Option<u64>, rows: &[Text], start: u64, to: &mut Schedule) -> u64;

    fn erase(&mut self, frame: u64, to: &mut Schedule);

    /// What a frame carries between subtitles.
    fn idle(&self) -> (Line, Payload);
}
