// SPDX-License-Identifier: GPL-2.0

//! What ffmpeg decodes of subtitles that were sent, and reads in those that were written.

use std::fs;
use vbi_tests::{artifact, cues::*, programs::*, Scratch};

const TELETEXT: &str = "-txt_page 888 -txt_format text -fix_sub_duration";

/// The text of the cues that ffmpeg finds, with no styles.
fn decode(options: &str, file: &str) -> Vec<Cue> {
    let command = format!("ffmpeg -v error {options} -i {file} -c:s text -f srt -");
    parse_cues(&run(&command).stdout.replace("\\h", ""))
}

#[test]
fn a_played_and_recorded_srt_comes_back_with_its_text_and_times() {
    for (name, options, tolerance) in [
        ("dialogue.scc", "", TWO_FRAMES_525),
        ("dialogue.ts", TELETEXT, TWO_FRAMES_625),
    ] {
        let found = decode(options, artifact(name).to_str().unwrap());
        assert_same_cues(&found, &dialogue(), tolerance);
    }
}

#[test]
fn other_alphabets_are_carried_by_teletext() {
    let scratch = Scratch::default();
    let sent = cues(&[
        (1000, 2000, "Привет, мир! OK"),
        (3000, 4000, "Καλημέρα κόσμε"),
        (5000, 6000, "Zażółć gęślą jaźń|Příliš žluťoučký kůň"),
    ]);
    let (from, to) = (scratch.write("x.srt", to_srt(&sent)), scratch.path("x.ts"));
    run(&format!("vbi-ctl extract --strict {from} {to}"));
    assert_same_cues(&decode(TELETEXT, &to), &sent, TWO_FRAMES_625);
}

#[test]
fn written_text_that_looks_like_markup_is_read_as_text() {
    let scratch = Scratch::default();
    let rows = ["<b>bold</b> &amp; {\\an8}", "00:00:09,000 --> 00:00:10,000"];
    let escaped = rows.map(|row| row.replace('&', "&amp;").replace('<', "&lt;"));
    let escaped = escaped
        .join("\n")
        .replace('>', "&gt;")
        .replace('{', "&#123;");
    let from = scratch.write(
        "in.vtt",
        format!("WEBVTT\n\n00:03.000 --> 00:05.000\n{escaped}"),
    );

    for name in ["out.srt", "out.vtt"] {
        let to = scratch.path(name);
        run(&format!("vbi-ctl extract {from} {to}"));
        assert_eq!(fs::read_to_string(&to).unwrap().matches("-->").count(), 1);

        // In this format a style would be {\b1}, and a brace that is text is escaped.
        let read = run(&format!("ffmpeg -v error -i {to} -f ass -")).stdout;
        let cues = Vec::from_iter(read.lines().filter(|line| line.starts_with("Dialogue")));
        assert_eq!(cues.len(), 1, "{read}");
        assert!(!cues[0].contains("{\\an8}"), "{read}");
        let text = cues[0].replace('\u{2060}', "");
        assert_contains(&text, "<b>bold</b> &amp; ");
        assert_contains(&text, rows[1]);
    }
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_first_captions_of_the_sample_are_those_that_ffmpeg_finds() {
    let (scratch, from) = (Scratch::default(), "/samples/608-all-features.scc");
    let to = scratch.path("x.srt");
    run(&format!("vbi-ctl extract {from} {to} --page cc1"));

    let ours = parse_cues(&fs::read_to_string(to).unwrap());
    // Some third rows are too long, and ffmpeg cuts them where CEA-608 overwrites the last column.
    let start = |cues: &[Cue]| {
        let two_rows = |cue: &Cue| Vec::from_iter(cue.2.split('|').take(2)).join("|");
        Vec::from_iter(cues[..4].iter().map(two_rows))
    };
    // ffmpeg mixes in the field's other channel, whose captions say so.
    let mut theirs = decode("", from);
    theirs.retain(|cue| !cue.2.starts_with("(CC2)"));
    assert_eq!(start(&ours), start(&theirs));
    assert_contains(&ours[0].2, "Test Captions|DTV Access Project, WGBH-NCAM");
}
