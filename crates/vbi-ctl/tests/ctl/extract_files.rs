// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl extract`, and what becomes of the files that were there.

use std::{
    fs,
    io::Write,
    os::unix::{
        fs::{symlink, PermissionsExt},
        process::ExitStatusExt,
    },
    process::Stdio,
};
use vbi_testing::reading::*;
use vbi_testing::{mpeg::*, packets::*, programs::*, Scratch};

/// Runs a line of the shell in the folder.
fn shell(scratch: &Scratch, line: &str) -> Finished {
    attempt_in(scratch, &format!("set +e +o pipefail; {line}"))
}

#[track_caller]
fn expect(scratch: &Scratch, line: &str, succeeds: bool, message: &str) {
    let finished = shell(scratch, line);
    assert_eq!(finished.succeeded, succeeds, "{line}: {}", finished.stderr);
    assert_contains(&finished.stderr, message);
}

fn names(scratch: &Scratch) -> Vec<String> {
    shell(scratch, "ls -A")
        .stdout
        .lines()
        .map(Into::into)
        .collect()
}

fn text(scratch: &Scratch, name: &str) -> String {
    fs::read_to_string(scratch.path(name)).unwrap()
}

fn stream(frames: &[Vec<Packet>], ticks: u64) -> Vec<u8> {
    let pack =
        |(n, frame): (u64, &Vec<Packet>)| ivtv_pack(PRIVATE, ticks * n, &ivtv_payload(frame));
    (1..).zip(frames).flat_map(pack).collect()
}

#[test]
fn every_format_converts_to_every_other_by_name_by_content_and_from_a_pipe() {
    let scratch = Scratch::default();
    for (first, last, kinds) in [
        (
            "pal.t42",
            "t42",
            &["t42", "ts", "m2ts", "mpg", "sliced"][..],
        ),
        ("ntsc.scc", "scc", &["scc", "mcc", "mpg", "sliced"]),
    ] {
        scratch.write(first, fixture(&format!("released/{first}")));
        expect(
            &scratch,
            &format!("vbi-ctl extract {first} first.{last}"),
            true,
            "",
        );
        for kind in kinds {
            let line = format!(
                "vbi-ctl extract {first} a.{kind} && cp a.{kind} unnamed && \
                 vbi-ctl extract a.{kind} b.{last} && cmp b.{last} first.{last} && \
                 vbi-ctl extract unnamed c.{last} && cmp c.{last} first.{last} && \
                 cat unnamed | vbi-ctl extract - d.{last} && cmp d.{last} first.{last}"
            );
            let finished = shell(&scratch, &line);
            assert!(
                finished.succeeded && !finished.stderr.contains("warning"),
                "{kind}: {finished:?}"
            );
        }
    }
    assert!(fs::read(scratch.path("first.t42")).unwrap() == fixture("released/pal.t42"));
}

#[test]
fn a_pipe_that_starts_slowly_is_still_recognised() {
    let scratch = Scratch::default();
    let line = format!("vbi-ctl extract - {}", scratch.path("a.scc"));
    let finished = run_on_slow_pipe(&line, b"Scenarist_SCC V1.0\n00:00:01;00 c1c2", 4);
    assert_contains(&finished.stderr, "1 lines of captions");
    expect(
        &scratch,
        "ls /usr/bin | vbi-ctl extract - a.t42",
        false,
        "standard input: this is not .tbc, .t42",
    );
}

#[test]
fn a_known_extension_gets_its_format_or_a_refusal() {
    let scratch = Scratch::default();
    scratch.write("in.t42", [0x15; 42]);
    for (name, message) in [
        ("x.STL", ".stl cannot be written"),
        ("x.mp4", ".mp4 cannot be written"),
        ("x", "the name must end in .scc, "),
    ] {
        expect(
            &scratch,
            &format!("vbi-ctl extract in.t42 {name}"),
            false,
            message,
        );
    }
    assert_eq!(names(&scratch), ["in.t42"]);
}

