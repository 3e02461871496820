// SPDX-License-Identifier: GPL-2.0

//! The four caption channels and the four text channels of line 21 (CEA-608).

use super::{
    codes::Codes,
    display::{Change, Display},
    pair, FILLER,
};
use crate::{cue::Text, screen::Screen};
use cea608_types::tables::{Code, Control};
use vbi_core::vbi_fmt::{Field, Frame};

/// A backspace corrects text that is being typed, and replaces text that has stood for longer.
const TYPING_FRAMES: u64 = 30;
/// The text channels come after so many of captions.
pub(crate) const CAPTION_CHANNELS: u8 = 4;

pub struct Channel {
    /// From 1 to 4 for captions, and from 5 to 8 for text.
    pub number: u8,
    display: Display,
    /// All that shows, and what ran over the ends of its rows.
    pub text: Text,
    /// 0 in the frame in which the text changes.
    pub still_frames: u64,
    /// Whether it last changed by more than being typed.
    pub was_replaced: bool,
    pub was_used: bool,
}

impl Channel {
    fn new(number: u8) -> Self {
        Self {
            number,
            display: Display::new(number > CAPTION_CHANNELS),
            text: Text::default(),
            still_frames: 0,
            was_replaced: false,
            was_used: false,
        }
    }

    pub fn has_text(&self) -> bool {
        !self.text.is_empty()
    }

    pub fn screen(&self) -> Screen {
        self.display.shown.shown()
    }

    fn obey(&mut self, code: Code) {
        let is_replaced = match self.display.obey(code) {
            Change::None => return,
            Change::Added => false,
            Change::Corrected => self.still_frames > TYPING_FRAMES,
            Change::Replaced => self.has_text(),
        };
        let text = self.display.shown.whole().text(0);
        if is_replaced || text != self.text {
            self.was_replaced = is_replaced || (self.was_replaced && self.still_frames == 0);
            self.text = text;
            self.still_frames = 0;
            self.was_used = true;
        }
    }
}

/// Sends each code of a field to one of its four channels.
struct Switch {
    codes: Codes,
    /// Which of the field's two data channels the last command named.
    present: usize,
    /// Whether each of them is in text mode.
    is_in_text: [bool; 2],
}

impl Switch {
    /// `channels` begin with the field's first.
    fn receive(&mut self, pair: [u8; 2], channels: &mut [Channel]) {
        self.codes.receive(pair, |code| {
            let mut is_for_captions = false;
            if let Code::Control(control) = code {
                self.present = usize::from(control.channel().id()) - 1;
                let is_in_text = &mut self.is_in_text[self.present];
                match control.code() {
                    Control::TextRestart | Control::ResumeTextDisplay => *is_in_text = true,
                    Control::ResumeCaptionLoading
                    | Control::ResumeDirectionCaptioning
                    | Control::RollUp2
                    | Control::RollUp3
                    | Control::RollUp4
                    | Control::EndOfCaption => *is_in_text = false,
                    Control::EraseDisplayedMemory | Control::EraseNonDisplayedMemory => {
                        is_for_captions = true
                    }
                    _ => {}
                }
            }
            let is_text = self.is_in_text[self.present] && !is_for_captions;
            channels[self.present + usize::from(CAPTION_CHANNELS * u8::from(is_text))].obey(code);
        });
    }
}

pub struct Captions {
    /// By field.
    switches: [Switch; 2],
    channels: [Channel; 8],
}

impl Default for Captions {
    fn default() -> Self {
        Self {
            switches: Field::BOTH.map(|field| Switch {
                codes: Codes::new(field),
                present: 0,
                is_in_text: [false; 2],
            }),
            channels: std::array::from_fn(|index| Channel::new(index as u8 + 1)),
        }
    }
}

impl Captions {
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    pub fn receive(&mut self, frame: &Frame) {
        for channel in &mut self.channels {
            channel.still_frames += 1;
        }
        // The first field has CC1, CC2, T1 and T2.
        for (field, switch) in Field::BOTH.into_iter().zip(&mut self.switches) {
            let channels = &mut self.channels[2 * field as usize..];
            switch.receive(pair(frame, field).unwrap_or(FILLER), channels);
        }
    }
}
