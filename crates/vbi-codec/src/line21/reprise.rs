// SPDX-License-Identifier: GPL-2.0

//! What a decoder of captions has missed if it begins in the middle of a stream.

use super::{codes::Codes, pair, FILLER};
use cea608_types::tables::{Code, Control};
use std::collections::VecDeque;
use vbi_core::vbi_fmt::{Field, Frame, Line, Service};

type Pair = [u8; 2];

/// The pairs of the longest caption: four full rows, with a code between the letters.
pub(crate) const MAX_LOAD: usize = 256;

fn command(pair: Pair) -> Option<Control> {
    match Code::from_data(pair) {
        Ok([Code::Control(control), _]) => Some(control.code()),
        _ => None,
    }
}

fn is_roll_up(mode: Option<Control>) -> bool {
    use Control::*;
    matches!(mode, Some(RollUp2 | RollUp3 | RollUp4))
}

/// The pairs that would bring one of a field's two channels to its present state.
#[derive(Default)]
struct Load {
    /// The command that chose the mode of the captions.
    mode: Option<Pair>,
    /// The command that has since turned to the text channel.
    aside: Option<Pair>,
    /// What is on the screen from before `unfinished`.
    shown: Vec<Pair>,
    /// The caption that is loading, or the text that is being painted or typed.
    unfinished: Vec<Pair>,
}

impl Load {
    fn is_pop_on(&self) -> bool {
        let mode = self.mode.and_then(command);
        matches!(mode, None | Some(Control::ResumeCaptionLoading))
    }

    fn obey(&mut self, control: Control, pair: Pair) {
        use Control::*;
        let mode = self.mode.and_then(command);
        match control {
            TextRestart | ResumeTextDisplay => self.aside = Some(pair),
            RollUp2 | RollUp3 | RollUp4 if !is_roll_up(mode) => {
                *self = Self::default();
                self.mode = Some(pair);
            }
            ResumeCaptionLoading | ResumeDirectionCaptioning | RollUp2 | RollUp3 | RollUp4 => {
                if mode != Some(control) && !self.is_pop_on() && self.shown.len() < MAX_LOAD {
                    self.finish();
                }
                (self.mode, self.aside) = (Some(pair), None);
            }
            EndOfCaption => {
                self.shown.clear();
                if self.is_pop_on() && !self.unfinished.is_empty() {
                    self.finish();
                    self.shown.push(pair);
                }
                (self.unfinished, self.aside) = (Vec::new(), None);
            }
            EraseDisplayedMemory if self.is_pop_on() => self.shown.clear(),
            EraseDisplayedMemory => (self.shown, self.unfinished) = Default::default(),
            EraseNonDisplayedMemory if self.is_pop_on() => self.unfinished.clear(),
            _ if self.aside.is_some() => {}
            // The rows that roll up were spoken before the stream begins.
            CarriageReturn if is_roll_up(mode) => {
                (self.shown, self.unfinished) = Default::default()
            }
            _ => self.push(pair),
        }
    }

    fn push(&mut self, pair: Pair) {
        if self.aside.is_none() && self.unfinished.len() < MAX_LOAD {
            self.unfinished.push(pair);
        }
    }

    fn write(&mut self, letter: Code) {
        let mut pair = FILLER;
        letter.write_into(&mut pair);
        match self.unfinished.last_mut() {
            Some([_, second @ 0x80]) if self.aside.is_none() => *second = pair[0],
            _ => self.push(pair),
        }
    }

    fn finish(&mut self) {
        if !self.unfinished.is_empty() {
            self.shown.extend(self.mode);
            self.shown.append(&mut self.unfinished);
        }
    }

    /// All but what is `shown`. A pop-on caption that has not begun will name its mode itself.
    fn rest(&self) -> impl Iterator<Item = Pair> + '_ {
        let mode = (self.mode).filter(|_| !self.is_pop_on() || !self.unfinished.is_empty());
        let pairs = mode.into_iter().chain(self.unfinished.iter().copied());
        pairs.chain(self.aside)
    }
}

