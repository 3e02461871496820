// SPDX-License-Identifier: GPL-2.0

//! Which pages reach the screen, a folder and a `.tti` file, and in which letters.

use std::{collections::BTreeSet, fs};
use vbi_testing::{fixture_path, programs::*, sample_path, Scratch};

/// Runs a script in which `$F` is the folder of faults.
fn output(scratch: &Scratch, script: &str) -> String {
    run_in(scratch, &format!("F={}; {script}", fixture_path("faults"))).stdout
}

fn shown(arguments: &str) -> String {
    output(
        &Scratch::default(),
        &format!("vbi-ctl show --plain {arguments}"),
    )
}

#[test]
fn every_subpage_and_version_is_saved_and_can_be_shown() {
    let scratch = Scratch::default();
    let saved = |file: &str| {
        let script = format!("vbi-ctl extract $F/{file} {file}/; cd {file}; echo *.txt *.tti");
        output(&scratch, &script).trim().to_owned()
    };
    assert_eq!(saved("many.tti").matches(".txt").count(), 90);
    assert_eq!(
        saved("subcode-zero.t42"),
        "100-00.txt 100-01.txt 100-02.txt P100.tti"
    );
    assert_eq!(
        saved("hex-page.tti"),
        "100-00.txt 1a0-00.txt P100.tti P1A0.tti"
    );
    assert_eq!(saved("versions.t42"), "100-00-v1.txt 100-00.txt P100.tti");
    let news = output(
        &scratch,
        "cd versions.t42; grep -h news 100-00-v1.txt 100-00.txt",
    );
    assert_eq!(news, "Morning news\nEvening news\n");

    for (arguments, text) in [
        ("100/110 $F/many.tti", "Subpage number 90\n"),
        ("100/80 $F/many.tti", "Subpage number 80\n"),
        ("100/0 $F/subcode-zero.t42", "NO PARTS"),
        ("1A0 $F/hex-page.tti", " 1a0.00 VBI-TEXT 1A0"),
        ("$F/one-bit.t42", "A c ean row of text\nAnd a second one"),
    ] {
        assert_contains(&shown(arguments), text);
    }
}

#[test]
fn nothing_that_differs_is_replaced_unasked_and_no_input_ever() {
    let scratch = Scratch::default();
    scratch.write("a.tti", "PN,10000\nOL,1,Old\n");
    scratch.write("b.tti", "PN,10000\nOL,1,New\nPN,10100\nOL,1,More\n");
    // Only the clock differs between these two.
    output(
        &scratch,
        "vbi-ctl extract a.tti p/; sed -i 's/:[0-9][0-9]/:77/' p/*.t*",
    );
    output(&scratch, "vbi-ctl extract a.tti p/");
    refuse_in(&scratch, "vbi-ctl extract b.tti p/", "differs; --force");
    assert_eq!(
        output(&scratch, "grep -l Old p/*; ls p | wc -l"),
        "p/100-00.txt\np/P100.tti\n3\n"
    );
    output(
        &scratch,
        "vbi-ctl extract b.tti p/ --force; grep New p/100-00.txt",
    );

    let before = output(&scratch, "cat p/*.tti");
    output(
        &scratch,
        "vbi-ctl extract p p/ --force; ln -s p/P100.tti link.png",
    );
    for picture in ["p/P100.tti", "link.png"] {
        refuse_in(
            &scratch,
            &format!("vbi-ctl show p --png {picture}"),
            "not a picture",
        );
    }
    assert_eq!(output(&scratch, "cat p/*.tti"), before);
}

#[test]
fn row_0_is_the_header_and_placeholders_are_filled_in() {
    assert_contains(&shown("$F/row0.tti"), " OLDFAX 100 Mon 01 Jan 12:34/56\n");

    let scratch = Scratch::default();
    scratch.write(
        "x.tti",
        "PN,1FF00\nOL,0,        Chess %%# %y-%m-%d %H\n\
         PN,10000\nOL,1,%%%%%%%%%%%%timedate\nOL,2,%t+02 100%\n",
    );
    let script = "export TZ=UTC0 LC_ALL=C
        now() { date '+Chess 100 %y-%m-%d %H|%a %d %b %H:%M/|OLDFAX 100 %a %d %b C %H:%M.'
                date -d '1 hour' '+%H:%M 100%%'; }
        now; vbi-ctl show --plain x.tti; vbi-ctl show --plain --strict $F/row0-long.tti; now";
    let text = output(&scratch, script);
    let lines = Vec::from_iter(text.lines());
    let (pages, end) = (
        lines[2..lines.len() - 2].join("\n"),
        &lines[lines.len() - 2..],
    );
    let [before, after] = [&lines[..2], end].map(|times| times.join("|"));
    for (before, after) in before.split('|').zip(after.split('|')) {
        assert!(pages.contains(before) || pages.contains(after), "{text}");
    }
}

