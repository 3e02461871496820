// SPDX-License-Identifier: GPL-2.0

//! Pages and subtitles that are played and shown on a card.

use crate::prelude::{cues::*, *};

#[test]
fn show_finds_something_soon_in_what_has_no_page_100() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let pages = scratch.write(
        "x.tti",
        "CT,1,T\nPN,34601\nOL,1,First\nPN,34602\nOL,1,Second\n",
    );
    let subtitles = scratch.write("x.srt", to_srt(&cues(&[(600, 1200, "Spoken")])));
    for (play, page, text) in [
        (format!("--loop {pages}"), "", "First"),
        (format!("--loop {pages}"), "346/2", "Second"),
        (format!("--loop {subtitles}"), "", "Spoken"),
        (subtitles, "", "Spoken"),
    ] {
        let before = rig.get("Frames Sent");
        let shown = run(&format!(
            "vbi-ctl play {play} -- vbi-ctl show --timeout 120 {page}"
        ));
        assert_contains(&shown.stdout, text);
        assert!(rig.get("Frames Sent") - before < 5 * 25);
    }
}

#[test]
fn show_draws_the_xds_of_the_test_signal() {
    let _rig = Rig::ntsc();
    let shown = run("vbi-ctl show xds").stdout;
    assert_contains(&shown, "XDS network: Test signal\nXDS time: 20");
}

#[test]
fn show_names_the_selected_services_that_hide_what_is_asked_for() {
    let only = |id, lines| Lines::default().with(id, 0, lines);
    for (standard, lines, page, cause) in [
        ("pal", only(VPS, 16..=16), "100", "left it set to VPS 16"),
        (
            "pal",
            only(TELETEXT, 7..=7),
            "555",
            "Teletext on only some of its lines",
        ),
        (
            "ntsc",
            only(CAPTION, 21..=21),
            "cc3",
            "CC3 is in a field that is not captured",
        ),
    ] {
        let _rig = Rig::new("generic", standard).with_lines(lines);
        let finished = attempt(&format!("vbi-ctl show {page} --timeout 1"));
        assert!(!finished.succeeded);
        assert_contains(&finished.stderr, cause);
        assert_contains(&finished.stderr, "`vbi-ctl reset`");
    }

    let _rig = Rig::pal().with_lines(Lines::default().with_both(TELETEXT, 7..=22));
    assert_contains(&run("vbi-ctl show").stderr, "not set to capture WSS");
}

/// `tests/suites` names such modules, so that they run before the tests of `tests/ffmpeg`.
mod recordings {
    use super::*;

    #[test]
    fn subtitles_on_either_system() {
        let scratch = Scratch::default();
        let subtitles = scratch.write("x.srt", to_srt(&dialogue()));
        for (standard, name) in [("ntsc", "dialogue.scc"), ("pal", "dialogue.ts")] {
            let _rig = Rig::new("generic", standard);
            let (recording, written) = (artifact(name), scratch.path("back.srt"));
            let recording = recording.display();
            run(&format!(
                "vbi-ctl play {subtitles} -- vbi-ctl record {recording}"
            ));

            run(&format!("vbi-ctl extract {recording} {written}"));
            let found = parse_cues(&fs::read_to_string(written).unwrap());
            assert_same_cues(&found, &dialogue(), TWO_FRAMES_525);
        }
    }
}