/// Follows one field up to a cut, and then sends again what a decoder needs of that.
pub(crate) struct Reprise {
    field: Field,
    codes: Codes,
    loads: [Load; 2],
    /// The channel that the last command named.
    present: usize,
    /// The last pair, if it was a command whose second copy may still come.
    half_sent: Option<Pair>,
    /// The start of an XDS packet, without which its rest would pass for a caption.
    xds: Vec<Pair>,
    queue: VecDeque<Pair>,
}

impl Reprise {
    pub(crate) fn new(field: Field) -> Self {
        Self {
            field,
            codes: Codes::new(field),
            loads: Default::default(),
            present: 0,
            half_sent: None,
            xds: Vec::new(),
            queue: VecDeque::new(),
        }
    }

    fn data(&self, frame: &Frame) -> Option<Pair> {
        pair(frame, self.field).filter(|&pair| pair != FILLER)
    }

    /// Takes a frame from before the cut.
    pub(crate) fn see(&mut self, frame: &Frame) {
        let pair = self.data(frame).unwrap_or(FILLER);
        self.half_sent = None;
        self.codes.receive(pair, |code| match code {
            Code::Control(control) => {
                self.present = usize::from(control.channel().id()) - 1;
                self.half_sent = Some(pair);
                self.loads[self.present].obey(control.code(), pair);
            }
            letter => self.loads[self.present].write(letter),
        });
        if !self.codes.is_in_xds() {
            self.xds.clear();
        } else if pair != FILLER && self.xds.len() < MAX_LOAD {
            self.xds.push(pair);
        }
    }

    pub(crate) fn has_shown(&self) -> bool {
        self.loads.iter().any(|load| !load.shown.is_empty())
    }

    /// For speed a command goes out once, and twice only where its next would pass for its copy.
    fn pairs(&self, with_shown: bool) -> VecDeque<Pair> {
        let shown = self.loads.iter().filter(|_| with_shown);
        let shown = shown.flat_map(|load| load.shown.iter().copied());
        let rest = [1 - self.present, self.present].map(|index| self.loads[index].rest());
        let mut pairs = VecDeque::new();
        for pair in shown.chain(rest.into_iter().flatten()) {
            let is_again = pairs.back() == Some(&pair) && command(pair).is_some();
            pairs.extend([pair].repeat(1 + usize::from(is_again)));
        }
        pairs.extend(&self.xds);
        pairs
    }

    /// Decides what to send, given the frames after the cut, numbered from the first that is free.
    /// Returns `false` if it leaves out the caption on the screen, which would delay the next.
    pub(crate) fn plan<'a>(&mut self, coming: impl Iterator<Item = (u64, &'a Frame)>) -> bool {
        let coming = coming.filter_map(|(number, frame)| Some((number, self.data(frame)?)));
        let mut coming = coming.peekable();
        let copy = coming.next_if(|&(_, pair)| Some(pair) == self.half_sent);
        let next = coming.peek().map(|&(_, pair)| pair);
        let change = (0..).zip(coming).find(|&(_, (_, pair))| {
            let control = command(pair);
            control == Some(Control::EraseDisplayedMemory) || control == Some(Control::EndOfCaption)
        });

        self.half_sent = copy.map(|(_, pair)| pair);
        let all = self.pairs(true);
        let fits = change.is_none_or(|(sent, (number, _))| sent + all.len() as u64 <= number);
        self.queue = if fits { all } else { self.pairs(false) };
        if next == self.queue.back().copied() {
            self.queue
                .extend(next.filter(|&pair| command(pair).is_some()));
        }
        fits || !self.has_shown()
    }

    /// The frames that it is behind the stream.
    pub(crate) fn backlog(&self) -> usize {
        self.queue.len()
    }

    /// Puts the next pair in a frame after the cut. Leaving out filler catches up.
    pub(crate) fn send(&mut self, frame: &mut Frame) {
        let data = self.data(frame);
        (self.queue).extend(data.filter(|&pair| self.half_sent.take() != Some(pair)));
        if let Some(pair) = self.queue.pop_front() {
            frame.set(Line::caption(self.field), Service::Caption, &pair);
        }
    }
}
