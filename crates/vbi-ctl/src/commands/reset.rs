// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl reset`.

use anyhow::{Context, Result};
use vbi_card::{
    v4l2::{SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT, VBI_CAPTURE, VBI_OUTPUT},
    Card, Changes, Controls, Frequency, Node,
};
use vbi_core::vbi_fmt::{ServiceLines, Standard};

/// What a program in the way can refuse comes first, so a failure changes nothing.
pub fn reset(card: &Card) -> Result<()> {
    let _claim = card.claim()?;
    let raw_output = card.take_output(&card.raw_output)?;
    let controls = Controls::of(card)?;
    let mut changes = Changes::to(card)?;
    reset_formats(card, &controls, &raw_output, &mut changes)
        .context("cannot reset the card while another program captures from it")?;
    changes.keep_all();

    let node = &controls.node;
    node.set_input(controls.get("initial_input")? as u32)?;
    node.set_frequency(Frequency(controls.get("initial_frequency")? as u32))?;
    for control in controls.all.iter().filter(|control| control.is_setting()) {
        if node.value(control)? != control.default {
            controls.set(&control.key(), control.default)?;
        }
    }
    Ok(())
}

fn reset_formats(
    card: &Card,
    controls: &Controls,
    raw_output: &Node,
    changes: &mut Changes,
) -> Result<()> {
    let standard = Standard::from_ids(controls.get("initial_standard")? as u64);
    let standard = standard.context("the card started with no analogue standard")?;
    changes.set_standard(standard)?;

    let capture = Node::open(&card.capture)?;
    for (node, kind) in [(&capture, VBI_CAPTURE), (raw_output, VBI_OUTPUT)] {
        let usual = node.usual_geometry(kind)?;
        if node.geometry(kind)? != usual {
            changes.set_geometry(node, kind, usual)?;
        }
    }
    let usual = ServiceLines::usual(standard.system());
    changes.set_services(SLICED_VBI_CAPTURE, &usual)?;
    changes.set_video_format(Node::open(&card.mpeg)?.usual_video_format()?)?;
    changes.set_services(SLICED_VBI_OUTPUT, &usual)?;
    // On ivtv, sliced capture outlives its program. While that still captures, its choice stands.
    let _ = capture.set_geometry(VBI_CAPTURE, capture.geometry(VBI_CAPTURE)?);
    Ok(())
}
