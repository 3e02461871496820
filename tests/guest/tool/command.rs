// SPDX-License-Identifier: GPL-2.0

//! `play FILE -- COMMAND` and `play --background`.

use super::{read, settings, teletext};
use crate::prelude::*;

const PACKETS: usize = 223;

fn four_lines() -> Lines {
    Lines::default().with(TELETEXT, 0, 7..=10)
}

/// Plays to a command that does nothing, so that the test can be the reader.
fn play_to_us(scratch: &Scratch, options: &str) -> Background {
    scratch.write("x.t42", teletext(PACKETS));
    let _ = fs::remove_file(scratch.path("started"));
    let script = format!("exec vbi-ctl play {options} x.t42 -- sh -c ': >started; exec sleep 600'");
    let player = Background::spawn(&mut shell(scratch, &script));
    wait_until("the command runs", || {
        fs::exists(scratch.path("started")).unwrap()
    });
    player
}

/// Reads until the card stands still.
fn rest_of(stream: &Stream) -> Vec<Captured> {
    let next = |_: &Captured| stream.next_within(4 * FRAME).unwrap();
    let frames = std::iter::successors(Some(stream.frame()), next);
    frames.take(200).collect()
}

fn teletext_in(frames: &[Captured]) -> Vec<u8> {
    let bytes: Vec<u8> = frames
        .iter()
        .flat_map(|frame| frame.bytes.clone())
        .collect();
    payloads(&parse(&bytes), TELETEXT)
}

#[test]
fn the_command_gets_the_file_and_no_test_signal_even_if_it_selects_that() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.t42", teletext(PACKETS));
    for command in [
        "vbi-ctl record y.t42",
        "sh -c 'sleep 1; v4l2-ctl -d /dev/vbi0 -i 0; exec vbi-ctl record y.t42'",
    ] {
        rig.sliced().ioctl(S_INPUT, TEST_SIGNAL).unwrap();
        let finished = run_in(
            &scratch,
            &format!("rm -f y.t42; vbi-ctl play x.t42 -- {command}"),
        );
        assert_contains(&finished.stderr, "23 frames recorded, 0 lost");
        assert_eq!(read(&scratch, "y.t42"), teletext(PACKETS));
    }
}

#[test]
fn a_reader_that_asks_late_for_four_lines_gets_every_packet_from_its_first_frame() {
    for pace in ["", "--fast"] {
        let (rig, scratch) = (Rig::pal(), Scratch::default());
        let player = play_to_us(&scratch, pace);
        thread::sleep(Duration::from_secs(6));
        rig.sliced()
            .set_lines(SLICED_VBI_CAPTURE, four_lines())
            .unwrap();

        let frames = rest_of(&rig.stream_sliced());
        assert_eq!(
            teletext_in(&frames[..PACKETS.div_ceil(4)]),
            teletext(PACKETS)
        );
        assert_eq!(frames.len(), PACKETS.div_ceil(4) + 15);
        let finished = player.wait();
        assert!(finished.succeeded, "{finished:?}");
        assert_contains(&finished.stderr, "waiting for sh to capture");
    }
}

#[test]
fn a_reader_that_stops_and_asks_for_other_lines_misses_nothing() {
    for pace in ["", "--fast"] {
        let (rig, scratch) = (Rig::pal(), Scratch::default());
        let player = play_to_us(&scratch, pace);

        let stream = Stream::capture(rig.sliced(), SLICED_VBI_CAPTURE, 3).unwrap();
        let take = |_| {
            let buffer = stream.node.ioctl(DQBUF, stream.descriptor(0)).unwrap();
            stream.mappings[buffer.index as usize].read(buffer.bytesused as usize)
        };
        let first: Vec<u8> = (0..3).flat_map(take).collect();
        drop(stream);
        rig.sliced()
            .set_lines(SLICED_VBI_CAPTURE, four_lines())
            .unwrap();
        let rest = teletext_in(&rest_of(&rig.stream_sliced()));

        assert_eq!(
            [payloads(&parse(&first), TELETEXT), rest].concat(),
            teletext(PACKETS)
        );
        assert!(player.wait().succeeded);
    }
}

