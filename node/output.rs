// SPDX-License-Identifier: GPL-2.0

//! The output node.

use super::sliced_format;
use crate::{
    card::{
        Card,
        Connection,
        Counter,
        Tick,
        Transmitter, //
    },
    chain::Side,
    v4l2::{
        BufferType,
        Buffers,
        Locked,
        Log,
        Node,
        Output,
        Request,
        SlicedFormat, //
    },
    vbi_fmt::{
        validation::{
            self,
            Refusal, //
        },
        ServiceLines, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

pub(crate) struct OutputNode(Buffers<Output>);

#[vtable]
impl Node for OutputNode {
    type Driver = Card;
    type Direction = Output;
    type Stream = Connection;

    const NAME: &'static str = "output";

    fn sliced_capabilities(card: &Card) -> SlicedFormat {
        sliced_format::capabilities(card, Side::Output)
    }

    fn sliced_format(
        card: &Card,
        device: &Locked<'_>,
        request: Request<SlicedFormat>,
    ) -> Result<SlicedFormat> {
        sliced_format::negotiate(card, Side::Output, device, request)
    }

    fn check_size(card: &Card, size: usize, log: &Log<'_>) -> Result {
        check(card, log, |format| validation::check_size(size, format))
    }

    fn check_frame(card: &Card, frame: &[u8], log: &Log<'_>) -> Result {
        check(card, log, |format| validation::check_frame(frame, format))
    }

    fn start(card: &Arc<Card>, _: BufferType, buffers: Buffers<Output>) -> Result<Connection> {
        Card::connect_transmitter(card, Self(buffers))
    }
}

fn check(
    card: &Card,
    log: &Log<'_>,
    test: impl FnOnce(&ServiceLines) -> Result<(), Refusal>,
) -> Result {
    test(&card.with_chain(|chain| chain.format(Side::Output))).map_err(|refusal| {
        log.debug(format_args!("frame refused: {refusal}"));
        card.count(Counter::FramesRefused);
        EINVAL
    })
}

impl Transmitter for OutputNode {
    fn transmit(&mut self, tick: Tick, insert: &mut dyn FnMut(&[u8])) -> bool {
        self.0.drain(tick.into(), insert)
    }
}
