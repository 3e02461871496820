// SPDX-License-Identifier: GPL-2.0

//! GStreamer's V4L2 source, and its decoders of captions and of Teletext.

use crate::guest::Guest;
use vbi_tests::programs::assert_contains;

const LAUNCH: &str = "GST_REGISTRY=/tmp/registry gst-launch-1.0";

#[test]
fn line21decoder_reads_the_captions_of_both_fields_from_the_picture() {
    let guest = Guest::default().run(
        "ntsc=1",
        &format!(
            "{LAUNCH} v4l2src num-buffers=30 ! video/x-raw,width=720,height=486 \
                 ! line21decoder ntsc-only=true ! ccextractor name=split \
                 split.src ! queue ! fakesink async=false \
                 split.caption ! queue ! filesink async=false location=captions"
        ),
    );
    // Each field has a byte that tells its line, and then its pair.
    let captions = guest.bytes("captions");
    assert_eq!(captions.len(), 30 * 6);
    for (pair, text) in [(1..3, "CC1: THIS IS"), (4..6, "CC3: THE SECOND")] {
        let bytes = captions.chunks(6).flat_map(|frame| &frame[pair.clone()]);
        let shown = String::from_iter(bytes.map(|byte| char::from(byte & 0x7f)));
        assert_contains(&shown, text);
    }
}

#[test]
fn v4l2src_gets_the_pixel_aspect_but_upside_down_unless_it_is_told() {
    let rest = "num-buffers=1 ! video/x-raw,width=720,height=576 ! fakesink";
    let guest = Guest::default().run(
        "",
        &format!(
            "{LAUNCH} -v v4l2src {rest} >asked
             {LAUNCH} -v v4l2src pixel-aspect-ratio=59/54 {rest} >told"
        ),
    );
    // V4L2 gives height over width, and GStreamer takes that for width over height.
    assert_contains(&guest.text("asked"), "pixel-aspect-ratio=(fraction)54/59");
    assert_contains(&guest.text("told"), "pixel-aspect-ratio=(fraction)59/54");
}

#[test]
fn teletextdec_reads_the_subtitles_of_a_recording() {
    let guest = Guest::default().run(
        "",
        &format!(
            "vbi-ctl record --frames 160 x.ts
             {LAUNCH} filesrc location=x.ts ! tsdemux ! application/x-teletext \
                 ! teletextdec page=888 subtitles-mode=true ! text/x-raw,format=utf-8 \
                 ! filesink location=subtitles"
        ),
    );
    for text in ["test signal", "on page 888", "every two seconds"] {
        assert_contains(&guest.text("subtitles"), text);
    }
}
