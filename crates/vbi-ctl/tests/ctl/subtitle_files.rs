// SPDX-License-Identifier: GPL-2.0

//! `.srt` and `.vtt`, sent as captions or as Teletext and decoded by libzvbi.

use proptest::prelude::*;
use std::fs;
use vbi_core::vbi_fmt::{LineSet, System};
use vbi_testing::{
    cues::*,
    programs::*,
    reading::{frames_of, Demand, ReadOptions},
    sample_path,
    slicer::Viewer,
    Scratch,
};

/// The cues that come back through a file of `kind`, and the warnings on the way there.
fn through(kind: &str, name: &str, file: impl AsRef<[u8]>) -> (Vec<Cue>, String) {
    let scratch = Scratch::default();
    let from = scratch.write(name, file);
    let (between, to) = (scratch.path(&format!("x.{kind}")), scratch.path("out.srt"));
    let warnings = run(&format!("vbi-ctl extract {from} {between}")).stderr;
    run(&format!("vbi-ctl extract {between} {to}"));
    (parse_cues(&fs::read_to_string(to).unwrap()), warnings)
}

fn by_teletext(name: &str, file: impl AsRef<[u8]>) -> (Vec<Cue>, String) {
    through("sliced", name, file)
}

fn by_captions(sent: &[Cue]) -> (Vec<Cue>, String) {
    through("scc", "in.srt", to_srt(sent))
}

/// What libzvbi alone shows of the frames, in milliseconds from the first.
fn watched(sent: &[Cue], system: System, lines: LineSet) -> Vec<Cue> {
    let scratch = Scratch::default();
    let options = ReadOptions {
        strict: true,
        ..ReadOptions::default()
    };
    let demand = Demand {
        system: Some(system),
        teletext_lines: lines,
        ..Demand::default()
    };
    let path = scratch.write("x.srt", to_srt(sent));
    let mut viewer = Viewer::default();
    let mut changes = vec![(0, String::new())];
    for (number, frame) in frames_of(&path, &options, demand) {
        viewer.watch(&frame);
        let (screen, header) = match (viewer.events.drain(..).count(), system) {
            (0, _) => continue,
            (_, System::Lines525) => (viewer.caption_text(1), 0),
            (_, System::Lines625) => (viewer.page_text(0x888), 1),
        };
        // A row of double height is there twice.
        let rows = screen.lines().skip(header).map(str::trim);
        let rows = rows.filter(|row| !row.is_empty());
        let rows = Vec::from_iter(rows.step_by(1 + header));
        changes.push((system.start_of(number) / 1_000_000, rows.join("|")));
    }
    changes.dedup_by(|a, b| a.1 == b.1);
    let shown = changes.windows(2).filter(|pair| !pair[0].1.is_empty());
    shown
        .map(|pair| (pair[0].0, pair[1].0, pair[0].1.clone()))
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, ..vbi_testing::seeded() })]

    /// Two full rows take 1.6 s to load as captions.
    #[test]
    fn cues_show_on_time_whatever_the_gaps(
        list in prop::collection::vec(
            (prop_oneof![Just(0), 0..150_u64, 0..2000_u64], 1700..3000_u64, "[a-z]{1,32}(\\|[A-Z]{1,32})?"),
            1..6,
        ),
    ) {
        let mut end = 1700;
        let sent = Vec::from_iter(list.into_iter().zip('0'..).map(|((gap, length, text), mark)| {
            end += gap + length;
            (end - length, end, format!("{mark}{}", &text[1..]))
        }));
        let lines = LineSet::both_fields(7, 22);
        assert_same_cues(&watched(&sent, System::Lines525, lines), &sent, TWO_FRAMES_525);
        assert_same_cues(&watched(&sent, System::Lines625, lines), &sent, TWO_FRAMES_625);
    }
}

#[test]
fn one_line_a_field_is_enough_for_a_subtitle_page() {
    let sent = cues(&[(1000, 2000, "One|Two"), (2000, 3000, "Three")]);
    let found = watched(&sent, System::Lines625, LineSet::both_fields(20, 20));
    assert_same_cues(&found, &sent, TWO_FRAMES_625);
}

