// SPDX-License-Identifier: GPL-2.0

//! tvtime and its scanner.

use crate::guest::*;
use vbi_tests::programs::assert_contains;

#[test]
fn shows_captions() {
    // A dark picture leaves only the captions to read. They roll, so one shot may catch them moving.
    let guest = Guest::default().run(
        BT878_NTSC,
        r#"read -r display < <(Xorg -config xrdp/xorg.conf -logfile /tmp/x.log -extension GLX \
               -displayfd 3 3>&1 >/dev/null 2>&1)
           mkdir ~/.tvtime
           echo '<tvtime><option name="ShowCC" value="1"/></tvtime>' >~/.tvtime/tvtime.xml
           DISPLAY=:$display tvtime --verbose --norm ntsc --frequencies us-broadcast \
               --channel 9 &>/tmp/log &
           until (($(grep -c 'Carriage Return' /tmp/log) > 4)); do
               kill -0 $! || { cat /tmp/log; exit 1; }
               sleep 0.1
           done
           v4l2-ctl --set-ctrl brightness=0,contrast=0,saturation=0
           for shot in 1 2 3; do
               sleep 0.7
               tvtime-command SCREENSHOT $PWD/$shot.png
           done
           tvtime-command QUIT
           wait $!"#,
    );
    let words = ["1.png", "2.png", "3.png"].map(|shot| guest.words_in(shot));
    assert_contains(&words.join("\n"), "You are watching Coast TV");
}

#[test]
fn the_scanner_finds_the_stations_and_the_cards_own_output() {
    let guest = Guest::default().run(
        BT878,
        "mkdir ~/.tvtime
         tvtime-scanner --norm pal 2>/dev/null
         cp ~/.tvtime/stationlist.xml .",
    );
    let list = guest.text("stationlist.xml");
    let channels = list.split("channel=\"").skip(1);
    assert_eq!(
        Vec::from_iter(channels.filter_map(|rest| rest.split('"').next())),
        ["487.25MHz", "511.25MHz", "567.25MHz", "591.25MHz"]
    );
}
