// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl reset`.

use anyhow::{Context, Result};
use vbi_core::vbi_fmt::ServiceLines;
use vbi_ctl::device::{
    v4l2::{self, SLICED_VBI_CAPTURE, SLICED_VBI_OUTPUT},
    Card, Controls, TEST_SIGNAL,
};

/// What a program in the way can refuse comes first, so a failure changes nothing.
pub fn reset(card: &Card) -> Result<()> {
    const IN_USE: &str = "cannot reset the card while another program captures from it";

    let output = card.take_output()?;
    let controls = Controls::of(card)?;
    let capture = &controls.node;

    let standard = controls.get("initial_standard")? as u64;
    if capture.standard()?.ids() != standard {
        capture.ioctl(v4l2::S_STD, standard).context(IN_USE)?;
    }
    let usual = ServiceLines::usual(capture.standard()?.system());
    for (node, kind) in [(capture, SLICED_VBI_CAPTURE), (&output, SLICED_VBI_OUTPUT)] {
        if node.services(kind)? != usual {
            node.set_services(kind, &usual).context(IN_USE)?;
        }
    }

    capture.set_input(TEST_SIGNAL)?;
    for control in controls.all.iter().filter(|control| control.is_setting()) {
        if capture.value(control)? != control.default {
            controls.set(&control.key(), control.default)?;
        }
    }
    Ok(())
}