#[test]
fn cues_are_written_back_from_either_service() {
    let srt = to_srt(&dialogue());
    assert_same_cues(&by_teletext("x.srt", &srt).0, &dialogue(), 20);
    assert_same_cues(&by_captions(&dialogue()).0, &dialogue(), 17);

    let scratch = Scratch::default();
    let from = scratch.write("x.srt", to_srt(&cues(&[(1000, 2000, "A|B & C")])));
    run(&format!("vbi-ctl extract {from} {}", scratch.path("x.vtt")));
    assert_eq!(
        fs::read_to_string(scratch.path("x.vtt")).unwrap(),
        "WEBVTT\n\n1\n00:00:01.000 --> 00:00:02.000\nA\nB &amp; C\n\n"
    );
}

#[test]
fn every_extended_caption_character_comes_back() {
    let rows = [
        "ÁÉÓÚÜü‘¡*—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»",
        "ÃãÍÌìÒòÕõ^_~ÄäÖöß¥¤ÅåØø!",
    ];
    let sent = cues(&[(9000, 10_000, &rows.join("|"))]);
    let (found, warnings) = by_captions(&sent);
    assert_same_cues(&found, &sent, TWO_FRAMES_525);
    assert!(!warnings.contains("warning"), "{warnings}");
}

#[test]
fn long_text_is_wrapped_and_what_fills_the_screen_is_shown_in_parts() {
    let long = "This sentence is too long for one row of a caption";
    let sent = cues(&[(2000, 4000, long), (5000, 8000, "1|2|3|4|5|6")]);
    let expected = cues(&[
        (
            2000,
            4000,
            "This sentence is too long|for one row of a caption",
        ),
        (5000, 6500, "1|2|3"),
        (6500, 8000, "4|5|6"),
    ]);
    for (found, warnings) in [by_captions(&sent), by_teletext("x.srt", to_srt(&sent))] {
        assert_same_cues(&found, &expected, TWO_FRAMES_525);
        assert_contains(&warnings, "cues of over 4 rows, shown in parts: 1 (line 6)");
    }

    let word = "w".repeat(40);
    let (found, _) = by_captions(&cues(&[(2000, 3000, &word)]));
    assert_eq!(found[0].2, format!("{}|{}", &word[..32], &word[32..]));
}

#[test]
fn characters_that_cannot_be_carried_are_replaced_and_reported() {
    let sent = cues(&[(2000, 3000, "Łódź… 5 €\x1b")]);
    let (found, warnings) = by_captions(&sent);
    assert_eq!(found[0].2, "Lódz... 5 EUR");
    assert_contains(
        &warnings,
        "characters that captions cannot carry, replaced: 5 ('Ł' by \"L\" at line 2, ",
    );
    assert!(!warnings.contains('\x1b'));

    let (found, warnings) = by_teletext("x.srt", to_srt(&sent));
    assert_eq!(found[0].2, "Łódź... 5 €");
    assert_contains(&warnings, "that Teletext cannot carry, replaced: 2");
}

#[test]
fn cues_may_overlap_and_be_out_of_order() {
    let sent = cues(&[
        (8000, 9200, "Third"),
        (9000, 10_000, "Fourth"),
        (1000, 4000, "First"),
        (2000, 6000, "Second"),
    ]);
    let expected = cues(&[
        (1000, 2000, "First"),
        (2000, 4000, "First|Second"),
        (4000, 6000, "Second"),
        (8000, 9000, "Third"),
        (9000, 10_000, "Fourth"),
    ]);
    assert_same_cues(&by_captions(&sent).0, &expected, TWO_FRAMES_525);
    let lines = LineSet::both_fields(7, 22);
    assert_eq!(watched(&sent, System::Lines625, lines), expected);
}

#[test]
fn a_cue_that_cannot_be_loaded_in_time_is_shown_late_and_reported() {
    let (found, warnings) = by_captions(&cues(&[(0, 2000, "At once")]));
    assert_same_cues(&found, &cues(&[(367, 2000, "At once")]), TWO_FRAMES_525);
    assert_contains(&warnings, "shown late: 1 (line 2)");
}

