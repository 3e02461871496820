// SPDX-License-Identifier: GPL-2.0

//! `status`, `reset`, and what every command owes the card and its user.

use super::{settings, teletext};
use crate::prelude::*;

#[test]
fn status_shows_the_settings_in_words_and_the_counters() {
    let rig = Rig::pal();
    assert_eq!(
        errno(rig.output().send(&[Packet::new(CAPTION, 0, 21, &[])])),
        EINVAL
    );
    rig.set("Aspect Ratio", 7);
    rig.set("Signal Loss", 1);

    let status = run("vbi-ctl status").stdout;
    let status = status.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in [
        "Standard: PAL, 625 lines Input: Test signal (no signal)",
        "Teletext 7-15,17-22/7-22",
        "Frames Refused: 1 Frames Lost: 0",
        "Aspect Ratio: 16:9 anamorphic",
        "Signal Loss: on",
        "Missing Field: None",
        "Stream VBI Format: No VBI",
        "Pace: Real time",
        "Programme Label: day 15, month 6, 20:15",
        "Initial Standard: PAL",
    ] {
        assert_contains(&status, part);
    }

    let json = run("vbi-ctl status --json").stdout;
    let json = json.lines().map(str::trim).collect::<String>();
    for part in [
        r#""output": "/dev/vbi1""#,
        r#""lines": 625"#,
        r#""signal": false"#,
        r#""vps": [[16],[]]"#,
        r#""aspect_ratio": "16:9 anamorphic""#,
        r#""signal_loss": true"#,
        r#""frames_refused": 1"#,
    ] {
        assert_contains(&json, part);
    }
}

#[test]
fn reset_puts_every_setting_back_or_none() {
    let rig = Rig::new("generic", "secam");
    let loaded = settings(&rig);
    let node = rig.sliced();
    node.ioctl(S_STD, NTSC).unwrap();
    let rig = rig
        .looped()
        .with_lines(Lines::default().with(CAPTION, 1, 21..=21));
    let stream = Stream::new(rig.sliced(), SLICED_VBI_CAPTURE, 1).unwrap();
    for control in node
        .list_controls()
        .iter()
        .filter(|control| control.is_setting())
    {
        node.set_value(control, control.maximum).unwrap();
    }

    let changed = settings(&rig);
    refuse("vbi-ctl reset", "while another program captures");
    assert_eq!(settings(&rig), changed);
    drop(stream);
    run("vbi-ctl reset");
    assert_eq!(settings(&rig), loaded);
}

#[test]
fn a_card_left_with_only_vps_is_named_as_the_cause_with_its_remedy() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let only_vps = Lines::default().with(VPS, 0, 16..=16);
    rig.sliced()
        .set_lines(SLICED_VBI_CAPTURE, only_vps)
        .unwrap();
    scratch.write("x.t42", teletext(1));
    let cause = "a program left it set to VPS 16/- only; `vbi-ctl reset` puts it back";
    let commands = ["play x.t42", "record --frames 9 y.t42", "show --timeout 1"];
    for command in commands
        .into_iter()
        .chain(["play x.t42 -- vbi-ctl record y.t42"])
    {
        refuse_in(&scratch, &format!("vbi-ctl {command}"), cause);
    }
    let raw = run_in(
        &scratch,
        "vbi-ctl play x.t42 -- dd if=/dev/vbi0 of=/dev/null bs=64k count=1",
    );
    assert_contains(&raw.stderr, cause);
    run_in(
        &scratch,
        "vbi-ctl reset; vbi-ctl record --frames 9 y.t42; vbi-ctl play x.t42",
    );
}

#[test]
fn a_play_that_fails_changes_nothing() {
    let (rig, scratch) = (Rig::ntsc(), Scratch::default());
    let rig = rig.with_lines(Lines::default().with(CAPTION, 0, 21..=21));
    let before = settings(&rig);
    scratch.write("x.t42", teletext(1));
    scratch.write("x.scc", "00:00:00:00 9420");
    for (arguments, cause) in [
        (
            "--fast x.t42 -- no-such-program",
            "cannot run no-such-program",
        ),
        ("--start 9:00 x.t42", "the file ends before --start"),
        ("--wss wide x.t42", "only 0 (4:3)"),
        ("--vps dc7 x.scc", "need 625 lines"),
    ] {
        refuse_in(&scratch, &format!("vbi-ctl play {arguments}"), cause);
        assert_eq!(settings(&rig), before, "{arguments}");
    }
}

#[test]
fn an_escape_in_a_name_never_reaches_the_terminal() {
    let (_rig, scratch) = (Rig::pal(), Scratch::default());
    let script = r#"name=$'a\e]0;b\a.t42'
        vbi-ctl record --frames 9 "$name"
        echo cut >>"$name"
        vbi-ctl play "$name" -- "./$name" || vbi-ctl play "$name"
        vbi-ctl extract "$name" "b$name""#;
    scratch.write("script", script);
    let shown = run_in(
        &scratch,
        "TERM=xterm script --quiet --return /dev/null --command 'bash -e script'",
    );
    assert!(
        shown.stdout.matches(r"a\u{1b}]0;b\u{7}.t42").count() >= 5,
        "{}",
        shown.stdout
    );
    assert!(!shown.stdout.contains("\x1b]"), "{:?}", shown.stdout);
}

#[test]
fn a_user_in_the_video_group_can_use_every_command() {
    let (_rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write(
        "script",
        "test $(id -u) != 0
         vbi-ctl record --frames 25 x.t42
         vbi-ctl record --frames 2 x.mpg
         vbi-ctl extract x.t42 y.t42
         echo '1 signal_loss=on for 1' >steps
         vbi-ctl play --fast --script steps x.t42 -- vbi-ctl record z.t42
         player=$(vbi-ctl play --background --loop x.t42)
         vbi-ctl show
         kill $player
         vbi-ctl reset
         vbi-ctl status",
    );
    // The permissions are those that udev gives.
    let finished = run_in(
        &scratch,
        "chgrp video /dev/vbi[0-3] /dev/video0; chmod 660 /dev/vbi[0-3] /dev/video0; chmod 777 .
         setpriv --reuid nobody --regid nogroup --groups video bash -e script",
    );
    assert_contains(&finished.stdout, "A virtual TV card");
}
