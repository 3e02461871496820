// SPDX-License-Identifier: GPL-2.0

//! libzvbi's example that finds WSS in the picture.

use crate::guest::Guest;
use vbi_tests::programs::run;

#[test]
fn wss_reads_each_stations_aspect_ratio_from_line_23() {
    let guest = Guest::default();
    // The library's own copy of the kernel's header is not installed.
    guest.write("videodev2k.h", "#include <linux/videodev2.h>\n");
    run(&format!(
        "gcc -DENABLE_V4L2 -I {} -o {} /usr/share/doc/libzvbi-dev/examples/wss.c -lzvbi",
        guest.path(""),
        guest.path("wss")
    ));

    let guest = guest.run(
        "",
        "for frequency in 487.25 511.25 567.25; do
             v4l2-ctl --set-input 2 --set-freq $frequency
             stdbuf -oL ./wss | head -n 1 >>printed
         done",
    );
    let printed = guest.text("printed");
    assert_eq!(
        Vec::from_iter(printed.lines().filter_map(|line| line.split(';').next())),
        [
            "WSS PAL: Full format 4:3, 576 lines",
            "WSS PAL: Anamorphic 16:9, 576 lines",
            "WSS PAL: Letterbox 16:9 centre, 430 lines"
        ]
    );
}
