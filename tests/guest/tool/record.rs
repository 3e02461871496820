// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl record`.

use super::{read, settings, teletext};
use crate::prelude::*;

fn start(rig: &Rig, scratch: &Scratch, arguments: &str) -> Background {
    let started = rig.get("Captures Started");
    let recorder = Background::spawn(&mut shell(
        scratch,
        &format!("exec vbi-ctl record {arguments}"),
    ));
    wait_until("it records", || rig.get("Captures Started") > started);
    recorder
}

#[test]
fn a_recording_of_nothing_fails_and_leaves_the_old_file_and_the_card() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let before = settings(&rig);
    for name in ["keep.t42", "keep.scc", "keep.mpg", "keep.sliced"] {
        scratch.write(name, "precious");
        let record = format!("vbi-ctl record --input loop --frames 3 {name}");
        refuse_in(&scratch, &record, "(the input is Loop)");
        assert_eq!(read(&scratch, name), b"precious");
        assert_eq!(settings(&rig), before);
    }
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 4);
}

#[test]
fn a_recorder_that_is_killed_has_stored_what_came() {
    let (rig, scratch) = (Rig::ntsc().looped(), Scratch::default());
    let recorder = start(&rig, &scratch, "x.scc");
    rig.output()
        .send(&[Packet::new(CAPTION, 0, 21, &[0xc1, 0xc2])])
        .unwrap();
    thread::sleep(Duration::from_secs(1));
    recorder.signal(libc::SIGKILL);
    assert_eq!(
        scc_pairs(&fs::read_to_string(scratch.path("x.scc")).unwrap()),
        [(0, 0xc1c2)]
    );
}

#[test]
fn a_refused_command_leaves_the_input_of_a_running_recorder() {
    let (rig, scratch) = (Rig::pal().looped(), Scratch::default());
    let _others = (rig.stream_sliced(), rig.stream_raw());
    let before = (settings(&rig), rig.get("Input Changes"));
    for (name, cause) in [
        ("x.t42", "other programs are using both"),
        ("x.scc", "cannot change to NTSC"),
        ("no/x.mpg", "cannot create no/x.mpg"),
        ("x.mp4", "x.mp4"),
    ] {
        refuse_in(
            &scratch,
            &format!("vbi-ctl record --input test {name}"),
            cause,
        );
        assert_eq!((settings(&rig), rig.get("Input Changes")), before);
    }
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 0);
}

#[test]
fn a_recorder_tells_of_faults_and_of_a_changed_input() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    rig.set("Fault Seed", 3);
    assert_eq!(
        run_in(&scratch, "vbi-ctl record --frames 2 x.t42").stderr,
        "x.t42: 2 frames recorded, 0 lost\n"
    );

    rig.set("Missing Field", 2);
    let recorder = start(&rig, &scratch, "x.t42");
    thread::sleep(3 * FRAME);
    for input in [LOOP, TEST_SIGNAL] {
        rig.sliced().ioctl(S_INPUT, input).unwrap();
    }
    let report = recorder.signal(libc::SIGTERM).stderr;
    assert_contains(&report, "faults are switched on: missing_field=Second");
    assert_contains(&report, "another program changed the input");
}

#[test]
fn a_signal_ends_a_recorder_whose_pipe_is_stalled_or_whose_frames_never_pause() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let lost = rig.get("Frames Lost");
        let mut recorder = start(&rig, &scratch, "-");
        wait_until("the pipe stalls", || rig.get("Frames Lost") > lost);
        send_signal(recorder.child(), signal);
        wait_until("it ends", || recorder.child().try_wait().unwrap().is_some());
    }

    rig.set("Pace", 1);
    let recorder = start(&rig, &scratch, "x.t42");
    wait_until("it has data", || fs::exists(scratch.path("x.t42")).unwrap());
    assert!(recorder.signal(libc::SIGINT).succeeded);
}

#[test]
fn an_unplug_ends_the_player_and_its_recorder_and_the_file_is_kept() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.t42", teletext(31));
    let play = "exec vbi-ctl play --loop x.t42 -- vbi-ctl record y.t42";
    let player = Background::spawn(&mut shell(&scratch, play));
    wait_until("it plays", || rig.get("Frames Sent") > 3);
    rig.folder.set("power", "0").unwrap();

    let finished = player.wait();
    assert!(!finished.succeeded);
    assert_contains(&finished.stderr, "No such device");
    assert!(read(&scratch, "y.t42").starts_with(&teletext(31).repeat(3)));
}

#[test]
fn an_mpg_comes_from_the_video_node_with_the_vbi_embedded() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let frames = rig.lines.random_frames(3);
    scratch.write("in", to_bytes(&frames.concat()));
    run_in(
        &scratch,
        "vbi-ctl play in -- vbi-ctl record --frames 3 x.MPG",
    );

    let packs = parse_packs(&read(&scratch, "x.MPG"));
    assert!(!of_stream(&packs, VIDEO).is_empty());
    let embedded = of_stream(&packs, PRIVATE)
        .into_iter()
        .map(|pack| pack.payload.clone());
    assert!(embedded.eq(frames.iter().map(|frame| ivtv_payload(frame))));
    assert_eq!(rig.get(VBI_FORMAT), 0);
}

#[test]
fn record_reports_lost_frames() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    rig.set("Dropped Frames per Thousand", 500);
    let lost = rig.stream_sliced().frames(20)[19].sequence - 19;
    let report = run(&format!(
        "vbi-ctl record {} --frames 20",
        scratch.path("x.t42")
    ))
    .stderr;
    assert_contains(&report, &format!("20 frames recorded, {lost} lost"));
}
