// SPDX-License-Identifier: GPL-2.0

//! MPlayer's inputs for MPEG cards and for frame grabbers.

use crate::guest::*;
use vbi_tests::{programs::assert_contains, recording::Recording};

const MPLAYER: &str = "mplayer -quiet -noconsolecontrols -nolirc";

#[test]
fn pvr_tunes_and_records_a_stream_with_teletext_in_it() {
    let guest = Guest::default().run(
        PVR150,
        &format!(
            "v4l2-ctl --set-ctrl stream_vbi_format=1
             {MPLAYER} pvr://26 -tv chanlist=europe-west -dumpstream -dumpfile zdf.mpg -endpos 2mb"
        ),
    );
    let recording = Recording::new(&guest.bytes("zdf.mpg"));
    // It asks for square pixels unless it is told otherwise.
    assert_eq!(recording.picture(), (720, 576, 1));
    assert_eq!(recording.sound(), (384, 48_000));
    assert_eq!(recording.networks(), [0xdc2]);
    assert_contains(&recording.viewer().page_text(0x100), "This is ZDF");
}

#[test]
fn tv_shows_a_teletext_page() {
    // With its default filters and font settings, it crashes as it draws the page.
    let script = |input| {
        format!(
            "echo set_property teletext_mode 1 >/tmp/commands
         {MPLAYER} tv:// -tv {input}freq=511.25:tdevice=/dev/vbi0:tpage=122 -nosound \
             -input file=/tmp/commands -frames 50 -vo pnm:pgm:outdir=/tmp/shown \
             -vf scale,format=yv12,expand=osd=1 -nofontconfig \
             -font /usr/share/fonts/truetype/dejavu/DejaVuSansMono.ttf \
             -subfont-autoscale 0 -subfont-osd-scale 17 -subfont-outline 0 -subfont-blur 0
         cp /tmp/shown/00000050.pgm shown.pgm"
        )
    };
    for (parameters, input) in [("", "input=2:"), (BT878, "")] {
        let words = Guest::default()
            .run(parameters, &script(input))
            .words_in("shown.pgm");
        assert_contains(&words, "Only ZDF has this");
        assert_contains(&words, "Subtitles on 888");
    }
}
