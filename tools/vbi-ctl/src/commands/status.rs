// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl status`.

use anyhow::Result;
use std::io::{self, Write};
use vbi_ctl::device::{
    describe,
    ffi::{self, Plain},
    Card, Node,
};

pub fn status(card: &Card) -> Result<()> {
    let node = Node::open(&card.sliced)?;
    let standard = node.standard()?;
    let index = node.ioctl(ffi::G_INPUT, 0)?;
    let input = node.ioctl(
        ffi::ENUMINPUT,
        ffi::Input {
            index,
            ..Plain::zeroed()
        },
    )?;
    let signal = if input.status & ffi::IN_ST_NO_SIGNAL == 0 {
        ""
    } else {
        " (no signal)"
    };
    let sent = Node::open(&card.output)?.services(ffi::SLICED_VBI_OUTPUT)?;

    let mut out = io::stdout().lock();
    let mut row = |name: &str, value: &dyn std::fmt::Display| {
        writeln!(out, "{:<29}{value}", format!("{name}:"))
    };
    row("Card", &card.name)?;
    row("Capture node", &card.capture.display())?;
    row("Output node", &card.output.display())?;
    row("Sliced node", &card.sliced.display())?;
    row("MPEG node", &card.mpeg.display())?;
    row(
        "Standard",
        &format!("{}, {} lines", standard.name(), standard.system().lines()),
    )?;
    row("Input", &format!("{}{signal}", ffi::text(&input.name)))?;
    row(
        "Captured services",
        &describe(&node.services(ffi::SLICED_VBI_CAPTURE)?),
    )?;
    row("Output services", &describe(&sent))?;
    for control in node.controls() {
        row(&ffi::text(&control.name), &node.read_control(&control)?)?;
    }
    Ok(())
}
