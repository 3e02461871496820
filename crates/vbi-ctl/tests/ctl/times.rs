// SPDX-License-Identifier: GPL-2.0

//! The times in what `extract` writes.

use std::fs;
use vbi_codec::teletext::{text_packet, Header};
use vbi_core::board::coding::odd_parity;
use vbi_testing::{cues::*, programs::*, Scratch};

/// A pop-on caption of two letters that shows at the fifth frame after `time`, and its end.
fn caption(time: &str, letters: &str, end: &str) -> String {
    format!("{time} 9420 94ae 9470 9470 {letters} 942f 942f\n{end} 942c 942c\n")
}

#[track_caller]
fn expect(scratch: &Scratch, script: &str, expected: &[(u64, u64, &str)]) {
    let found = run_in(scratch, &format!("{script} out.srt; cat out.srt")).stdout;
    assert_same_cues(&parse_cues(&found), &cues(expected), 200);
}

#[test]
fn timecodes_wrap_at_midnight() {
    let scratch = Scratch::default();
    let file = caption("23:59:50;00", "c1c2", "23:59:55;00")
        + &caption("00:00:05;00", "43c4", "00:00:08;00");
    scratch.write("a.scc", file);
    let times = [(100, 5000, "AB"), (15_100, 18_000, "CD")];
    expect(&scratch, "vbi-ctl extract --start 0 a.scc", &times);
    let script =
        "vbi-ctl extract a.scc b.mcc; vbi-ctl extract b.mcc c.scc; vbi-ctl extract --start 0 c.scc";
    expect(&scratch, script, &times);
    assert_contains(
        &fs::read_to_string(scratch.path("c.scc")).unwrap(),
        "\n00:00:08;00\t942c",
    );
    expect(
        &scratch,
        "vbi-ctl extract --from 0:01 --start 0 a.scc",
        &[(4100, 7000, "CD")],
    );
}

#[test]
fn shift_moves_all_times_and_from_and_to_cut() {
    let scratch = Scratch::default();
    let file = caption("01:00:02:00", "c1c2", "01:00:04:00")
        + &caption("01:00:06:00", "43c4", "01:00:09:00");
    scratch.write("a.scc", file);
    let times = [(2150, 4000, "AB"), (6150, 9000, "CD")];
    for kind in ["srt", "scc", "mcc", "sliced", "mpg"] {
        let script =
            format!("vbi-ctl extract a.scc --shift -1:00:00 b.{kind}; vbi-ctl extract b.{kind}");
        expect(&scratch, &script, &times);
    }
    expect(
        &scratch,
        "vbi-ctl extract b.mpg --from 3 --to 7",
        &[(3000, 4000, "AB"), (6150, 7000, "CD")],
    );
    expect(
        &scratch,
        "vbi-ctl extract b.srt --to 5 --shift 1.5",
        &[(3650, 5500, "AB")],
    );
    expect(
        &scratch,
        "vbi-ctl extract b.srt --shift -5",
        &[(1150, 4000, "CD")],
    );

    // The cut falls into the showing of a caption, which a stream needs three frames to load again.
    let script = "vbi-ctl extract b.scc --from 00:00:03:00 --to 5 s.scc; vbi-ctl extract s.scc";
    expect(&scratch, script, &[(2970, 4000, "AB")]);
    let script = "vbi-ctl extract b.scc --from 00:00:03:00 s.sliced; vbi-ctl extract s.sliced";
    expect(&scratch, script, &[(100, 1000, "AB"), (3150, 6000, "CD")]);

    // The cut falls into the loading of a caption.
    let script = "vbi-ctl extract b.scc --from 00:00:06:04 c.scc; vbi-ctl extract c.scc";
    expect(&scratch, script, &times[1..]);
    let script = "vbi-ctl extract b.scc --from 00:00:06:04 c.sliced; vbi-ctl extract c.sliced";
    expect(&scratch, script, &[(170, 2870, "CD")]);
    refuse_in(
        &scratch,
        "vbi-ctl extract b.scc --from 7 --to 6 c.scc",
        "--to must be later",
    );
    refuse_in(
        &scratch,
        "vbi-ctl extract b.scc --from 70 c.scc",
        "there is nothing in the part",
    );
}

/// The cues that are left of `file` after a cut into frames of this kind.
fn after_cut(scratch: &Scratch, file: &str, from: &str, kind: &str) -> (Vec<Cue>, String) {
    let cut = run_in(
        scratch,
        &format!("vbi-ctl extract {file} --from {from} cut.{kind}"),
    );
    let script = format!("vbi-ctl extract cut.{kind} out.srt; cat out.srt");
    (parse_cues(&run_in(scratch, &script).stdout), cut.stderr)
}

