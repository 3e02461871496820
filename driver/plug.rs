// SPDX-License-Identifier: GPL-2.0

//! Plugging a card in and out.

use super::{
    card::Card,
    device::CardDevice,
    model::{
        self,
        Design, //
    },
    node, //
};
use crate::v4l2::registration::{
    NodeName,
    Registration, //
};
use kernel::{
    faux,
    prelude::*,
    str::CString,
    sync::{
        atomic::{
            Acquire,
            Atomic,
            Relaxed,
            Release, //
        },
        Arc, //
    }, //
};

/// With four nodes each, this many cards take all of V4L2's minors.
pub(crate) const MAX_CARDS: u32 = u64::BITS;

/// A card with its nodes. Dropping it unplugs the card, in the order of the fields.
pub(crate) struct PluggedCard {
    _device: Registration<CardDevice>,
    _parent: faux::Registration,
    _number: Number,
    /// Capture, output, sliced and video.
    pub(crate) nodes: [NodeName; 4],
}

impl PluggedCard {
    /// Makes a card with the lowest free number, and its nodes.
    pub(crate) fn new(design: Design) -> Result<Self> {
        let number = Number::take()?;
        let name = CString::try_from_fmt(fmt!("{}.{}", model::NAME, number.0))?;
        let parent = faux::Registration::new(&name, None)?;

        let card = Card::new(design)?;
        let device = Arc::new(CardDevice(card.clone()), GFP_KERNEL)?;
        let mut device = Registration::new(parent.as_ref().as_ref(), &name, device)?;
        let nodes = [
            device.add(node::CaptureNode::new(card.clone()))?,
            device.add(node::OutputNode::new(card.clone()))?,
            device.add(node::SlicedNode(card.clone()))?,
            device.add(node::VideoNode::new(card))?,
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
