// SPDX-License-Identifier: GPL-2.0

//! ffmpeg's V4L2 input.

use crate::{guest::Guest, pictures::*};

#[test]
fn records_pictures_from_a_card_that_starts_with_mpeg() {
    let guest = Guest::default().run(
        "",
        &format!(
            "ffmpeg -v error -f v4l2 -video_size {WIDTH}x{HEIGHT} -i /dev/video0 \
                 -frames:v {COUNT} -fps_mode passthrough -f rawvideo pictures"
        ),
    );
    assert_test_cards(&guest.bytes("pictures"));
}