#[test]
fn a_cut_keeps_the_teletext_subtitle_on_the_screen() {
    let scratch = Scratch::default();
    scratch.write("a.srt", to_srt(&dialogue()));
    run_in(&scratch, "vbi-ctl extract a.srt a.ts");
    for kind in ["ts", "sliced", "mpg"] {
        // In a cue, between two, and between the header of one and its rows.
        for from in [2000, 6480, 7320, 7360] {
            let mut expected = dialogue();
            expected.retain(|cue| cue.1 > from);
            for cue in &mut expected {
                (cue.0, cue.1) = (cue.0.saturating_sub(from), cue.1 - from);
            }
            let seconds = (from as f64 / 1000.0).to_string();
            let (found, _) = after_cut(&scratch, "a.ts", &seconds, kind);
            assert_same_cues(&found, &expected, TWO_FRAMES_625);
        }
    }
}

#[test]
fn a_cut_loses_no_packet_of_a_stream_that_uses_every_line() {
    let scratch = Scratch::default();
    let whole = broadcast(32, |_| String::new());
    scratch.write("a.t42", &whole);
    run_in(&scratch, "vbi-ctl extract a.t42 --lines 16 --from 4 b.t42");
    let at = |frame: usize| frame * 32 * 42;
    let subtitle = &whole[at(50) + 42..][..3 * 42];
    assert!(fs::read(scratch.path("b.t42")).unwrap() == [subtitle, &whole[at(100)..]].concat());
}

#[test]
fn a_cut_keeps_the_mode_and_the_text_of_each_caption_channel() {
    let scratch = Scratch::default();
    let cut = |lines: &str| {
        scratch.write("a.scc", lines);
        after_cut(&scratch, "a.scc", "00:00:02:00", "sliced").0
    };
    let end = "00:00:05:00 942c 942c\n";
    // Roll-up, whose mode is named only once.
    let rolled = "00:00:00:00 9425 9425 9470 9470 c1c2 94ad 94ad\n00:00:03:00 43c4\n";
    assert_same_cues(
        &cut(&[rolled, end].concat()),
        &cues(&[(1000, 3000, "CD")]),
        100,
    );
    // Painted text that stays while a pop-on caption loads.
    let painted = "00:00:00:00 9429 9429 9470 9470 c1c2 9420 9420 9470 9470 43c4\n\
        00:00:03:00 942f 942f\n";
    let both = cues(&[(60, 1000, "AB"), (1000, 3000, "CD")]);
    assert_same_cues(&cut(&[painted, end].concat()), &both, 100);
    // CC2 and T1 come between CC1's caption and the cut.
    let mixed =
        "00:00:00:00 9420 9470 9137 9137 9137 9137 c1c2 942f 1c20 1c70 43c4 1c2f 942a 4546\n\
        00:00:03:00 c7c8\n";
    assert_same_cues(
        &cut(&[mixed, end].concat()),
        &cues(&[(200, 3000, "♪♪AB")]),
        100,
    );
}

#[test]
fn a_cut_at_any_frame_leaves_the_caption_that_is_then_due() {
    let scratch = Scratch::default();
    // The commands of CC2 come between those of CC1.
    let file =
        "00:00:01:00 1c20 1c20 1c70 1c70 43c4 9420 9420 9470 9470 c1c2 9137 9137 942f 942f\n\
        00:00:03:00 942c 942c\n";
    scratch.write("a.scc", file);
    for frame in 0..16 {
        let (found, _) = after_cut(&scratch, "a.scc", &format!("00:00:01:{frame:02}"), "sliced");
        let end = (60 - frame) * 1001 / 30;
        assert!(
            matches!(&found[..], [(..500, at, text)] if at.abs_diff(end) < 34 && text == "AB♪"),
            "{frame}: {found:?}"
        );
    }
}

#[test]
fn a_cut_inside_an_xds_packet_keeps_it_whole_and_out_of_the_captions() {
    let scratch = Scratch::default();
    scratch.write("1.scc", "00:00:00:00 942c 942c\n");
    // The programme's name, "NEWS", interrupts a roll-up caption on CC3.
    let second = "00:00:01:00 1525 1525 9470 c1c2 0183 ce45 57d3 8fb0 1525 1525 43c4\n\
        00:00:03:00 152c 152c\n";
    scratch.write("2.scc", second);
    for frame in 4..8 {
        let cut = format!("vbi-ctl extract 1.scc --field2 2.scc --from 00:00:01:0{frame} a.sliced");
        run_in(&scratch, &cut);
        let script = "vbi-ctl extract a.sliced --page cc3 a.srt; cat a.srt";
        let found = parse_cues(&run_in(&scratch, script).stdout);
        assert_eq!(found.last().unwrap().2, "ABCD", "{frame}");
        let shown = run_in(&scratch, "vbi-ctl show xds a.sliced").stdout;
        assert_eq!(shown, "XDS programme name: NEWS\n", "{frame}");
    }
}

