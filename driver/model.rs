// SPDX-License-Identifier: GPL-2.0

//! The cards that ours can stand in for, one row each.

pub(super) mod parts;

use self::parts::{
    Knobs,
    NodeRow,
    Role::{
        self,
        *, //
    }, //
};
use crate::{
    board::{
        demod::Chip,
        raw::Geometry,
        Input::{
            self,
            Loop,
            Television,
            TestSignal,
            Unconnected, //
        },
        Settings, //
    },
    v4l2::format::Fourcc,
    vbi_fmt::Standard, //
};

/// The driver's name, with which each card's begins whatever its model.
pub(super) const NAME: &str = "rust_vbi_sliced";

/// What programs find in a card.
pub(crate) struct Model {
    pub(super) driver: &'static str,
    pub(super) card: &'static str,
    /// In the order in which configfs lists them.
    pub(super) nodes: &'static [NodeRow],
    /// By V4L2 index. The card starts on the first.
    pub(super) inputs: &'static [(&'static str, Input)],
    pub(super) output: &'static str,
    /// Of the video node, which starts with the first.
    pub(super) pixel_formats: &'static [Fourcc],
    /// Of raw capture, which starts with the first.
    pub(super) geometries: &'static [Geometry],
    pub(super) knobs: Knobs,
    /// Whether `stream_vbi_format` cannot change while any node captures.
    pub(super) locks_embedding: bool,
}

const VIRTUAL: Model = Model {
    driver: NAME,
    card: "Virtual sliced VBI card",
    nodes: &[
        NodeRow::new(Capture, 0),
        NodeRow::new(Output, 1),
        NodeRow::new(Sliced, 2),
        NodeRow::new(Video, 0),
        NodeRow::new(RawOutput, 3),
    ],
    inputs: &[
        ("Test signal", TestSignal),
        ("Loop", Loop),
        ("Television", Television),
    ],
    output: "Loop",
    pixel_formats: &[Fourcc::MPEG, Fourcc::YUYV],
    geometries: &[Geometry::Native, Geometry::Bttv],
    knobs: Knobs::VIRTUAL,
    locks_embedding: false,
};

const PVR150: Model = Model {
    driver: "ivtv",
    card: "Hauppauge WinTV PVR-150",
    nodes: &[
        NodeRow::of_ivtv(IvtvCapture, 0),
        NodeRow::auxiliary(Output, 1),
        NodeRow::auxiliary(Sliced, 2),
        NodeRow::of_ivtv(Video, 0),
        NodeRow::auxiliary(RawOutput, 3),
    ],
    inputs: &[
        ("Tuner 1", Television),
        ("S-Video 1", TestSignal),
        ("Composite 1", Loop),
        ("S-Video 2", Unconnected),
        ("Composite 2", Unconnected),
    ],
    pixel_formats: &[Fourcc::MPEG],
    geometries: &[Geometry::Ivtv],
    knobs: Knobs::CX25840,
    ..VIRTUAL
};

const BT878: Model = Model {
    driver: "bttv",
    card: "BT878 video (Hauppauge (bt878))",
    nodes: &[
        NodeRow::new(RawCapture, 0),
        NodeRow::auxiliary(Output, 1),
        NodeRow::auxiliary(Sliced, 2),
        NodeRow::new(Video, 0),
        NodeRow::auxiliary(RawOutput, 3),
    ],
    inputs: &[
        ("Television", Television),
        ("Composite1", Loop),
        ("S-Video", TestSignal),
        ("Composite3", Unconnected),
    ],
    pixel_formats: &[Fourcc::YUYV],
    geometries: &[Geometry::Bttv],
    knobs: Knobs::BTTV,
    ..VIRTUAL
};

const PVR350: Model = Model {
    card: "Hauppauge WinTV PVR-350",
    nodes: &[
        NodeRow::of_ivtv(IvtvCapture, 0),
        NodeRow::auxiliary(Output, 1),
        NodeRow::auxiliary(Sliced, 2),
        NodeRow::of_ivtv(Video, 0),
        NodeRow::auxiliary(RawOutput, 3),
        NodeRow::of_ivtv(Decoder, 16),
        NodeRow::of_ivtv(DecoderVbi, 8),
        NodeRow::of_ivtv(TvOutput, 16),
    ],
    inputs: &[
        ("Tuner 1", Television),
        ("S-Video 1", TestSignal),
        ("Composite 1", Loop),
        ("S-Video 2", Unconnected),
        ("Composite 2", Unconnected),
        ("Composite 3", Unconnected),
    ],
    output: "S-Video + Composite",
    ..PVR150
};

const HVR1600: Model = Model {
    driver: "cx18",
    card: "Hauppauge HVR-1600",
    locks_embedding: true,
    ..PVR150
};

/// Every model with its name, in the order of the module parameter.
pub(crate) static MODELS: [(&str, &Model); 5] = [
    ("virtual", &VIRTUAL),
    ("pvr150", &PVR150),
    ("bt878", &BT878),
    ("pvr350", &PVR350),
    ("hvr1600", &HVR1600),
];

impl Model {
    pub(super) fn has(&self, role: Role) -> bool {
        self.nodes.iter().any(|node| node.role == role)
    }

    /// How many such cards fit into V4L2's minors.
    pub(crate) fn max_cards(&self) -> u32 {
        const MINORS: usize = 256;

        MINORS.checked_div(self.nodes.len()).unwrap_or(0) as u32
    }
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.card == other.card
    }
}

/// What a card is powered on with.
#[derive(Clone, Copy)]
pub(crate) struct Design {
    pub(crate) model: &'static Model,
    pub(crate) chip: Chip,
    pub(crate) standard: Standard,
    /// The number that its first video node asks for, if any.
    pub(crate) video_nr: Option<u8>,
    /// The same for its first VBI node.
    pub(crate) vbi_nr: Option<u8>,
}

impl Design {
    /// Reads `video_nr` or `vbi_nr`, in which -1 asks for no number.
    pub(crate) fn node_number(value: i32) -> Result<Option<u8>, core::num::TryFromIntError> {
        (value != -1).then(|| value.try_into()).transpose()
    }

    /// The settings at power-on.
    pub(super) fn settings(&self) -> Settings {
        let mut settings = Settings::new(self.chip, self.standard);
        settings.input = self.model.inputs[0].1;
        settings.geometries = [self.model.geometries[0]; 2];
        settings
    }
}
