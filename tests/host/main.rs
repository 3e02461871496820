// SPDX-License-Identifier: GPL-2.0

//! Tests of the pure files and of `vbi-ctl` that need no kernel.

mod command_line;
mod demod;
mod faults;
mod formats;
mod ivtv;
mod mpeg_files;
mod mpeg_stream;
mod other_files;
mod raw;
mod scc_files;
mod subtitle_files;
mod test_signal;
mod tti_files;
mod viewing;

use proptest::test_runner::{Config, RngSeed};
use vbi_core::vbi_fmt::Frame;
use vbi_ctl::files::Source;
use vbi_tests::packets::{from_frame, Packet};

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// All frames of a file, and its warnings.
fn read_all(mut source: impl Source) -> (Vec<Vec<Packet>>, Vec<String>) {
    let mut frame = Frame::new();
    let mut frames = Vec::new();
    while source.next_frame(&mut frame).unwrap() {
        frames.push(from_frame(&frame));
    }
    (frames, source.warnings())
}