#[test]
fn the_same_file_is_refused_however_it_is_reached() {
    let scratch = Scratch::default();
    scratch.write("s.t42", [0x15; 4200]);
    scratch.write("c.scc", "00:00:00:00 9420");
    for arguments in [
        "- s.t42 <s.t42",
        "s.t42 - >>s.t42",
        "- - <s.t42 >>s.t42",
        "/dev/stdin s.t42 <s.t42",
        "s.t42 hard.t42",
        "soft.t42 ./s.t42",
        "c.scc out.scc --field2 c.scc",
    ] {
        let line =
            format!("ln -f s.t42 hard.t42; ln -sf s.t42 soft.t42; vbi-ctl extract {arguments}");
        expect(&scratch, &line, false, "is the file to be read");
    }
    expect(
        &scratch,
        "vbi-ctl extract c.scc new.scc --field2 ./new.scc",
        false,
        "cannot hold both fields",
    );
    assert_eq!(fs::read(scratch.path("s.t42")).unwrap(), [0x15; 4200]);
    assert_eq!(names(&scratch), ["c.scc", "hard.t42", "s.t42", "soft.t42"]);
}

#[test]
fn a_full_disk_leaves_the_old_file_and_nothing_else() {
    let scratch = Scratch::default();
    scratch.write("in.t42", [0x15; 42 * 5000]);
    scratch.write("old.t42", "precious");
    for name in ["old.t42", "new.t42"] {
        let line = format!("trap '' XFSZ; ulimit -f 200; vbi-ctl extract in.t42 {name}");
        expect(
            &scratch,
            &line,
            false,
            &format!("cannot write to {name}: File too large"),
        );
    }
    assert_eq!(text(&scratch, "old.t42"), "precious");
    assert_eq!(names(&scratch), ["in.t42", "old.t42"]);
}

#[test]
fn an_interruption_leaves_the_old_file_even_while_a_pipe_is_idle() {
    let scratch = Scratch::default();
    let old = scratch.write("old.t42", "precious");
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let mut extract =
            Background::spawn(command(&format!("vbi-ctl extract - {old}")).stdin(Stdio::piped()));
        let mut pipe = extract.child().stdin.take().unwrap();
        pipe.write_all(&[0x15; 42 * 5000]).unwrap();
        wait_until("it writes", || names(&scratch).len() == 2);
        send_signal(extract.child(), signal);
        let status = extract.child().wait().unwrap();
        assert_eq!(status.signal(), Some(signal), "a shell's loop would go on");
        assert_eq!(names(&scratch), ["old.t42"]);
    }
    assert_eq!(text(&scratch, "old.t42"), "precious");
}

#[test]
fn a_replaced_file_keeps_its_mode_and_the_links_to_it() {
    let scratch = Scratch::default();
    scratch.write("in.t42", [0x15; 42]);
    let old = scratch.write("old.t42", "old");
    fs::set_permissions(&old, fs::Permissions::from_mode(0o600)).unwrap();
    symlink("old.t42", scratch.path("link.t42")).unwrap();
    expect(
        &scratch,
        "vbi-ctl extract in.t42 link.t42 && test -L link.t42",
        true,
        "",
    );
    assert_eq!(fs::read(&old).unwrap(), [0x15; 42]);
    assert_eq!(
        fs::metadata(&old).unwrap().permissions().mode() & 0o777,
        0o600
    );

    let line =
        "mkfifo f.t42; cat f.t42 >copy & vbi-ctl extract in.t42 f.t42 && wait && cmp copy in.t42";
    expect(&scratch, line, true, "");
}

#[test]
fn a_recording_is_stored_at_once_and_gives_way_to_the_old_file_if_it_fails() {
    let scratch = Scratch::default();
    let path = scratch.write("a.scc", "precious");
    let start = || create(&path, &WriteOptions::default(), true);
    let pair = |pair: [u8; 2]| timed(0, &[Packet::new(CAPTION, 0, 21, &pair)]);

    let mut silent = start();
    silent.write(&pair([0x80, 0x80])).unwrap();
    assert_contains(
        &silent.finish().err().unwrap().to_string(),
        "has no captions",
    );
    drop(silent);
    assert_eq!(
        (names(&scratch).len(), text(&scratch, "a.scc")),
        (1, "precious".into())
    );

    let mut failing = start();
    failing.write(&pair([0xc1, 0xc2])).unwrap();
    let recorded = "Scenarist_SCC V1.0\n\n00:00:00;00\tc1c2";
    assert_eq!(text(&scratch, "a.scc"), recorded);
    drop(failing);
    assert_eq!(text(&scratch, "a.scc"), "precious");
    assert_eq!(
        shell(&scratch, "cat a.scc.*.partial && rm a.scc.*.partial").stdout,
        recorded
    );

    let mut good = start();
    good.write(&pair([0xc1, 0xc2])).unwrap();
    good.finish().unwrap();
    assert_eq!(
        (names(&scratch).len(), text(&scratch, "a.scc")),
        (1, format!("{recorded}\n"))
    );
}

