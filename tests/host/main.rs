// SPDX-License-Identifier: GPL-2.0

//! Tests of the pure files and of `vbi-ctl` that need no kernel.

mod command_line;
mod demod;
mod extract_files;
mod faults;
mod formats;
mod ivtv;
mod mcc_files;
mod mpeg_files;
mod mpeg_stream;
mod other_files;
mod raw;
mod raw_files;
mod raw_viewing;
mod reading;
mod scc_files;
mod sliced_files;
mod subtitle_files;
mod test_signal;
mod ts_files;
mod tti_files;
mod tuning;
mod viewing;

use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
