// SPDX-License-Identifier: GPL-2.0

//! What `vbi-ctl` does without a card.

use std::{fs, io::Write, path::Path};
use vbi_testing::{mpeg::*, packets::*, programs::*, Scratch};

fn stream(frames: &[Vec<Packet>], ticks: u64) -> Vec<u8> {
    (0..)
        .zip(frames)
        .flat_map(|(number, frame)| ivtv_pack(PRIVATE, ticks * number, &ivtv_payload(frame)))
        .collect()
}

#[test]
fn extract_takes_teletext_from_a_cut_stream_under_any_name() {
    let scratch = Scratch::default();
    let frames = Lines::default_625().random_frames(10);
    for name in ["IN.MPG", "recording"] {
        let from = scratch.write(name, &stream(&frames, 3600)[100..]);
        let finished = run(&format!(
            "vbi-ctl extract {from} {}",
            scratch.path("OUT.T42")
        ));
        assert_contains(&finished.stderr, "damaged places skipped: 1");
        assert_eq!(
            fs::read(scratch.path("OUT.T42")).unwrap(),
            payloads(&frames[1..].concat(), TELETEXT)
        );
    }
}

#[test]
fn extract_puts_captions_on_the_frames_of_their_pts() {
    let scratch = Scratch::default();
    let caption = |byte| {
        vec![
            Packet::new(CAPTION, 0, 21, &[byte, 0x80]),
            Packet::new(CAPTION, 1, 21, &[1, 1]),
        ]
    };
    let from = scratch.write(
        "in.mpg",
        stream(&[vec![], caption(0xc1), caption(0xc2)], 2 * 3003),
    );
    run(&format!(
        "vbi-ctl extract {from} {}",
        scratch.path("out.scc")
    ));
    assert_eq!(
        fs::read_to_string(scratch.path("out.scc")).unwrap(),
        "Scenarist_SCC V1.0\n\n00:00:00;02\tc180\n\n00:00:00;04\tc280\n"
    );
}

#[test]
fn a_bad_file_gets_its_name_its_line_and_the_cause() {
    let scratch = Scratch::default();
    let cases: [(&str, &[u8], &str); 6] = [
        (
            "e.scc",
            b"Hello\n",
            "the file has no captions; lines that do not start with a timecode",
        ),
        ("f.scc", b"Scenarist_SCC V1.0\n", "the file has no captions"),
        ("g.t42", b"", "the file is empty"),
        ("h.t42", b"short", "the file is shorter than one packet"),
        ("i.jpg", &[0xff; 100], "this is not .tbc, .t42"),
        (
            "j.mpg",
            &ivtv_pack(VIDEO, 0, &[1; 100]),
            "there is no ivtv VBI data in this file",
        ),
    ];
    for (name, content, cause) in cases {
        let path = scratch.write(name, content);
        refuse(&format!("vbi-ctl play {path}"), &format!("{path}: {cause}"));
    }
    refuse("vbi-ctl play /no/such.t42", "/no/such.t42: No such file");
}

#[test]
fn a_failed_extract_leaves_existing_files_alone() {
    let scratch = Scratch::default();
    let from = scratch.write(
        "in.mpg",
        stream(&Lines::default_625().random_frames(2), 3600),
    );
    let precious = scratch.write("old.scc", "00:00:00:00 9420");

    refuse(
        &format!("vbi-ctl extract {from} {precious}"),
        "the VBI data has no captions",
    );
    refuse(
        &format!("vbi-ctl extract {precious} {precious}"),
        "is the file to be read",
    );
    refuse(
        &format!("vbi-ctl extract {from} {}", scratch.path("x.txt")),
        ".txt cannot be written",
    );
    assert_eq!(fs::read_to_string(precious).unwrap(), "00:00:00:00 9420");
    assert!(!Path::new(&scratch.path("x.txt")).exists());
}