#[test]
fn frames_that_are_missing_from_a_recording_are_reported() {
    let scratch = Scratch::default();
    let file = stream(&Lines::default_625().random_frames(150), 3600);
    let size = file.len() / 150;
    scratch.write("in.mpg", [&file[..75 * size], &file[128 * size..]].concat());
    let message = "frames missing from the recording: 53 (at 00:00:03)";
    expect(
        &scratch,
        "vbi-ctl extract --strict in.mpg out.t42",
        false,
        message,
    );
    assert_eq!(names(&scratch), ["in.mpg"]);
    expect(&scratch, "vbi-ctl extract in.mpg out.t42", true, message);

    scratch.write("plain.mpg", ivtv_pack(VIDEO, 0, &[1; 100]));
    expect(
        &scratch,
        "vbi-ctl extract plain.mpg out.t42",
        false,
        "stream_vbi_format",
    );
}

#[test]
fn timecodes_are_kept_unless_start_sets_the_first() {
    let scratch = Scratch::default();
    let file =
        |first, second| format!("Scenarist_SCC V1.0\n\n{first}\t9420 94ae\n\n{second}\tc1c2\n");
    let (dropping, counting) = (
        file("01:00:00;10", "01:00:02;00"),
        file("01:00:00:10", "01:00:02:00"),
    );
    for (input, options, output) in [
        (&dropping, "", &dropping),
        (&counting, "", &counting),
        (
            &dropping,
            "--start 10:00:00:00",
            &file("10:00:00:00", "10:00:01:20"),
        ),
        (
            &dropping,
            "--start 1:00",
            &file("00:01:00;02", "00:01:01;22"),
        ),
    ] {
        scratch.write("in.scc", input);
        let line = format!("vbi-ctl extract {options} in.scc a.mcc && vbi-ctl extract a.mcc b.scc && vbi-ctl extract {options} in.scc a.scc");
        expect(&scratch, &line, true, "");
        assert_eq!(
            [&text(&scratch, "a.scc"), &text(&scratch, "b.scc")],
            [output; 2]
        );
    }
}

#[test]
fn the_second_field_has_a_file_of_its_own() {
    let scratch = Scratch::default();
    let frame = |first: [u8; 2]| {
        vec![
            Packet::new(CAPTION, 0, 21, &first),
            Packet::new(CAPTION, 1, 21, &[0x15, 0x20]),
        ]
    };
    scratch.write("both.mpg", stream(&[frame([0x94, 0x20])], 3003));
    scratch.write("second.mpg", stream(&[frame([0x80, 0x80])], 3003));

    expect(
        &scratch,
        "vbi-ctl extract second.mpg 1.scc",
        false,
        "all in the second field; give --field2",
    );
    expect(
        &scratch,
        "vbi-ctl extract second.mpg 1.scc --field2 2.scc",
        true,
        "1.scc was not written",
    );
    assert_eq!(names(&scratch), ["2.scc", "both.mpg", "second.mpg"]);
    expect(
        &scratch,
        "vbi-ctl extract both.mpg 1.scc",
        true,
        "--field2 FILE keeps it",
    );

    let line =
        "vbi-ctl extract 1.scc --field2 2.scc a.mcc && vbi-ctl extract a.mcc 3.scc --field2 4.scc";
    expect(&scratch, line, true, "");
    assert_eq!(scc_pairs(&text(&scratch, "3.scc")), [(0, 0x9420)]);
    assert_eq!(scc_pairs(&text(&scratch, "4.scc")), [(0, 0x1520)]);
}

#[test]
fn a_transport_stream_takes_no_more_memory_than_a_short_one() {
    let scratch = Scratch::default();
    scratch.write("in.t42", [0x15; 42 * 32 * 16]);
    let line = "vbi-ctl extract in.t42 a.ts && for n in $(seq 400); do cat a.ts; done | \
                prlimit --data=8000000 vbi-ctl extract - out.t42";
    expect(&scratch, line, true, "204800 lines of Teletext");
}

#[test]
fn encoding_names_text_that_has_no_byte_order_mark() {
    let scratch = Scratch::default();
    let text = "00:00:01;00 9420 c1c2".encode_utf16();
    scratch.write("a.scc", Vec::from_iter(text.flat_map(u16::to_le_bytes)));
    expect(
        &scratch,
        "vbi-ctl extract --encoding utf-16le a.scc b.scc",
        true,
        "2 lines of captions",
    );
}
