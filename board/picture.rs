// SPDX-License-Identifier: GPL-2.0

//! The picture: its sizes, its colours, and the test card that is drawn in them.

mod colour;
mod data_row;
mod font;
mod size;
mod test_card;

pub use self::{
    colour::{
        Adjustments,
        Colour,
        Palette, //
    },
    data_row::digitise,
    size::Size,
    test_card::{
        Canvas,
        TestCard, //
    }, //
};
