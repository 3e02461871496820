// SPDX-License-Identifier: GPL-2.0

//! What a row of the tables of controls is made of.

use crate::{
    board::{
        picture::Adjustments,
        Settings, //
    },
    driver::{
        card::{
            Counter,
            Pacing,
            Status, //
        },
        model::parts::Knob, //
    },
    v4l2::control::Control, //
};
use kernel::prelude::*;

/// What a control does.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    /// Nothing: it has one value.
    Fixed,
    /// It changes a setting of the board. No value has over 32 bits.
    Sets(fn(&mut Settings, u32)),
    /// It changes the picture, by a value within the range of a model's knob.
    Adjusts(Knob, fn(&mut Adjustments, Knob, i32)),
    /// It switches the embedding of VBI data, unless the model forbids that now.
    Embeds,
    /// It changes when frames are made, and tells how that stands.
    Paces(fn(&mut Pacing, i64), fn(&Status) -> i64),
    /// It tells a part of the card's status.
    Tells(fn(&Status) -> i64),
    /// It tells a setting as it was at power-on.
    Recalls(fn(&Settings) -> i64),
    /// It tells a counter.
    Counts(Counter),
}

/// A control with its effect.
pub(super) type Row = (Control, Effect);

pub(super) const fn switch(id: u32, name: &'static CStr) -> Control {
    Control::boolean(id, false).named(name)
}
