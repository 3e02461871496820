// SPDX-License-Identifier: GPL-2.0

//! The cards that ours can stand in for, one row each.

use crate::{
    board::{
        demod::Chip,
        raw::Geometry,
        Input,
        Settings, //
    },
    v4l2::format::Fourcc,
    vbi_fmt::Standard, //
};

/// The driver's name, with which each card's begins whatever its model.
pub(super) const NAME: &str = "rust_vbi_sliced";

/// The names that programs know a card by, and the state that they expect it in.
pub(crate) struct Model {
    pub(super) driver: &'static str,
    pub(super) card: &'static str,
    /// By V4L2 index.
    pub(super) inputs: [&'static str; 3],
    pub(super) first_input: Input,
    pub(super) pixel_format: Fourcc,
    pub(super) geometry: Geometry,
    /// Whether a node returns to `geometry` at its last close. Programs for a bt8x8 never ask for
    /// theirs, and libzvbi asks for another.
    pub(super) restores_geometry: bool,
}

/// Every model with its name, in the order of the module parameter.
pub(crate) static MODELS: [(&str, &Model); 3] = [
    (
        "virtual",
        &Model {
            driver: NAME,
            card: "Virtual sliced VBI card",
            inputs: Input::NAMES,
            first_input: Input::TestSignal,
            pixel_format: Fourcc::MPEG,
            geometry: Geometry::Native,
            restores_geometry: false,
        },
    ),
    (
        "pvr150",
        &Model {
            driver: "ivtv",
            card: "Hauppauge WinTV PVR-150",
            inputs: ["S-Video 1", "Composite 1", "Tuner 1"],
            first_input: Input::Television,
            pixel_format: Fourcc::MPEG,
            geometry: Geometry::Native,
            restores_geometry: false,
        },
    ),
    (
        "bt878",
        &Model {
            driver: "bttv",
            card: "BT878 video (Hauppauge (bt878))",
            inputs: ["S-Video", "Composite1", "Television"],
            first_input: Input::Television,
            pixel_format: Fourcc::YUYV,
            geometry: Geometry::Bttv,
            restores_geometry: true,
        },
    ),
];

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.driver == other.driver
    }
}

/// What a card is powered on with.
#[derive(Clone, Copy)]
pub(crate) struct Design {
    pub(crate) model: &'static Model,
    pub(crate) chip: Chip,
    pub(crate) standard: Standard,
}

impl Design {
    /// The settings at power-on.
    pub(super) fn settings(&self) -> Settings {
        let mut settings = Settings::new(self.chip, self.standard);
        settings.input = self.model.first_input;
        settings.geometries = [self.model.geometry; 2];
        settings
    }
}
