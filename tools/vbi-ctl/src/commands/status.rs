// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl status`.

use anyhow::Result;
use std::io::{self, Write};
use vbi_core::vbi_fmt::{Field, LineSet, Service, ServiceLines};
use vbi_ctl::device::{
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

/// Such as `VPS 16/-, Teletext 7-15,17-22/7-22`, with a slash between the fields.
fn describe(services: &ServiceLines) -> String {
    let described: Vec<String> = Service::ALL
        .into_iter()
        .filter(|&service| !services.lines_of(service).is_empty())
        .map(|service| {
            let [first, second] =
                Field::BOTH.map(|field| ranges(services.lines_of(service), field));
            format!("{} {first}/{second}", service.name())
        })
        .collect();
    or_dash(described.join(", "))
}

fn ranges(lines: LineSet, field: Field) -> String {
    let in_field = lines.iter().filter(|line| line.field() == field);
    let numbers: Vec<u32> = in_field.map(|line| line.number()).collect();
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    or_dash(runs.collect::<Vec<_>>().join(","))
}

fn or_dash(list: String) -> String {
    if list.is_empty() {
        "-".into()
    } else {
        list
    }
}