#[test]
fn a_slow_reader_is_not_interrupted_before_it_has_the_last_frame() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let mut player = play_to_us(&scratch, "--fast");
    // The whole file fits into its buffers.
    let stream = rig.stream_sliced();
    thread::sleep(Duration::from_secs(7));
    assert_eq!(rig.get("Frames Sent"), 23);
    assert!(player.child().try_wait().unwrap().is_none());

    assert_eq!(teletext_in(&rest_of(&stream)), teletext(PACKETS));
    assert!(player.wait().succeeded);
}

#[test]
fn a_command_that_ends_first_stops_the_playing_and_gives_its_status() {
    let (rig, scratch) = (Rig::pal().looped(), Scratch::default());
    let before = settings(&rig);
    scratch.write("x.t42", teletext(PACKETS));
    for (command, status) in [
        ("exit 7", 7),
        ("kill -SEGV $$", 139),
        ("vbi-ctl record --frames 3 y.t42", 0),
        ("vbi-ctl record --frames 3 y.t42; exit 130", 130),
    ] {
        let script = format!("exec vbi-ctl play --fast --loop x.t42 -- sh -c '{command}'");
        assert_eq!(
            shell(&scratch, &script).output().unwrap().status.code(),
            Some(status)
        );
        assert_eq!(settings(&rig), before);
    }
}

#[test]
fn all_that_the_command_started_is_interrupted_and_then_made_to_stop() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.t42", teletext(1));
    let play = "vbi-ctl play x.t42 -- sh -c";
    assert_eq!(
        run_in(&scratch, &format!("{play} 'cat /dev/vbi2 | wc -c; :'")).stderr,
        ""
    );

    let deaf = run_in(
        &scratch,
        &format!("{play} 'trap \"\" INT; cat /dev/vbi2 >/dev/null'"),
    );
    assert_contains(&deaf.stderr, "sh: it did not stop, so it gets SIGTERM");
    assert_eq!(rig.get("Captures"), 0);

    // It has left the card, so it gets all the time that it needs, and its failure is ours.
    let slow = "trap \"sleep 11; echo done >&2; exit 3\" INT; cat /dev/vbi2 >/dev/null";
    let finished = attempt_in(&scratch, &format!("{play} '{slow}'"));
    assert_eq!((finished.succeeded, &*finished.stderr), (false, "done\n"));
}

#[test]
fn a_player_that_is_stopped_or_killed_leaves_the_card_running() {
    let (rig, scratch) = (Rig::pal().looped(), Scratch::default());
    let before = settings(&rig);
    assert!(
        !play_to_us(&scratch, "--fast")
            .signal(libc::SIGTERM)
            .succeeded
    );
    assert_eq!(settings(&rig), before);

    let player = Background::start(&format!("vbi-ctl play --fast {}", scratch.path("x.t42")));
    wait_until("it sets the pace", || rig.get("Pace") == 1);
    player.signal(libc::SIGKILL);
    assert_eq!(rig.get("Hold at Frame"), -1);
}

#[test]
fn background_returns_with_the_first_frame_on_the_wire_and_follows_the_lines() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let file = teletext(31 * 30);
    scratch.write("x.t42", &file);
    let player = run_in(&scratch, "vbi-ctl play --background --loop x.t42").stdout;
    assert!(rig.get("Frames Sent") > 0);
    assert_eq!(rig.sliced().ioctl(G_INPUT, 0).unwrap(), LOOP);

    rig.sliced()
        .set_lines(SLICED_VBI_CAPTURE, four_lines())
        .unwrap();
    let captured = teletext_in(&rig.stream_sliced().frames(30)[2..]);
    assert_eq!(captured.len(), 28 * 4 * 42);
    assert!(file
        .repeat(2)
        .windows(captured.len())
        .any(|part| part == captured));

    refuse_in(
        &scratch,
        "vbi-ctl play --background x.t42",
        "another program is playing",
    );
    refuse_in(&scratch, "vbi-ctl play --background no.t42", "No such file");
    run_in(&scratch, &format!("kill {}; vbi-ctl reset", player.trim()));
}
