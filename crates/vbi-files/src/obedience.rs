// SPDX-License-Identifier: GPL-2.0

//! Refusing the options that would do nothing.

use crate::{flag::Flag, format::Format, formats, options::Request};
use anyhow::{ensure, Result};
use vbi_codec::{Info, Timekeeping};
use vbi_core::vbi_fmt::System;

/// Refuses a flag that neither the file nor its receiver would obey.
pub(crate) fn check_flags(request: &Request, formats: &[&Format], info: &Info) -> Result<()> {
    let Request { options, demand } = request;
    for flag in options.flags() {
        let is_read = formats.iter().any(|format| format.obeys.contains(&flag));
        ensure!(
            is_read || demand.obeys.contains(&flag),
            formats::unheeded(flag)
        );
        let is_for_teletext = [Flag::Language, Flag::Lines].contains(&flag);
        ensure!(
            !is_for_teletext || info.system != Some(System::Lines525),
            "{flag} is for Teletext, and these are captions"
        );
    }

    let timekeeping = demand.timekeeping.unwrap_or(Timekeeping::None);
    ensure!(
        timekeeping != Timekeeping::None
            || (options.timing.start.is_none() && options.timing.shift.is_none()),
        "what is written has no times for --start or --shift to move; --from and --to cut"
    );
    ensure!(
        !options.allow_gaps || [Timekeeping::Numbered, Timekeeping::Counted].contains(&timekeeping),
        "--allow-gaps goes with a format that stores every frame"
    );
    Ok(())
}
