// SPDX-License-Identifier: GPL-2.0

//! The card's controls of wear, as flags of the same names.

use anyhow::{ensure, Result};
use clap::{builder::RangedI64ValueParser, value_parser};
use std::ops::RangeInclusive;
use vbi_codec::{raw::Wearing, Form};
use vbi_core::board::raw::wear::Wear;

fn within(range: RangeInclusive<u32>) -> RangedI64ValueParser<u32> {
    value_parser!(u32).range(i64::from(*range.start())..=i64::from(*range.end()))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Wear, for a .vbi file")]
pub struct WearFlags {
    /// Add noise of this RMS, in sample steps
    #[arg(long, value_name = "N", default_value_t = Wear::NONE.noise)]
    #[arg(value_parser = within(Wear::NOISE))]
    noise: u32,

    /// Pass only this bandwidth; about 3000 is like VHS, and 0 is off
    #[arg(long, value_name = "N", default_value_t = Wear::NONE.bandwidth_khz)]
    #[arg(value_parser = within(Wear::BANDWIDTH_KHZ))]
    bandwidth_khz: u32,

    /// Scale the data's amplitude
    #[arg(long, value_name = "N", default_value_t = Wear::NONE.signal_level_percent)]
    #[arg(value_parser = within(Wear::SIGNAL_LEVEL_PERCENT))]
    signal_level_percent: u32,

    /// Start each line up to this much early or late
    #[arg(long, value_name = "N", default_value_t = Wear::NONE.line_jitter_ns)]
    #[arg(value_parser = within(Wear::LINE_JITTER_NS))]
    line_jitter_ns: u32,

    /// Add a ghost of this height
    #[arg(long, value_name = "N", default_value_t = Wear::NONE.echo_percent)]
    #[arg(value_parser = within(Wear::ECHO_PERCENT))]
    echo_percent: u32,

    /// How long after the signal its ghost comes
    #[arg(long, value_name = "N", default_value_t = Wear::NONE.echo_delay_ns)]
    #[arg(value_parser = within(Wear::ECHO_DELAY_NS))]
    echo_delay_ns: u32,

    /// Pick other noise and other jitter
    #[arg(long, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = within(0..=i32::MAX as u32))]
    fault_seed: u32,
}

impl WearFlags {
    /// Fails if there is wear, and a file of this form has no samples to take it.
    pub fn for_form(&self, form: Form) -> Result<Wearing> {
        let wearing = Wearing {
            wear: Wear {
                noise: self.noise,
                bandwidth_khz: self.bandwidth_khz,
                signal_level_percent: self.signal_level_percent,
                line_jitter_ns: self.line_jitter_ns,
                echo_percent: self.echo_percent,
                echo_delay_ns: self.echo_delay_ns,
            },
            seed: self.fault_seed,
        };
        ensure!(
            form == Form::Raw || wearing == Wearing::default(),
            "wear spoils samples, so OUT must be a .vbi file"
        );
        Ok(wearing)
    }
}
