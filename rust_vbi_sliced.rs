// SPDX-License-Identifier: GPL-2.0

//! A virtual TV card for Teletext, VPS, WSS and closed captions.
//!
//! `board` is the emulated hardware, `driver` the kernel glue, and `v4l2` safe V4L2 for any driver.
//! The architecture page of the manual has the map.

#![deny(unsafe_code)]

// These use `core` alone, and also compile into `vbi-ctl` and the host tests.
pub mod board;
pub mod ivtv_embed;
pub mod vbi_fmt;

// This knows nothing of the driver.
pub mod v4l2;

mod driver;

use crate::{
    board::demod::Chip,
    driver::{
        configfs,
        model::{
            Design,
            MODELS, //
        },
        plug::{
            PluggedCard,
            MAX_CARDS, //
        }, //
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
        model: u32 {
            default: 0,
            description: "Their model: 0 for virtual (default), 1 for pvr150, 2 for bt878",
        },
    },
}

/// The cards that the parameters asked for, and the folder in which more are made.
#[pin_data]
struct VbiModule {
    cards: KVec<PluggedCard>,
    #[pin]
    configfs: kernel::configfs::Subsystem<configfs::Root>,
}

impl kernel::InPlaceModule for VbiModule {
    fn init(_: &'static ThisModule) -> impl PinInit<Self, Error> {
        pin_init::pin_init_scope(|| {
            let (count, design) = parameters()?;
            // The kernel frees a module whose load fails, even under an open file. So nothing may
            // fail the load once the folder or a node has appeared.
            Ok(try_pin_init!(Self {
                configfs <- configfs::subsystem(),
                cards: plug_cards(count, design),
            }))
        })
    }
}

/// Makes as many of `count` cards as it can.
fn plug_cards(count: u32, design: Design) -> KVec<PluggedCard> {
    let mut cards = KVec::new();
    let plug = |_| Ok::<_, Error>(cards.push(PluggedCard::new(design)?, GFP_KERNEL)?);
    if let Err(error) = (0..count).try_for_each(plug) {
        pr_err!("made {} of {count} cards: {error:?}\n", cards.len());
    }
    cards
}

/// The number of cards to make, and their design.
fn parameters() -> Result<(u32, Design)> {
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
    let index = module_parameters::model.value();
    let Some(&(_, model)) = MODELS.get(index as usize) else {
        pr_err!("model={index} is invalid: it must be 0 (virtual), 1 (pvr150) or 2 (bt878)\n");
        return Err(EINVAL);
    };
    let standard = if module_parameters::ntsc.value() {
        Standard::NTSC
    } else {
        Standard::PAL
    };
    let design = Design {
        model,
        chip,
        standard,
    };
    Ok((count, design))
}