#[test]
fn files_as_people_save_them_give_the_same_cues() {
    let expected = cues(&[(1000, 2000, "Café <3|42"), (3000, 4000, "1984")]);
    let clean = to_srt(&expected);
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let vtt = "WEBVTT - title\nKind: captions\n\nSTYLE\n::cue { color: red }\n\nNOTE a\nb\n\n\
               intro\n00:01.000 --> 00:02.000 line:-1\n<v Ann><c.loud>Caf&eacute;</c> &lt;3\n42\n\n\
               00:00:03.000 --> 00:00:04.000\n \n<00:00:03.500>1984";
    let files: [Vec<u8>; 16] = [
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace('\n', "\r\r\n").into(),
        clean.replace("\n\n", "\n").into(),
        clean.replace('\n', " \t\n").into(),
        clean.replace(",000", "").into(),
        clean.replace(",000", ".0").into(),
        clean.replace(",000", ":000").into(),
        clean
            .replace(" --> ", "->")
            .replace("00:00:0", "0:0:")
            .into(),
        clean.replace("-->", "—>").into(),
        clean
            .replace(
                "Café",
                "{\\an2}<I><font color=\"white\">Cafe\u{301}</font></I>",
            )
            .into(),
        clean.replace("\n2\n", "\n\u{feff}2\n").into(),
        utf16(&format!("\u{feff}{clean}")),
        vtt.into(),
        vtt.replace("WEBVTT", "\u{feff}webvtt")
            .replace('\n', "\r\n")
            .into(),
        vtt.replace('\n', "\r").into(),
    ];
    for (index, file) in files.iter().enumerate() {
        let (found, warnings) = by_teletext("no-extension", file);
        assert_eq!(found, expected, "file {index}");
        assert!(!warnings.contains("warning"), "file {index}: {warnings}");
    }
}

#[test]
fn text_that_looks_like_markup_comes_back_as_text() {
    let text =
        "&lt;i>a&lt;/i> &amp;lt; {\\an8} C:\\New|0:00:01,0 -\u{2060}- 0:00:02,0".replace('|', "\n");
    let scratch = Scratch::default();
    let from = scratch.write(
        "in.vtt",
        format!("WEBVTT\n\n00:03.000 --> 00:05.000\n{text}"),
    );
    for name in ["x.srt", "x.vtt"] {
        let to = scratch.path(name);
        run(&format!("vbi-ctl extract {from} {to}"));
        let shown = run(&format!("vbi-ctl show --strict --plain {to}")).stdout;
        assert_contains(&shown, "<i>a</i> &lt; {\\an8} C:\\New");
        assert_contains(&shown, "0:00:01,0 -- 0:00:02,0");
    }
}

#[test]
fn an_encoding_that_nothing_announces_is_asked_for() {
    let scratch = Scratch::default();
    let from = scratch.write("x.srt", b"1\n00:00:01,000 --> 00:00:02,000\nCaf\xe9\n");
    refuse(
        &format!("vbi-ctl show {from}"),
        "line 3 is not UTF-8; name the file's encoding, as in --encoding windows-1252",
    );
    let shown = run(&format!(
        "vbi-ctl show --strict --encoding windows-1252 {from}"
    ));
    assert_contains(&shown.stdout, "Café");
}

#[test]
fn damage_is_skipped_counted_and_located() {
    let file = format!(
        "A title\n\n1\n00:00:01,000 --> 00:00:0x,000\nBad\n\n2\n00:00:03,000 --> 00:00:02,000\nBack\n\n\
         3\n00:00:04,000 --> 00:00:05,000\n{}\n\n4\n00:00:06,000 --> 00:00:07,000\nGood\n\n\
         5\n100:00:00,000 --> 100:00:01,000\nFar\n",
        "long ".repeat(1000)
    );
    let (found, warnings) = by_teletext("x.srt", &file);
    assert_eq!(found, cues(&[(6000, 7000, "Good")]));
    for warning in [
        "text outside any cue, skipped: 1 (line 1)",
        "or are past 99 hours, skipped: 2 (line 4, line 20)",
        "cues that end before they start, skipped: 1 (line 8)",
        "cues of over 4000 bytes, skipped: 1 (line 12)",
    ] {
        assert_contains(&warnings, warning);
    }

    let scratch = Scratch::default();
    for (content, cause) in [
        (file, "--strict refuses"),
        ("WEBVTT\n".into(), "the file has no cue with text"),
        ("x".repeat(100_000), "line 1 is longer than the limit"),
    ] {
        let (from, to) = (scratch.write("x.srt", content), scratch.path("x.scc"));
        refuse(&format!("vbi-ctl extract --strict {from} {to}"), cause);
        assert!(!fs::exists(to).unwrap());
    }
}

