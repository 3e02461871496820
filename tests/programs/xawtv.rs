// SPDX-License-Identifier: GPL-2.0

//! xawtv's scanner and caption decoder.

use crate::guest::*;
use vbi_tests::programs::assert_contains;

/// The name and the channel of each station in a configuration file.
fn stations(file: &str) -> Vec<(&str, &str)> {
    let sections = file.split('[');
    sections
        .filter_map(|section| section.trim().split_once("]\nchannel = "))
        .collect()
}

#[test]
fn scantv_lists_the_stations_of_both_line_systems_by_name() {
    let guest = Guest::default().run(
        "",
        "scantv -C /dev/vbi0 -n PAL -f europe-west -o 625
         scantv -C /dev/vbi0 -n NTSC -f us-bcast -o 525",
    );
    // The card's own output has a carrier, but nothing plays.
    assert_eq!(
        stations(&guest.text("625")),
        [
            ("ARD", "23"),
            ("ZDF", "26"),
            ("Arte", "33"),
            ("unknown (36)", "36")
        ]
    );
    assert_eq!(
        stations(&guest.text("525")),
        [
            ("unknown (3)", "3"),
            ("North TV", "7"),
            ("Coast TV", "9"),
            ("Ridge TV", "11")
        ]
    );
}

#[test]
fn ntsc_cc_prints_captions_and_the_name_in_xds() {
    let guest = Guest::default().run(
        BT878_NTSC,
        "v4l2-ctl --set-freq 187.25
         head -n 6 <(ntsc-cc -c -x -p) >printed",
    );
    assert_contains(&guest.text("printed"), "You are watching Coast TV.");
    assert_contains(&guest.text("printed"), "NETWORK: Coast TV");
}
