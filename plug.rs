// SPDX-License-Identifier: GPL-2.0

//! Plugging a card in and out.

use crate::{
    card::Card,
    demod::Chip,
    node,
    v4l2::{
        Driver,
        NodeName,
        Registration, //
    },
    vbi_fmt::Standard, //
};
use kernel::{
    faux,
    prelude::*,
    str::CString,
    sync::atomic::{
        Acquire,
        Atomic,
        Relaxed,
        Release, //
    }, //
};

/// With four nodes each, this many cards take all of V4L2's minors.
pub(crate) const MAX_CARDS: u32 = u64::BITS;

/// A card with its nodes. Dropping it unplugs the card, in the order of the fields.
pub(crate) struct PluggedCard {
    _device: Registration<Card>,
    _parent: faux::Registration,
    _number: Number,
    /// Capture, output, sliced and MPEG.
    pub(crate) nodes: [NodeName; 4],
}

impl PluggedCard {
    pub(crate) fn new(chip: Chip, standard: Standard) -> Result<Self> {
        let number = Number::take()?;
        let name = CString::try_from_fmt(fmt!("{}.{}", Card::NAME, number.0))?;
        let parent = faux::Registration::new(&name, None)?;

        let card = Card::new(chip, standard)?;
        let mut device = Registration::new(parent.as_ref().as_ref(), &name, card)?;
        let nodes = [
            device.add::<node::CaptureNode>()?,
            device.add::<node::OutputNode>()?,
            device.add::<node::SlicedNode>()?,
            device.add::<node::MpegNode>()?,
        ];

        Ok(Self {
            _device: device,
            _parent: parent,
            _number: number,
            nodes,
        })
    }
}

/// The number in a card's name, which is its own until it is unplugged.
struct Number(u32);

/// A bit for each number in use.
static NUMBERS: Atomic<u64> = Atomic::new(0);

impl Number {
    fn take() -> Result<Self> {
        let mut used = NUMBERS.load(Relaxed);
        loop {
            let lowest = used.trailing_ones();
            if lowest == MAX_CARDS {
                pr_err!("there are {MAX_CARDS} cards already\n");
                return Err(ENOSPC);
            }
            match NUMBERS.cmpxchg(used, used | (1 << lowest), Acquire) {
                Ok(_) => return Ok(Self(lowest)),
                Err(changed) => used = changed,
            }
        }
    }
}

impl Drop for Number {
    fn drop(&mut self) {
        NUMBERS.fetch_sub(1 << self.0, Release);
    }
}