#[test]
fn a_programme_that_starts_at_a_whole_hour_is_not_waited_for() {
    let sent = cues(&[(36_000_040, 36_002_000, "Ten")]);
    let scratch = Scratch::default();
    let path = scratch.write("x.srt", to_srt(&sent));
    let frames = frames_of(&path, &ReadOptions::default(), Demand::default());
    assert_eq!(frames.into_iter().next().unwrap().0, 10 * 3600 * 25);
    assert_same_cues(&by_captions(&sent).0, &sent, TWO_FRAMES_525);
}

#[test]
fn roll_up_text_is_one_cue_while_it_grows_and_page_chooses_the_channel() {
    let scratch = Scratch::default();
    let from = scratch.write(
        "x.scc",
        "Scenarist_SCC V1.0\n\n00:00:00;00\t9425 9425 94ad 94ad 9470 9470\n\n\
         00:00:01;00\tc1c2 2080\n\n00:00:02;00\t43c4\n\n00:00:03;00\t942c 942c\n\n\
         00:00:04;00\t1c20 1c20 1c70 1c70 4546 1c2f 1c2f\n\n00:00:05;00\t1c2c 1c2c\n",
    );
    let to = scratch.path("x.srt");
    let written = |options: &str| {
        let said = run(&format!("vbi-ctl extract {from} {to} {options}")).stderr;
        (parse_cues(&fs::read_to_string(&to).unwrap()), said)
    };

    let (found, said) = written("");
    assert_same_cues(&found, &cues(&[(1000, 3000, "AB CD")]), TWO_FRAMES_525);
    assert_contains(&said, "the cues are those of CC1; --page can choose CC2");
    assert_eq!(written("--page cc2").0, cues(&[(4171, 5005, "EF")]));
    refuse(
        &format!("vbi-ctl extract {from} {to} --page cc3"),
        "there is no text on CC3; --page can choose CC1, CC2",
    );
}

#[test]
fn memory_does_not_grow_with_the_number_of_cues() {
    let scratch = Scratch::default();
    let cue = |number: u64| {
        (
            300 * number,
            300 * number + 300,
            format!("<i{:200}>{}", "", number % 10),
        )
    };
    let from = scratch.write("x.srt", to_srt(&Vec::from_iter((1..60_000).map(cue))));
    let to = scratch.path("x.scc");
    run(&format!(
        "prlimit --data=8000000 vbi-ctl extract {from} {to}"
    ));
    assert!(fs::metadata(from).unwrap().len() > 12_000_000);
    assert_eq!(
        fs::read_to_string(to).unwrap().matches("942f").count(),
        2 * 59_999
    );
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_dvb_sample_gives_the_cues_that_tsduck_finds() {
    let scratch = Scratch::default();
    let to = scratch.path("x.srt");
    run(&format!(
        "vbi-ctl extract {} {to}",
        sample_path("dvb-subtitles.ts")
    ));
    let read = |path: &str| parse_cues(&fs::read_to_string(path).unwrap());
    // TSDuck counts from the stream's tables, which come after eight frames.
    let expected = read(&sample_path("dvb-subtitles.srt")).into_iter();
    let yellow = |text| format!("<font color=\"#ffff00\">{text}</font>");
    let expected = expected.map(|(start, end, text)| (start + 320, end + 320, yellow(text)));
    let (mut found, expected) = (read(&to), Vec::from_iter(expected));
    // TSDuck ends the last cue with the stream, too soon to read it.
    let (last, theirs) = (found.pop().unwrap(), expected.last().unwrap());
    assert!(last.0 == theirs.0 && last.1 > theirs.1 + 2000);
    assert_contains(&last.2, "- Il hurlait à pleins poumons.");
    assert_same_cues(&found, &expected[..expected.len() - 1], 40);
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_styled_sample_plays_its_text() {
    let scratch = Scratch::default();
    scratch.write("x.vtt", vbi_testing::sample("styled.vtt"));
    let script =
        "vbi-ctl extract x.vtt --start 0 x.sliced; vbi-ctl extract x.sliced x.srt; cat x.srt";
    let found = parse_cues(&run_in(&scratch, script).stdout);
    assert_eq!(found[0].2, "<font color=\"#ffff00\">This</font>|is|row 18");
}