#[test]
fn memory_does_not_grow_with_the_file() {
    let scratch = Scratch::default();
    let cases = [
        (
            "one-line.scc",
            "00:00:00:00",
            b" 9420".repeat(200_000),
            "scc",
        ),
        ("in.t42", "", vec![0x15; 42 * 25_000], "t42"),
        (
            "in.mpg",
            "",
            stream(&Lines::default_625().random_frames(700), 3600),
            "t42",
        ),
    ];
    for (name, start, megabyte, kind) in cases {
        let from = scratch.write(name, start);
        let mut file = fs::File::options().append(true).open(&from).unwrap();
        (0..48).for_each(|_| file.write_all(&megabyte).unwrap());

        // The limit is on the program alone, where a peak would count the test that started it.
        let to = scratch.path(&format!("out.{kind}"));
        run(&format!(
            "prlimit --data=8000000 vbi-ctl extract {from} {to}"
        ));
        assert!(fs::metadata(to).unwrap().len() > 40_000_000);
    }
}

#[test]
fn there_is_help_a_version_a_man_page_and_completions() {
    assert_contains(&run("vbi-ctl --help").stdout, "vbi-ctl play --loop");
    assert_eq!(
        run("vbi-ctl --version").stdout,
        format!("vbi-ctl {}\n", env!("CARGO_PKG_VERSION"))
    );
    assert_contains(&run("vbi-ctl man").stdout, ".SS record");
    for shell in ["bash", "zsh", "fish"] {
        assert_contains(
            &run(&format!("vbi-ctl completions {shell}")).stdout,
            "extract",
        );
    }
    refuse("vbi-ctl show 99", "a page is from 100 to 8FE");
    refuse("vbi-ctl status", "modprobe rust_vbi_sliced");
    refuse(
        "vbi-ctl -d /dev/null status",
        "/dev/null is not a node of a rust_vbi_sliced card",
    );
}

#[test]
fn a_script_that_cannot_be_read_is_refused_with_its_line() {
    let scratch = Scratch::default();
    for (text, cause) in [
        ("# nothing\n", "the script is empty"),
        (
            "\n\nsignal_loss=1",
            "line 3: this is not `FRAME CONTROL=VALUE`",
        ),
        ("1 signal_loss=", "line 1: this is not"),
        ("-1 signal_loss=1", "line 1: `-1` is not a number of frames"),
        (
            "1 signal_loss=1 for ever",
            "line 1: `ever` is not a number of frames",
        ),
        (
            "1 signal_loss=1 for 0",
            "line 1: `for 0` would change nothing",
        ),
        (
            "1 signal_loss=1,fault_seed=2",
            "line 1: give each control a line of its own",
        ),
        ("5 end\r6 end", "line 2: the script has an end already"),
    ] {
        let script = scratch.write("script", text);
        refuse(
            &format!("vbi-ctl play --script {script}"),
            &format!("{script}: {cause}"),
        );
    }
}

#[test]
fn options_that_make_no_sense_are_refused_without_a_card() {
    for (arguments, cause) in [
        ("play --vps 1dc7 x", "three hexadecimal digits"),
        ("play --vps dc7,15-06T20:15 x", "its month, day and time"),
        ("play --background x -- true", "cannot be used with"),
        ("play -- -x.t42", "-x.t42: No such file"),
        ("play -- cat /dev/vbi0", "give a file or --script"),
        ("record x.mp4", "x.mp4"),
        ("tune E13", "give MHz, such as 511.25"),
    ] {
        refuse(&format!("vbi-ctl {arguments}"), cause);
    }
}

#[test]
fn a_message_spells_out_the_escapes_in_a_name() {
    for arguments in [
        "play NAME",
        "play x NAME",
        "record NAME.mp4",
        "-d NAME status",
        "show NAME",
    ] {
        let line = format!("vbi-ctl {arguments}").replace("NAME", "a\x1b]0;b\x07\u{9b}");
        let output = command(&line).env("CLICOLOR_FORCE", "1").output().unwrap();
        assert_contains(&Finished::from(output).stderr, r"a\u{1b}]0;b\u{7}\u{9b}");
    }
}
