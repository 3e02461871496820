// SPDX-License-Identifier: GPL-2.0

//! The sample.

use super::Loaded;
use crate::prelude::*;

const SOURCE: &str = include_str!("../../../samples/webcam.rs");

/// The first row's luminance, of a picture that must be the ramp.
fn ramp_start(picture: &[u8], width: usize, lowest: u8) -> u8 {
    let start = picture[0] - lowest;
    for (row, line) in picture.chunks(2 * width).enumerate() {
        let luma = lowest + (usize::from(start) + row) as u8 % 128;
        assert!(line == [luma, 128].repeat(width), "row {row}");
    }
    start
}

#[test]
fn it_is_short_safe_and_compliant() {
    assert!(SOURCE.lines().count() < 200);
    assert_eq!(SOURCE.matches("unsafe").count(), 1);
    assert_contains(SOURCE, "#![deny(unsafe_code)]");

    let webcam = Loaded::new("rust-webcam");
    assert_eq!(errno(webcam.open("video0").ioctl(G_STD, 0)), libc::ENOTTY);
    webcam.complies("video0", &["VIDIOC_G/S_PARM", "VIDIOC_G/S_CTRL"]);
}

#[test]
fn ffmpeg_records_it_in_the_larger_size_and_darker() {
    let webcam = Loaded::new("rust-webcam");
    let small = webcam.open("video0").read(1 << 20).unwrap();
    assert_eq!(
        (small.len(), ramp_start(&small, 320, 64)),
        (320 * 240 * 2, 0)
    );

    webcam.open("video0").set("Brightness", -40).unwrap();
    let scratch = Scratch::default();
    let file = scratch.path("pictures");
    run(&format!(
        "env VBI_CACHE={} {}/../scripts/env/bin/ffmpeg -v error -f v4l2 -video_size 640x480 \
         -i /dev/video0 -frames:v 3 -c copy -f rawvideo {file}",
        option_env!("VBI_CACHE").unwrap_or_default(),
        env!("CARGO_MANIFEST_DIR"),
    ));
    let pictures = fs::read(file).unwrap();
    let pictures = pictures.chunks(640 * 480 * 2);
    let starts: Vec<_> = pictures
        .map(|picture| ramp_start(picture, 640, 24))
        .collect();
    // Under the sanitizers a picture can take longer than a frame.
    assert!(
        starts.len() == 3 && starts.is_sorted_by(|a, b| a < b),
        "{starts:?}"
    );
}
