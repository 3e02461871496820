// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl tune`.

use anyhow::Result;
use std::io::{self, Write};
use vbi_card::{Card, Changes, Frequency, Input, Node};

#[derive(clap::Args)]
pub struct Tune {
    /// MHz, such as 511.25, or a channel of western Europe or North America, such as E26 or A7
    frequency: Frequency,
}

pub fn tune(card: &Card, &Tune { frequency }: &Tune) -> Result<()> {
    let node = Node::open(&card.sliced)?;
    node.check_band(frequency)?;

    let mut changes = Changes::to(card)?;
    changes.tune(frequency)?;
    changes.set_input(Input::Tuner)?;
    let tuned = frequency.describe(node.standard()?.system());
    let signal = match node.reception()?.has_signal {
        true => "signal",
        false => "no signal; `vbi-ctl scan` lists the stations",
    };
    changes.keep();
    Ok(writeln!(io::stdout(), "{tuned}: {signal}")?)
}