#[test]
fn a_cut_names_the_caption_that_it_has_no_time_to_load() {
    let scratch = Scratch::default();
    let file = caption("00:00:00:00", "c1c2 c1c2 c1c2", "00:00:02:02")
        + &caption("00:00:03:00", "43c4", "00:00:04:00");
    scratch.write("a.scc", file);
    let (found, said) = after_cut(&scratch, "a.scc", "00:00:02:00", "sliced");
    assert_same_cues(&found, &cues(&[(1170, 2000, "CD")]), TWO_FRAMES_525);
    assert_contains(&said, "ends before it could be loaded again");
}

#[test]
fn an_hour_of_empty_frames_is_stored_only_on_request() {
    let scratch = Scratch::default();
    scratch.write("late.srt", to_srt(&cues(&[(3_602_000, 3_604_000, "Late")])));
    scratch.write(
        "typo.srt",
        to_srt(&cues(&[
            (1000, 2000, "One"),
            (36_003_000, 36_004_000, "Two"),
        ])),
    );
    for kind in ["ts", "mpg", "sliced", "vbi"] {
        refuse_in(
            &scratch,
            &format!("vbi-ctl extract late.srt x.{kind}"),
            "--shift",
        );
        refuse_in(
            &scratch,
            &format!("vbi-ctl extract typo.srt x.{kind}"),
            "--allow-gaps",
        );
    }
    refuse_in(&scratch, "vbi-ctl extract typo.srt x.mcc", "--allow-gaps");
    refuse_in(
        &scratch,
        "vbi-ctl extract --strict typo.srt x.scc",
        "over an hour",
    );
    assert_eq!(run_in(&scratch, "ls").stdout, "late.srt\ntypo.srt\n");

    expect(
        &scratch,
        "vbi-ctl extract typo.srt x.scc; vbi-ctl extract x.scc",
        &[(1000, 2000, "One"), (36_003_000, 36_004_000, "Two")],
    );
    expect(
        &scratch,
        "vbi-ctl extract late.srt --shift -1:00:00 x.ts; vbi-ctl extract x.ts",
        &[(2000, 4000, "Late")],
    );
    scratch.write("late.scc", caption("01:00:02;00", "c1c2", "01:00:04;00"));
    let script = "vbi-ctl extract late.scc --allow-gaps x.sliced; vbi-ctl extract x.sliced";
    expect(&scratch, script, &[(3_602_150, 3_604_000, "AB")]);
}

/// Ten seconds of `per_frame` packets a frame, with a subtitle from 2 s to 7.48 s.
fn broadcast(per_frame: usize, clock: impl Fn(usize) -> String) -> Vec<u8> {
    let frame = |number: usize| {
        let mut header = Header::new(0x100, 0, 0);
        let text = format!("{:>32}", clock(number / 25));
        header.text = std::array::from_fn(|at| odd_parity(text.as_bytes()[at]));
        let subtitle = Header::new(0x888, 0, Header::ERASE | Header::SUBTITLE).encode();
        let end = Header::filler(0x888).encode();
        let mut packets = vec![header.encode()];
        match number {
            50 => packets.extend([subtitle, text_packet(0x888, 22, b"\x0b\x0bHello\x0a"), end]),
            187 => packets.extend([subtitle, end]),
            _ => {}
        }
        packets.resize(per_frame, text_packet(0x100, 1, b"News"));
        packets.concat()
    };
    (0..250).flat_map(frame).collect()
}

#[test]
fn the_cues_of_a_t42_are_timed_by_its_clock_or_by_lines() {
    let (scratch, times) = (Scratch::default(), [(2000, 7480, "Hello")]);
    let clocks: [&dyn Fn(usize) -> String; 3] = [
        &|second| format!("21:05/{:02}", 30 + second),
        &|second| {
            format!(
                "{}:{:02}",
                ["23:59", "00:00"][second / 5],
                (55 + second) % 60
            )
        },
        &|second| format!("{}.05.{second:02}", if second == 4 { 13 } else { 11 }),
    ];
    for (clock, per_frame) in clocks.into_iter().zip([4, 12, 34]) {
        scratch.write("a.t42", broadcast(per_frame, clock));
        expect(&scratch, "vbi-ctl extract a.t42", &times);
    }
    for clock in ["", "12:00:00"] {
        scratch.write("a.t42", broadcast(12, |_| clock.into()));
        refuse_in(&scratch, "vbi-ctl extract a.t42 out.srt", "give --lines");
        expect(&scratch, "vbi-ctl extract --lines 6 a.t42", &times);
    }
}
