// SPDX-License-Identifier: GPL-2.0

//! Everyone who broadcasts, one row each.

use super::{
    captions::Script,
    pages::{
        self,
        pages,
        Page,
        Pages,
        BARS,
        BOXED,
        FOOTER,
        PLAIN,
        RULE, //
    },
    teletext, //
};
use crate::board::source::programme::{
    Aspect,
    Label,
    Programme, //
};

/// What one station sends, in either line system.
pub struct Station {
    /// Of at most 11 characters.
    pub name: &'static str,
    /// Whether its sound is a tone, and not silence.
    pub has_tone: bool,
    /// If it has none, the card's controls set it.
    pub(super) programme: Option<Programme>,
    pub(super) pages: Pages,
    pub(super) captions: Script,
}

/// Each station is one static.
impl PartialEq for Station {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        core::ptr::eq(self, other)
    }
}

/// The card's own broadcast.
pub static TEST_SIGNAL: Station = Station {
    name: "Test signal",
    has_tone: false,
    programme: None,
    pages: pages::TEST_SIGNAL,
    captions: Script {
        name: b"Test signal",
        channels: [
            &[
                b"CC1: THIS IS THE TEST SIGNAL ",
                b"OF THE RUST VBI SLICED CARD. ",
                b"PLAY A FILE TO SEE YOUR OWN. ",
            ],
            &[b"CC3: THE SECOND FIELD HAS ", b"CAPTIONS OF ITS OWN. "],
        ],
    },
};

macro_rules! text {
    ($($part:expr),*) => { concat!($($part),*).as_bytes() };
}

/// A station whose every page and caption says its name, of at most eight characters.
macro_rules! station {
    ($name:literal, $own_page:literal, $programme:expr) => {
        Station {
            name: $name,
            has_tone: true,
            programme: $programme,
            pages: Pages {
                carousel: &pages![
                    $name.as_bytes(),
                    0x8ff, PLAIN, {}
                    0x100, PLAIN, {
                        2: text!("\x0d\x03This is ", $name),
                        5: b"\x07as the virtual card makes it up,",
                        6: b"\x07and not the real station.",
                        8: RULE,
                        10: BARS,
                        23: FOOTER,
                    }
                    $own_page, PLAIN, {
                        2: text!("\x0d\x06Only ", $name, " has this page"),
                        23: FOOTER,
                    }
                    0x1ff, PLAIN, {}
                ],
                subtitles: &pages![
                    $name.as_bytes(),
                    0x888, BOXED, {
                        22: text!("\x0d     \x0b\x0bYou are watching ", $name, ".\x0a\x0a"),
                    }
                ],
                service_data: teletext::service_template($name.as_bytes()),
            },
            captions: Script {
                name: $name.as_bytes(),
                channels: [&[text!("You are watching ", $name, ". ")], &[]],
            },
        }
    };
}

const fn programme(vps_network: u16, teletext_network: u16, aspect: u8) -> Option<Programme> {
    Some(Programme {
        aspect: Aspect(aspect),
        vps_network,
        teletext_network,
        label: Label::new(15, 6, 20, 0),
    })
}

/// The stations of 625 lines. Decoders name only the networks in TR 101 231, so these have the
/// names and codes of three of them.
pub static EUROPEAN: [Station; 3] = [
    station!("ARD", 0x111, programme(0xdc1, 0x4901, 0)),
    station!("ZDF", 0x122, programme(0xdc2, 0x4902, 7)),
    station!("Arte", 0x133, programme(0xd85, 0x490a, 3)),
];

/// The stations of 525 lines, which say their names in XDS.
pub static AMERICAN: [Station; 3] = [
    station!("North TV", 0x111, None),
    station!("Coast TV", 0x122, None),
    station!("Ridge TV", 0x133, None),
];
