// SPDX-License-Identifier: GPL-2.0

//! What ffmpeg makes of the files that the guest's `recordings` tests leave.

mod controls;
mod files;
mod subtitles;

use std::path::Path;
use vbi_tests::{artifact, mpeg::*, packets::*, programs::*};

fn probe(file: &Path, options: &str) -> Vec<String> {
    let finished = run(&format!(
        "ffprobe -v error -of csv=p=0 {options} {}",
        file.display()
    ));
    assert_eq!(finished.stderr, "");
    finished
        .stdout
        .lines()
        .filter(|line| !line.is_empty())
        .map(|line| line.trim_end_matches(',').into())
        .collect()
}

/// Decodes with every check on, and returns the raw output.
fn decode(name: &str, options: &str) -> Vec<u8> {
    decode_checking("+bitstream+aggressive", name, options)
}

fn decode_checking(more: &str, name: &str, options: &str) -> Vec<u8> {
    let checks = format!("-v error -xerror -err_detect explode+buffer+careful+compliant{more}");
    let output = command(&format!(
        "ffmpeg {checks} -i {} {options} -",
        artifact(name).display()
    ))
    .output()
    .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success());
    output.stdout
}

const PICTURES: &str = "-map 0:v -fps_mode passthrough -f rawvideo -pix_fmt yuv420p";

#[test]
fn video_and_audio_have_the_right_size_rate_and_length() {
    for (name, height, rate, ticks) in [
        ("pal.mpg", 576, "25/1", 3600),
        ("ntsc.mpg", 480, "30000/1001", 3003),
    ] {
        let describe = |options| probe(&artifact(name), options);
        assert_eq!(
            describe("-select_streams v -show_entries stream=codec_name,width,height,r_frame_rate"),
            [format!("mpeg2video,720,{height},{rate}")]
        );
        assert_eq!(
            describe("-select_streams a -show_entries stream=codec_name,sample_rate,channels"),
            ["mp2,48000,2"]
        );

        assert_eq!(decode(name, PICTURES).len(), 100 * 720 * height * 3 / 2);
        let sound = decode(name, "-map 0:a -f s16le");
        assert!((sound.len() / 4).abs_diff(100 * ticks * 48 / 90) < 1152);
        assert!(sound.iter().all(|&byte| byte == 0));
    }
}

#[test]
fn the_picture_is_colour_bars_with_a_moving_mark() {
    let pictures = decode("pal.mpg", PICTURES);
    let pictures: Vec<_> = pictures.chunks(720 * 576 * 3 / 2).collect();
    let colour = |x: usize| {
        [0, 720 * 576, 720 * 576 * 5 / 4]
            .map(|plane| pictures[0][plane + if plane == 0 { x } else { x / 2 }])
    };
    assert_eq!(
        [40, 140, 500, 700].map(colour),
        [
            [235, 128, 128],
            [162, 44, 142],
            [65, 100, 212],
            [16, 128, 128]
        ]
    );

    let marks: Vec<_> = pictures
        .iter()
        .map(|picture| {
            picture[720 * 575..]
                .iter()
                .position(|&luma| luma == 235)
                .unwrap()
        })
        .collect();
    assert!(marks.windows(2).all(|pair| (pair[0] + 16) % 720 == pair[1]));
}

#[test]
fn a_stream_with_lost_frames_decodes_without_an_error() {
    assert_eq!(decode("gaps.mpg", PICTURES).len(), 50 * 720 * 576 * 3 / 2);
    assert!(!decode("gaps.mpg", "-map 0:a -f s16le").is_empty());
}

#[test]
fn the_demuxer_returns_one_ivtv_vbi_packet_a_frame_for_both_magics() {
    let all_36 = Lines::default().with_both(TELETEXT, 6..=23);
    for (name, lines, magic) in [
        ("pal.mpg", Lines::default_625(), b"itv0"),
        ("ntsc.mpg", Lines::default_525(), b"itv0"),
        ("full.mpg", all_36, b"ITV0"),
    ] {
        let file = artifact(name);
        let streams = probe(&file, "-show_entries stream=codec_name");
        let index = streams
            .iter()
            .position(|codec| codec == "ivtv_vbi")
            .expect("no ivtv_vbi stream");

        let times = |stream: &str| {
            probe(
                &file,
                &format!("-select_streams {stream} -show_entries packet=pts"),
            )
        };
        assert_eq!(times(&index.to_string()), times("v"));

        // ffmpeg takes the magic's first byte for a substream's number.
        let played: Vec<_> = lines
            .random_frames(100)
            .iter()
            .map(|frame| ivtv_payload(frame))
            .collect();
        assert!(played.iter().all(|payload| payload.starts_with(magic)));
        let expected: Vec<u8> = played
            .iter()
            .flat_map(|payload| payload[1..].to_vec())
            .collect();
        assert!(decode(name, &format!("-map 0:{index} -c copy -f data")) == expected);
    }
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_caption_sample_keeps_its_cues() {
    let cues = |file: &Path| {
        let subtitles = run(&format!("ffmpeg -v error -i {} -f srt -", file.display())).stdout;
        let cues = subtitles.split("\n\n").filter(|cue| cue.contains("-->"));
        cues.map(|cue| cue.lines().skip(2).collect::<Vec<_>>().join("\n"))
            .collect::<Vec<_>>()
    };
    let original = cues(Path::new("/samples/608-all-features.scc"));
    assert_eq!(original.len(), 124);
    assert_contains(&original[0], "DTV Access Project, WGBH-NCAM");
    // The sample has several rolls on a line, which ffmpeg runs together. We give each a line.
    let parted = |cues: &[String]| -> Vec<String> {
        let parts = cues.iter().flat_map(|cue| cue.split("<font face=").skip(1));
        parts.map(|part| part.trim_end().into()).collect()
    };
    assert_eq!(parted(&original).len(), 128);
    for name in ["recorded.scc", "extracted.scc"] {
        assert_eq!(parted(&cues(&artifact(name))), parted(&original));
    }
}
