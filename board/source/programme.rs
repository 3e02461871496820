// SPDX-License-Identifier: GPL-2.0

//! What the broadcast says about itself, in VPS and WSS.

use crate::{
    board::coding::has_odd_parity,
    vbi_fmt::Service, //
};

/// The picture format: the first three bits of WSS (EN 300 294, table 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Aspect(pub u8);

impl Aspect {
    /// The name of each format, by its code.
    pub const NAMES: [&'static core::ffi::CStr; 8] = [
        c"4:3",
        c"14:9 letterbox, centre",
        c"14:9 letterbox, top",
        c"16:9 letterbox, centre",
        c"16:9 letterbox, top",
        c"Over 16:9 letterbox, centre",
        c"14:9 full format",
        c"16:9 anamorphic",
    ];
}

/// A programme identification label (ETS 300 231): the announced start, in 20 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub u32);

impl Label {
    /// The label of a programme.
    pub const fn new(day: u32, month: u32, hour: u32, minute: u32) -> Self {
        Self((day << 15) | (month << 11) | (hour << 6) | minute)
    }
}

/// What a station is showing, and how it identifies itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Programme {
    /// The picture format, in WSS.
    pub aspect: Aspect,
    /// The 12-bit country and network identifier, in VPS.
    pub vps_network: u16,
    /// The network identifier, in Teletext packet 8/30.
    pub teletext_network: u16,
    /// The programme, in VPS.
    pub label: Label,
}

impl Programme {
    /// The identifiers are 3sat's, since decoders name only the networks in TR 101 231.
    pub const DEFAULT: Self = Self {
        aspect: Aspect(0),
        vps_network: 0x0dc7,
        teletext_network: 0x49c7,
        label: Label::new(15, 6, 20, 15),
    };

    /// Bytes 3 to 15 of the VPS line.
    pub fn vps(&self) -> [u8; Service::Vps.size()] {
        const STEREO: u8 = 0x80;
        const NO_PROGRAMME_TYPE: u8 = 0xff;

        // The network's top two bits go before the label, and its other six after the country.
        let country = u32::from(self.vps_network >> 8) & 0x0f;
        let network = u32::from(self.vps_network) & 0xff;
        let label = self.label.0 & 0xf_ffff;
        let code = ((network >> 6) << 30) | (label << 10) | (country << 6) | (network & 0x3f);

        let mut vps = [0; Service::Vps.size()];
        vps[2] = STEREO;
        vps[8..12].copy_from_slice(&code.to_be_bytes());
        vps[12] = NO_PROGRAMME_TYPE;
        vps
    }

    /// The 14 bits of WSS.
    pub fn wss(&self) -> [u8; Service::Wss.size()] {
        const TELETEXT_SUBTITLES: u8 = 0x01;

        let code = self.aspect.0 & 0x07;
        let parity = u8::from(!has_odd_parity(code));
        [code | (parity << 3), TELETEXT_SUBTITLES]
    }
}
