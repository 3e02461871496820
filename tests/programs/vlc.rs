// SPDX-License-Identifier: GPL-2.0

//! VLC, on the card and on what it captured.

use crate::{guest::Guest, pictures::*};
use vbi_tests::programs::assert_contains;

/// It refuses to run as root.
const VLC: &str = "setpriv --reuid nobody env HOME=/tmp cvlc --no-dbus";

#[test]
fn tunes_and_records_pictures() {
    let guest = Guest::default().run(
        "",
        &format!(
            "chmod 666 /dev/video0
             head -c {BYTES} >pictures <({VLC} \
                 v4l2:///dev/video0:input=2:tuner-frequency=567250:width={WIDTH}:height={HEIGHT} \
                 --sout '#std{{access=file,mux=raw,dst=-}}' vlc://quit)
             v4l2-ctl --get-input --get-freq >tuned"
        ),
    );
    assert_test_cards(&guest.bytes("pictures"));
    assert_contains(&guest.text("tuned"), "Television");
    assert_contains(&guest.text("tuned"), "567.25");
}

#[test]
fn draws_the_subtitles_of_a_recorded_transport_stream() {
    let guest = Guest::default();
    guest.write(
        "cue.srt",
        "1\n00:00:00,200 --> 00:00:02,000\nGood evening and welcome\n",
    );
    // The luminance of the picture at one second.
    let (luminance, skipped) = (720 * 576, 25 * 720 * 576 * 3 / 2);
    let guest = guest.run(
        "",
        &format!(
            "vbi-ctl play cue.srt -- vbi-ctl record /tmp/recording.ts
             {VLC} /tmp/recording.ts vlc://quit \
                 --sout '#transcode{{vcodec=I420,soverlay}}:std{{access=file,mux=raw,dst=/tmp/shown}}'
             echo P5 720 576 255 >shown.pgm
             dd if=/tmp/shown iflag=skip_bytes skip={skipped} bs={luminance} count=1 >>shown.pgm"
        ),
    );
    // Tesseract misreads some letters of double height.
    let words = guest.words_in("shown.pgm");
    assert_contains(&words, "evening");
    assert_contains(&words, "welcome");
}
