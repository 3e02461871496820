// SPDX-License-Identifier: GPL-2.0

//! `play --fast`.

use super::{read, teletext};
use crate::prelude::*;
use std::fmt::Write;

/// A caption every two seconds, as `record` would write it.
pub fn caption_file(seconds: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seconds);
    let mut text = String::from("Scenarist_SCC V1.0\n");
    for second in (0..seconds).step_by(2) {
        let (hour, minute, second) = (second / 3600, second / 60 % 60, second % 60);
        // Drop-frame timecodes have no frames 0 and 1 at the start of most minutes.
        let frame = if second == 0 && minute % 10 != 0 {
            2
        } else {
            0
        };
        write!(
            text,
            "\n{hour:02}:{minute:02}:{second:02};{frame:02}\t9420 9470"
        )
        .unwrap();
        for _ in 0..8 {
            let [a, b] = [(); 2].map(|()| rng.u8(b'A'..=b'Z'));
            let [a, b] = [a, b].map(|byte| byte | (u8::from(byte.count_ones() % 2 == 0) << 7));
            write!(text, " {a:02x}{b:02x}").unwrap();
        }
        let shown = frame + 10;
        writeln!(text, "\n\n{hour:02}:{minute:02}:{second:02};{shown}\t942f").unwrap();
    }
    text
}

#[test]
fn zvbi_decodes_the_same_captions_from_raw_and_sliced_in_both_paces() {
    let (_rig, scratch) = (Rig::ntsc(), Scratch::default());
    scratch.write("x.scc", caption_file(5));
    let decode = |pace, options| {
        let decoder = format!("stdbuf -o0 zvbi-ntsc-cc --cc --plain-ascii -d /dev/vbi0 {options}");
        run_in(&scratch, &format!("vbi-ctl play {pace} x.scc -- {decoder}")).stdout
    };
    let expected = decode("", "-S");
    assert_eq!(
        expected.matches(char::is_uppercase).count(),
        3 * 16,
        "{expected}"
    );
    for (pace, options) in [("", ""), ("--fast", "-S"), ("--fast", "")] {
        assert_eq!(decode(pace, options), expected, "{pace} {options}");
    }
}

#[test]
fn libzvbi_and_alevt_decode_the_same_page_in_both_paces() {
    let (_rig, scratch) = (Rig::pal(), Scratch::default());
    run_in(&scratch, "vbi-ctl record --frames 25 x.sliced");
    for decoder in [
        "vbi-ctl show --plain 100",
        "sh -c 'alevt-cap -vbi /dev/vbi0 -format ascii -name page 100; tr -cd \" -~\" <page'",
    ] {
        let decode = |pace| {
            run_in(
                &scratch,
                &format!("vbi-ctl play {pace} x.sliced -- {decoder}"),
            )
        };
        let expected = decode("").stdout;
        assert_contains(&expected, "A virtual TV card");
        assert_eq!(decode("--fast").stdout, expected);
    }
}

#[test]
fn fast_with_no_command_waits_for_a_reader_and_then_restores_the_pace() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.t42", teletext(31 * 100));
    run_in(
        &scratch,
        "vbi-ctl play --fast --background x.t42; sleep 1; vbi-ctl record --frames 100 y.t42",
    );
    assert_eq!(read(&scratch, "y.t42"), teletext(31 * 100));
    wait_until("the pace is restored", || rig.get("Pace") == 0);
    run("vbi-ctl reset");
}
