// SPDX-License-Identifier: GPL-2.0

//! What the MPEG controls do to the stream, as ffmpeg sees it.

use crate::{decode_checking, probe, PICTURES};
use vbi_tests::artifact;

/// Without the two checks that allow nothing after a picture, not even stuffing or an end code.
fn decode(name: &str, options: &str) -> Vec<u8> {
    decode_checking("", name, options)
}

/// The pitch in hertz and the peak in decibels of the left channel, once it has settled.
fn tone(name: &str, rate: usize) -> (usize, f64) {
    let bytes = decode(name, "-map 0:a -f s16le");
    let left = bytes.chunks(4).map(|it| i16::from_le_bytes([it[0], it[1]]));
    let samples: Vec<_> = left.skip(2000).take(rate / 2).collect();
    let rises = samples.windows(2).filter(|it| it[0] < 0 && it[1] >= 0);
    let peak = f64::from(*samples.iter().max().unwrap()) / 32768.0;
    (2 * rises.count(), 20.0 * peak.log10())
}

#[test]
fn size_aspect_and_rates_are_what_was_set() {
    let video = "width,height,display_aspect_ratio";
    for (name, expected, audio) in [
        ("station.mpg", "720,576,4:3", "48000,192000"),
        ("constant.mpg", "352,288,16:9", "44100,384000"),
        ("small.mpg", "100,68,221:100", "32000,256000"),
    ] {
        let show = |stream, entries| {
            let options = format!("-select_streams {stream} -show_entries stream={entries}");
            probe(&artifact(name), &options)
        };
        assert_eq!(show("v", video), [expected]);
        assert_eq!(show("a", "sample_rate,bit_rate"), [audio]);

        let mut sides = expected.split(',').map(|side| side.parse().unwrap_or(1));
        let pixels: usize = sides.by_ref().product();
        assert_eq!(decode(name, PICTURES).len(), 25 * pixels * 3 / 2);
    }
}

#[test]
fn a_constant_rate_is_the_rate_that_was_set() {
    // A second of pictures, and the code that ends the sequence.
    let video = decode("constant.mpg", "-map 0:v -c copy -f mpeg2video");
    assert_eq!(video.len(), 4_500_000 / 8 + 4);
}

#[test]
fn a_station_has_a_tone_that_follows_the_volume_and_the_mutes() {
    let (pitch, usual) = tone("station.mpg", 48_000);
    assert!(pitch.abs_diff(1500) <= 2 && (-24.0..-12.0).contains(&usual));
    let (pitch, quieter) = tone("constant.mpg", 44_100);
    assert!(pitch.abs_diff(1378) <= 2 && (usual - quieter - 20.0).abs() < 0.5);
    assert!(tone("small.mpg", 32_000).0.abs_diff(1000) <= 2);
    for name in ["mute.mpg", "audio-mute.mpg"] {
        assert!(decode(name, "-map 0:a -f s16le").iter().all(|&it| it == 0));
    }
}

#[test]
fn the_picture_controls_and_the_video_mute_reach_the_stream() {
    assert_eq!(decode("small.mpg", PICTURES)[0], 235 - 28);
    let muted = decode("mute.mpg", PICTURES);
    let planes = [0..720 * 576, 720 * 576..720 * 576 * 5 / 4];
    for (plane, level) in planes.into_iter().zip([0x40, 0x50]) {
        assert!(muted[plane].iter().all(|&it| it == level));
    }
}
