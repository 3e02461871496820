// SPDX-License-Identifier: GPL-2.0

//! VLC's V4L2 input.

use crate::{guest::Guest, pictures::*};
use vbi_tests::programs::assert_contains;

#[test]
fn tunes_and_records_pictures() {
    // It refuses to run as root.
    let guest = Guest::default().run(
        "",
        &format!(
            "chmod 666 /dev/video0
             head -c {BYTES} >pictures <(setpriv --reuid nobody env HOME=/tmp cvlc --no-dbus \
                 v4l2:///dev/video0:input=2:tuner-frequency=567250:width={WIDTH}:height={HEIGHT} \
                 --sout '#std{{access=file,mux=raw,dst=-}}' vlc://quit)
             v4l2-ctl --get-input --get-freq >tuned"
        ),
    );
    assert_test_cards(&guest.bytes("pictures"));
    assert_contains(&guest.text("tuned"), "Television");
    assert_contains(&guest.text("tuned"), "567.25");
}
