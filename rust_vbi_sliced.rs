// SPDX-License-Identifier: GPL-2.0

//! A virtual TV card for Teletext, VPS, WSS and closed captions.
//!
//! Start at `card.rs` to follow a frame. The architecture page of the manual has the map.

#![deny(unsafe_code)]

// These use `core` alone, and also compile into `vbi-ctl` and the host tests.
pub mod board;
pub mod ivtv_embed;
pub mod vbi_fmt;

#[path = "tools/vbi-core/released.rs"]
pub mod released;
use released::*;

// This knows nothing of the driver.
pub mod v4l2;

mod card;
mod clock;
mod configfs;
mod node;
mod plug;

use crate::{
    demod::Chip,
    plug::{
        PluggedCard,
        MAX_CARDS, //
    },
    vbi_fmt::Standard, //
};
use kernel::prelude::*;

module! {
    type: VbiModule,
    name: "rust_vbi_sliced",
    description: "Virtual sliced VBI card",
    license: "GPL v2",
    params: {
        cards: u32 {
            default: 1,
            description: "Number of cards to make at load, from 0 to 64 (default 1)",
        },
        ntsc: bool {
            default: false,
            description: "Start those cards in NTSC instead of PAL (default off)",
        },
        chip: u32 {
            default: 0,
            description: "Their demodulator: 0 for cx25840-style (default), 1 for generic",
        },
    },
}

#[pin_data]
struct VbiModule {
    cards: KVec<PluggedCard>,
    #[pin]
    configfs: kernel::configfs::Subsystem<configfs::Root>,
}

impl kernel::InPlaceModule for VbiModule {
    fn init(_: &'static ThisModule) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            cards: cards_from_parameters()?,
            configfs <- configfs::subsystem(),
        })
    }
}

fn cards_from_parameters() -> Result<KVec<PluggedCard>> {
    let count = module_parameters::cards.value();
    if count > MAX_CARDS {
        pr_err!("cards={count} is invalid: it must be from 0 to {MAX_CARDS}\n");
        return Err(EINVAL);
    }
    let index = module_parameters::chip.value();
    let Some(&chip) = Chip::ALL.get(index as usize) else {
        pr_err!("chip={index} is invalid: it must be 0 (cx25840) or 1 (generic)\n");
        return Err(EINVAL);
    };
    let standard = if module_parameters::ntsc.value() {
        Standard::NTSC
    } else {
        Standard::PAL
    };

    let mut cards = KVec::with_capacity(count as usize, GFP_KERNEL)?;
    for _ in 0..count {
        cards.push(PluggedCard::new(chip, standard)?, GFP_KERNEL)?;
    }
    Ok(cards)
}
