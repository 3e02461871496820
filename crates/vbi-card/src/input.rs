// SPDX-License-Identifier: GPL-2.0

//! A card's inputs, which each model numbers and names in its own way.

use crate::{node::Node, v4l2};
use anyhow::{Context, Result};
use vbi_sys::v4l2::{v4l2_input, V4L2_INPUT_TYPE_TUNER};

/// What an input receives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    TestSignal,
    /// The card's output.
    Loop,
    Tuner,
}

impl Input {
    /// Of the inputs that fit, only the first is connected.
    fn fits(self, input: &v4l2_input) -> bool {
        let name = v4l2::text(&input.name);
        match self {
            Self::TestSignal => name == "Test signal" || name.starts_with("S-Video"),
            Self::Loop => name == "Loop" || name.starts_with("Composite"),
            Self::Tuner => input.type_ == V4L2_INPUT_TYPE_TUNER,
        }
    }
}

impl Node {
    /// The number that the card's model gives an input.
    pub fn index_of(&self, wanted: Input) -> Result<u32> {
        let found = self.inputs().find(|input| wanted.fits(input));
        Ok(found
            .with_context(|| self.cannot("find the card's inputs"))?
            .index)
    }

    /// The input that has this number or name on the card, or that is `test`, `loop` or `tuner`.
    pub fn input_named(&self, text: &str) -> Result<Input> {
        let kinds = [
            ("test", Input::TestSignal),
            ("loop", Input::Loop),
            ("tuner", Input::Tuner),
        ];
        let is_named = |input: &v4l2_input| {
            input.index.to_string() == text || v4l2::text(&input.name).eq_ignore_ascii_case(text)
        };
        let index = self.inputs().find(is_named).map(|input| input.index);
        let found = kinds.into_iter().find(|&(name, kind)| {
            name == text || index.is_some_and(|index| self.index_of(kind).ok() == Some(index))
        });
        let found = found.with_context(|| format!("input cannot be `{text}`, only test, loop, tuner, or the number or name of one of them"));
        Ok(found?.1)
    }

    pub fn is_on(&self, input: Input) -> Result<bool> {
        Ok(self.input()? == self.index_of(input)?)
    }
}
