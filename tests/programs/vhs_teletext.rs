// SPDX-License-Identifier: GPL-2.0

//! vhs-teletext, from the checkout that `VHS_TELETEXT` names.

use crate::guest::*;
use std::collections::BTreeSet;
use vbi_tests::{programs::run, sample};

const TELETEXT: &str = "env PYTHONPATH=/vhs-teletext python3 -m teletext";

const FRAME: usize = 2048 * 32;
const PACKET: usize = 42;

/// Records some frames as `recorded.vbi`, while a file plays over and over.
fn record(guest: Guest, played: &str, frames: usize) -> Guest {
    let guest = guest.run(
        BT878,
        &format!(
            "vbi-ctl play --loop --background {played}
             {TELETEXT} record 2>messages | head -c {} >recorded.vbi",
            frames * FRAME
        ),
    );
    let messages = guest.text("messages");
    assert_eq!(
        guest.bytes("recorded.vbi").len(),
        frames * FRAME,
        "{messages}"
    );
    assert!(!messages.contains("Frame drop"), "{messages}");
    guest
}

/// This is too slow for the guest.
fn deconvolve(guest: &Guest, name: &str) -> Vec<u8> {
    let [raw, packets] = [name, "packets.t42"].map(|name| guest.path(name));
    run(&format!("{TELETEXT} deconvolve -o bytes {packets} {raw}"));
    guest.bytes("packets.t42")
}

#[test]
fn record_and_deconvolve_return_the_packets_that_were_played() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut page = String::from("PN,10000\n");
    for row in 1..24 {
        let text: String = (0..40).map(|_| rng.char('!'..='~')).collect();
        page += &format!("OL,{row},{text}\n");
    }
    let guest = Guest::default();
    guest.write("page.tti", page);
    let [page, played] = ["page.tti", "page.t42"].map(|name| guest.path(name));
    run(&format!("vbi-ctl extract {page} {played}"));

    let guest = record(guest, "page.t42", 8);
    let [played, returned] = [guest.bytes("page.t42"), deconvolve(&guest, "recorded.vbi")];
    let [played, returned] =
        [&played, &returned].map(|file| BTreeSet::from_iter(file.chunks(PACKET)));
    assert!(played.len() > 23);
    let exact = played.intersection(&returned).count();
    println!(
        "figure: {exact} of {} packets came back exactly",
        played.len()
    );
    assert_eq!(returned, played);
}

#[test]
#[ignore = "needs SAMPLES"]
fn record_gets_a_real_capture_back() {
    let tape = sample("ceefax-vhs-bt8x8.vbi");
    let frames = tape.len() / FRAME;
    let guest = Guest::default();
    guest.write("tape.vbi", &tape);
    let guest = record(guest, "tape.vbi", 2 * frames);

    // The last four bytes of a frame count the frames.
    let samples = |frame: &[u8]| frame[..FRAME - 4].to_vec();
    let recorded = guest.bytes("recorded.vbi");
    let mut starts = recorded.chunks(FRAME).map(samples);
    let first = starts.position(|frame| frame == samples(&tape));
    let round = &recorded[first.expect("the first frame never came") * FRAME..][..tape.len()];
    assert!(round
        .chunks(FRAME)
        .map(samples)
        .eq(tape.chunks(FRAME).map(samples)));

    guest.write("round.vbi", round);
    assert!(deconvolve(&guest, "round.vbi") == sample("ceefax-vhs-derived.t42"));
}
