// SPDX-License-Identifier: GPL-2.0

//! Files that `vbi-ctl extract` writes for ffmpeg, and reads from it.

use std::fs;
use vbi_tests::{programs::*, Scratch};

fn ffmpeg(arguments: &str) -> String {
    let finished = run(&format!("ffmpeg -v error {arguments}"));
    assert_eq!(finished.stderr, "");
    finished.stdout
}

/// The start in milliseconds and the text of each cue.
fn cues(input: &str) -> Vec<(u64, String)> {
    let subtitles = ffmpeg(&format!("{input} -map 0:s -f srt -")).replace('\r', "");
    let cue = |cue: &str| {
        let mut lines = cue.lines().skip_while(|line| !line.contains("-->"));
        let parts = lines.next()?[..12]
            .split([':', ','])
            .zip([3_600_000, 60_000, 1000, 1]);
        let start = parts
            .map(|(part, unit)| part.parse::<u64>().unwrap() * unit)
            .sum();
        Some((start, lines.collect::<Vec<_>>().join("\n")))
    };
    subtitles.split("\n\n").filter_map(cue).collect()
}

#[test]
fn a_written_transport_stream_has_a_picture_and_teletext_and_survives_remuxing() {
    let scratch = Scratch::default();
    let original = vbi_testing::fixture_path("released/pal.t42");
    for kind in ["ts", "m2ts"] {
        let [ours, theirs, t42] =
            [format!("a.{kind}"), "b.ts".into(), "c.t42".into()].map(|name| scratch.path(&name));
        run(&format!("vbi-ctl extract {original} {ours}"));

        let streams = super::probe(
            ours.as_ref(),
            "-count_packets -show_entries stream=codec_name,nb_read_packets",
        );
        assert_eq!(streams[..2], ["dvb_teletext,30", "mpeg2video,30"]);
        ffmpeg(&format!(
            "-xerror -err_detect explode+crccheck -i {ours} -map 0:v -f null -"
        ));
        let page = cues(&format!(
            "-txt_format text -txt_page 100 -txt_duration 100 -i {ours}"
        ));
        assert_contains(&page[0].1, "A virtual TV card");

        ffmpeg(&format!("-y -i {ours} -map 0 -c copy {theirs}"));
        let finished = run(&format!("vbi-ctl extract --strict {theirs} {t42}"));
        assert_contains(&finished.stderr, "from 30 frames");
        assert!(fs::read(t42).unwrap() == fs::read(&original).unwrap());
    }
}

#[test]
fn mcc_files_pass_both_ways() {
    let scratch = Scratch::default();
    let original = scratch.write(
        "a.scc",
        "Scenarist_SCC V1.0\n\n00:00:01;00\t9420 9420 9470 9470 c849\n\n00:00:02;00\t942f 942f\n\n00:00:04;00\t942c 942c\n",
    );
    let [ours, theirs, back] = ["b.mcc", "c.mcc", "d.scc"].map(|name| scratch.path(name));
    run(&format!("vbi-ctl extract {original} {ours}"));
    let found = cues(&format!("-i {ours}"));
    assert_eq!(found.len(), 1);
    assert_contains(&found[0].1, "HI");
    assert!(found[0].0.abs_diff(2002) < 67, "{found:?}");

    ffmpeg(&format!(
        "-i {original} -map 0 -c copy -override_time_code_rate 30000/1001 {theirs}"
    ));
    run(&format!("vbi-ctl extract --strict {theirs} {back}"));
    assert_eq!(cues(&format!("-i {back}"))[0].1, found[0].1);
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_french_broadcast_keeps_its_subtitles_and_their_times() {
    let scratch = Scratch::default();
    let (original, copy) = ("/samples/dvb-subtitles.ts", scratch.path("a.ts"));
    run(&format!("vbi-ctl extract {original} {copy}"));
    let [expected, found] = [original, &copy].map(|file| {
        cues(&format!(
            "-fix_teletext_pts 0 -txt_format text -txt_page 889 -txt_duration 1000 -i {file}"
        ))
    });
    assert_contains(&expected[0].1, "Un train met dix secondes");
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(&expected) {
        assert_eq!(found.1, expected.1);
        assert!(found.0.abs_diff(expected.0) <= 80, "{found:?} {expected:?}");
    }
}
