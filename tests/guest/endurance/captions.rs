// SPDX-License-Identifier: GPL-2.0

//! A long caption file, from `vbi-ctl play --fast` to `vbi-ctl record`.

use crate::{prelude::*, tool::caption_file};

/// Returns the frames, and the nanoseconds that they took. Here those are instructions.
fn round_trip(seconds: u64) -> (u64, u64) {
    let (rig, scratch) = (Rig::ntsc(), Scratch::default());
    let file = caption_file(seconds);
    scratch.write("in.scc", &file);

    let start = monotonic();
    let finished = run_in(
        &scratch,
        "vbi-ctl play --fast in.scc -- vbi-ctl record out.scc",
    );
    let elapsed = monotonic() - start;

    assert_contains(&finished.stderr, " 0 lost");
    assert!(fs::read_to_string(scratch.path("out.scc")).unwrap() == file);
    assert_eq!(rig.get("Underruns"), 0);
    (rig.get("Frames Sent") as u64, elapsed.as_nanos() as u64)
}

#[test]
fn a_long_caption_file_comes_back_byte_for_byte() {
    const MOST_INSTRUCTIONS: u64 = 30_000;
    const DAY: u64 = 24 * 3600;

    // The first run reads the programs in, and the second tells what starting and stopping cost.
    let seconds = scale(1200, DAY);
    let [_, short, long] = [2, 2, seconds].map(round_trip);
    println!(
        "figure: {seconds} s of captions came back byte for byte in {} frames",
        long.0
    );
    // Virtual time leaps while the guest waits for a file, which only a whole day outweighs.
    if seconds == DAY {
        let cost = (long.1 - short.1) / (long.0 - short.0);
        println!("figure: each took {cost} instructions");
        assert!(cost <= MOST_INSTRUCTIONS);
    }
}
