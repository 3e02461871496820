// SPDX-License-Identifier: GPL-2.0

//! Every option is obeyed or refused, and no format is guessed without evidence.

use std::fs;
use vbi_codec::teletext::Header;
use vbi_testing::{cues::*, programs::*, Scratch};

fn files() -> Scratch {
    let scratch = Scratch::default();
    scratch.write("a.scc", "00:00:01;00 9420 9470 c1c2 942f");
    scratch.write("a.srt", to_srt(&cues(&[(2000, 3000, "Hello")])));
    scratch.write("a.t42", [0x15; 42 * 5]);
    scratch
}

#[test]
fn an_option_that_would_do_nothing_is_refused_by_name() {
    let scratch = files();
    for line in [
        "extract a.scc x.mcc --page cc2",
        "extract a.scc x.mcc --pid 100",
        "extract a.scc x.mcc --lines 3",
        "extract a.scc x.mcc --geometry bttv",
        "extract a.scc x.mcc --reveal",
        "extract a.scc x.srt --language pol",
        "extract a.scc x.srt --allow-gaps",
        "extract a.srt x.scc --rate 25",
        "extract a.srt x.vtt --page 777",
        "extract a.srt x.ts --pid 100",
        "extract a.t42 x.t42 --start 5",
        "extract a.t42 x.t42 --shift 5",
        "extract a.t42 x.ts --encoding latin1",
        "extract a.t42 x.ts --force",
        "extract a.t42 x/ --page 100",
        "extract a.t42 x/ --start 5",
        "show a.t42 --rate 25",
        "show --start 5",
        "play a.t42 --pid 100",
        "play a.scc --page cc2",
        "play --script s --lines 3",
    ] {
        let flag = line
            .split(' ')
            .rfind(|word| word.starts_with("--"))
            .unwrap();
        refuse_in(&scratch, &format!("vbi-ctl {line}"), flag);
    }
    assert_eq!(run_in(&scratch, "ls").stdout, "a.scc\na.srt\na.t42\n");
}

#[test]
fn page_chooses_where_cues_are_written() {
    let scratch = files();
    for (kind, page, usual) in [
        ("ts", "777", "888"),
        ("scc", "cc2", "cc1"),
        ("scc", "cc3", "cc1"),
    ] {
        let script = format!("vbi-ctl extract a.srt x.{kind} --page {page}; vbi-ctl extract x.{kind} x.srt --page {page}; cat x.srt");
        assert_contains(&run_in(&scratch, &script).stdout, "Hello");
        refuse_in(
            &scratch,
            &format!("vbi-ctl extract x.{kind} x.srt --page {usual}"),
            "no text",
        );
    }
}

#[test]
fn a_pipe_is_teletext_only_if_its_addresses_decode_or_format_says_so() {
    let scratch = files();
    let mut rng = fastrand::Rng::with_seed(1);
    let noise = Vec::from_iter((0..42 * 300).map(|_| rng.u8(..)));
    scratch.write("noise", &noise);
    for source in ["cat noise", "head -c 84 noise", "gzip <noise"] {
        refuse_in(
            &scratch,
            &format!("{source} | vbi-ctl extract - a.t42"),
            "--format",
        );
    }
    assert_eq!(fs::read(scratch.path("a.t42")).unwrap(), [0x15; 42 * 5]);

    run_in(&scratch, "head -c 42 a.t42 | vbi-ctl extract - x.t42");
    run_in(
        &scratch,
        "cat noise | vbi-ctl extract --format t42 - x.t42; cmp noise x.t42",
    );
    run_in(
        &scratch,
        "cp noise n.scc; vbi-ctl extract --format T42 n.scc x.t42; cmp noise x.t42",
    );
}

#[test]
fn what_is_not_this_tools_job_is_sent_to_ffmpeg() {
    let scratch = files();
    scratch.write("a.ttml", "<tt xmlns='http://www.w3.org/ns/ttml'></tt>");
    scratch.write("a.stl", format!("{:1024}", "850STL25.0110009"));
    for line in ["a.ttml x.srt", "a.stl x.srt", "a.scc x.ttml"] {
        refuse_in(&scratch, &format!("vbi-ctl extract {line}"), "ffmpeg");
    }
}

#[test]
fn a_written_table_has_the_language_and_the_pages_whose_headers_are_damaged() {
    let scratch = files();
    let mut header = Header::new(0x456, 0, Header::SUBTITLE).encode();
    (0..10).for_each(|at| header[at] ^= 1 << (at % 8));
    scratch.write("a.t42", header.repeat(4));
    run_in(
        &scratch,
        "vbi-ctl extract a.t42 --language pol x.ts; vbi-ctl extract x.ts y.ts",
    );
    for name in ["x.ts", "y.ts"] {
        let file = fs::read(scratch.path(name)).unwrap();
        assert!(
            file.windows(5).any(|entry| entry == b"pol\x14\x56"),
            "{name}"
        );
    }
}