#[test]
fn an_odd_line_loses_nothing_else_and_an_unsent_page_is_still_seen() {
    let scratch = Scratch::default();
    let links = output(
        &scratch,
        "vbi-ctl extract $F/fastext-f.tti x.tti; grep FL x.tti",
    );
    assert_eq!(links, "FL,101,102,103,104,8ff,100\r\n");

    scratch.write(
        "y.tti",
        "PN,10001\nCT,1000,T\nOL,1,One\nPN,10002\nPS,0000\nOL,1,Two\n",
    );
    assert_contains(
        &output(&scratch, "vbi-ctl show --strict 100/2 y.tti"),
        "Two",
    );
    output(
        &scratch,
        "vbi-ctl extract y.tti p/; grep Two p/100-02.txt; vbi-ctl extract y.tti y.t42",
    );
    refuse_in(&scratch, "vbi-ctl show 100/2 y.t42", "these did: 100/1");
}

#[test]
fn objects_are_numbered_from_0_and_come_back_from_a_broadcast() {
    let scratch = Scratch::default();
    let objects = "PF,3,2\nOL,1,A@@@@@@\nOL,3,@hU@iD@@igAIqBIu\n";
    scratch.write(
        "x.tti",
        format!(
            "PN,10000\nOL,1,x\nPN,1A001\nSC,0001\n{objects}PN,1A002\nSC,0002\nOL,1,A@@@@@@\n\
             PN,1FE00\nPF,6,3\nOL,1,A@\nOL,19,AOO@@@@@@@AJ@AAA@@@@\n"
        ),
    );
    let script = "vbi-ctl extract x.tti x.t42; vbi-ctl extract x.t42 p/; vbi-ctl show 100 p";
    assert_contains(&output(&scratch, script), "Obj");
    assert_contains(&output(&scratch, "cat p/100-00.txt"), "Obj");
    refuse_in(
        &scratch,
        "vbi-ctl show 1a0 x.t42",
        "holds data for the decoder",
    );
}

#[test]
fn the_region_is_the_packets_then_the_languages_then_that_of_re() {
    let scratch = Scratch::default();
    let czech = scratch.write(
        "czech.tti",
        "PN,88800\nPS,C182\nRE,0\nOL,20,P_^li~ \\lu[ou@k]\n",
    );
    assert_contains(&shown(&czech), "Příliš žluťoučký");
    for code in ["pl", "POL"] {
        let options = format!("$F/polish-bare.ts --language {code}");
        assert_contains(&shown(&format!("888 {options}")), "żółta gęś");
        for script in [
            "x.srt; cat x.srt",
            "p/; cat p/*.txt",
            "x.tti; vbi-ctl show --plain x.tti",
        ] {
            let text = output(&scratch, &format!("vbi-ctl extract {options} {script}"));
            assert_contains(&text, "żółta gęś");
        }
    }
    refuse(
        "vbi-ctl show --language xyz x.tti",
        "no known code of ISO 639",
    );

    // Option 6 is Czech in region 0 and Turkish in region 2, which the packets name.
    let design = format!("@@`{}", "@".repeat(37));
    for (lines, options, letter) in [
        ("RE,2\n".into(), "", "İ"),
        ("RE,2\n".into(), "--language ces", "č"),
        ("RE,2\n".into(), "--language cze", "č"),
        (String::new(), "--language tr", "İ"),
        (format!("OL,28,{design}\n"), "--language cs", "İ"),
        (format!("OL,29,{design}\n"), "--language cs", "İ"),
    ] {
        let file = scratch.write("x.tti", format!("PN,10000\nPS,8180\nOL,1,@\n{lines}"));
        let text = shown(&format!("{file} {options}"));
        assert_eq!(text.lines().nth(1), Some(letter), "{lines} {options}");
    }
}

#[test]
fn show_gives_up_on_a_pipe_that_has_gone_quiet() {
    let scratch = Scratch::default();
    let quiet = "rm -f pipe; mkfifo pipe; exec 3<> pipe";
    let script = format!("{quiet}; vbi-ctl show --timeout 1 pipe");
    refuse_in(&scratch, &script, "nothing came in 1 s");

    // Once `cat` is through, `show` has read all but what a pipe holds.
    let script = format!(
        "{quiet}; vbi-ctl show --plain 101 pipe & show=$!
         for _ in $(seq 200); do cat t; done > pipe; kill -INT $show; wait $show"
    );
    output(&scratch, "vbi-ctl extract $F/many.tti t.t42; mv t.t42 t");
    refuse_in(&scratch, &script, "before the interruption; these did: 100");
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_sample_pages_keep_every_line_through_a_broadcast() {
    let (scratch, from) = (Scratch::default(), sample_path("pages"));
    output(
        &scratch,
        &format!("vbi-ctl extract {from} x.t42; vbi-ctl extract x.t42 p/"),
    );
    let lines = |path: String| {
        let text = fs::read_to_string(path).unwrap();
        let kept = ["PN,", "SC,", "OL,", "FL,"];
        let lines = text.lines().filter(|line| kept.contains(&&line[..3]));
        BTreeSet::from_iter(
            lines
                .filter(|it| !it.starts_with("OL,0,"))
                .map(String::from),
        )
    };
    for page in [115, 120, 151] {
        let written = lines(scratch.path(&format!("p/P{page}.tti")));
        assert_eq!(written, lines(format!("{from}/p{page}.tti")));
    }
}
