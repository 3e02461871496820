// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl` with a card.

mod command;
mod fast;
mod file_formats;
mod manual;
mod raw_files;
mod record;
mod script;
mod settings;
mod tuning;

pub use self::fast::caption_file;
use crate::prelude::*;
use std::{io::Write, process::Stdio};

fn teletext(packets: usize) -> Vec<u8> {
    let mut bytes = vec![0; 42 * packets];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
}

fn read(scratch: &Scratch, name: &str) -> Vec<u8> {
    fs::read(scratch.path(name)).unwrap()
}

/// The packets with data in each frame of a sliced recording.
fn frames_of(rig: &Rig, scratch: &Scratch, name: &str) -> Vec<Vec<Packet>> {
    let size = rig.sliced().sliced_format(SLICED_VBI_CAPTURE).io_size;
    read(scratch, name)
        .chunks(size as usize)
        .map(with_data)
        .collect()
}

/// All that `status` shows but the counters.
fn settings(rig: &Rig) -> Vec<String> {
    let controls = rig.sliced().list_controls().into_iter();
    let counters: Vec<_> = controls.filter(|control| !control.is_setting()).collect();
    let is_setting = |line: &&str| {
        !counters
            .iter()
            .any(|counter| line.starts_with(&counter.name))
    };
    let status = run("vbi-ctl status").stdout;
    status
        .lines()
        .filter(is_setting)
        .map(String::from)
        .collect()
}

/// What `record` writes to `name` while `action` runs.
pub fn record_during(rig: &Rig, scratch: &Scratch, name: &str, action: impl FnOnce()) -> Vec<u8> {
    let file = scratch.path(name);
    let started = rig.get("Captures Started");
    let recorder = Background::start(&format!("vbi-ctl record {file} --input loop"));
    wait_until("the recording starts", || {
        rig.get("Captures Started") > started
    });
    action();
    let finished = recorder.signal(libc::SIGINT);
    assert!(finished.succeeded, "{finished:?}");
    assert_contains(&finished.stderr, " 0 lost");
    fs::read(file).unwrap()
}

#[test]
fn a_t42_file_comes_back_unchanged_on_whatever_lines_are_captured() {
    let (rig, scratch) = (Rig::new("generic", "secam"), Scratch::default());
    let file = scratch.write("IN.T42", [teletext(200), vec![1; 5]].concat());
    for lines in [
        Lines::default_625(),
        Lines::all_625(),
        Lines::default().with(TELETEXT, 1, 5..=8),
    ] {
        rig.sliced().set_lines(SLICED_VBI_CAPTURE, lines).unwrap();
        let play = || assert_contains(&run(&format!("vbi-ctl play {file}")).stderr, "cut short");
        assert_eq!(
            record_during(&rig, &scratch, &format!("{}.t42", lines.used().len()), play),
            teletext(200)
        );

        assert_eq!(
            rig.output().sliced_format(SLICED_VBI_OUTPUT).service_lines,
            rig.lines.0
        );
        assert_eq!(rig.output().ioctl(G_STD, 0).unwrap(), SECAM);
    }
}

#[test]
fn an_interrupted_play_puts_the_output_format_back() {
    let (rig, scratch) = (Rig::new("generic", "pal"), Scratch::default());
    let output_lines = || Lines(rig.output().sliced_format(SLICED_VBI_OUTPUT).service_lines);
    rig.sliced()
        .set_lines(SLICED_VBI_CAPTURE, Lines::all_625())
        .unwrap();
    let file = scratch.write("x.t42", teletext(100));
    let player = Background::start(&format!("vbi-ctl play --loop {file}"));
    wait_until("it plays", || rig.get("Frames Sent") > 0);
    assert_ne!(output_lines(), rig.lines);

    assert!(!player.signal(libc::SIGINT).succeeded);
    assert_eq!(output_lines(), rig.lines);
}

#[test]
fn an_idle_pipe_holds_nothing_back_and_an_interrupt_puts_the_format_back() {
    let rig = Rig::pal().looped();
    let before = settings(&rig);
    let stream = rig.stream_sliced();
    let mut player =
        Background::spawn(command("vbi-ctl play --format t42 -").stdin(Stdio::piped()));
    let mut pipe = player.child().stdin.take().unwrap();
    pipe.write_all(&teletext(40)).unwrap();

    let frames = stream.frames_with_data(10);
    let packets: Vec<_> = frames
        .iter()
        .flat_map(|frame| with_data(&frame.bytes))
        .collect();
    assert_eq!(payloads(&packets, TELETEXT), teletext(40));
    assert_ne!(settings(&rig), before);
    player.signal(libc::SIGINT);
    assert_eq!(settings(&rig), before);
}

#[test]
fn captions_from_a_pipe_go_out_as_captions_with_filler_in_the_gaps() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write(
        "x.scc",
        "Scenarist_SCC V1.0\n\n00:00:00:00\t9420\n\n00:00:00:03\tc1c2\n",
    );
    for (options, expected) in [
        ("", &b"\x94\x20\x80\x80\x80\x80\xc1\xc2\x80\x80"[..]),
        ("--exact", b"\x94\x20\xc1\xc2"),
    ] {
        run_in(
            &scratch,
            &format!("cat x.scc | vbi-ctl play {options} - -- vbi-ctl record out --frames 5"),
        );
        assert_eq!(
            payloads(&frames_of(&rig, &scratch, "out").concat(), CAPTION),
            expected
        );
    }
}

#[test]
fn play_reads_a_pipe_and_returns_when_the_last_frame_is_out() {
    let rig = Rig::ntsc();
    let mut player =
        Background::spawn(command("vbi-ctl play --format t42 -").stdin(Stdio::piped()));
    player
        .child()
        .stdin
        .take()
        .unwrap()
        .write_all(&teletext(31 * 40))
        .unwrap();
    assert!(player.wait().succeeded);

    assert_eq!(rig.get("Frames Sent"), 40);
    assert_eq!(rig.sliced().ioctl(G_STD, 0).unwrap(), PAL);
    assert_eq!(rig.sliced().ioctl(G_INPUT, 0).unwrap(), LOOP);
}

#[test]
fn captions_go_out_on_the_frames_that_their_timecodes_name() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    for (mark, after_the_minute) in [(';', 3), (':', 5)] {
        let file = scratch.write(
            "in.scc",
            format!(
                "Scenarist_SCC V1.0\n\n01:00:59{mark}27\t9420 94ae\n\n01:01:00{mark}02\tc1c2\n"
            ),
        );
        let before = rig.get("Frames Sent");
        let recorded = record_during(&rig, &scratch, &format!("{after_the_minute}.scc"), || {
            drop(run(&format!("vbi-ctl play --exact {file}")))
        });

        assert_eq!(
            scc_pairs(std::str::from_utf8(&recorded).unwrap()),
            [(0, 0x9420), (1, 0x94ae), (after_the_minute, 0xc1c2)]
        );
        assert_eq!(rig.get("Frames Sent") - before, after_the_minute as i64 + 1);
    }
}

#[test]
fn a_sliced_recording_replays_exactly_and_loops() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let file = scratch.path("recording");
    // Noise makes the chip drop some VPS lines, which must then not be repeated.
    rig.set("Bit Errors per Million", 5000);
    assert_contains(
        &run(&format!("vbi-ctl record {file} --frames 12")).stderr,
        "12 frames recorded, 0 lost",
    );
    rig.set("Bit Errors per Million", 0);
    let recorded = fs::read(&file).unwrap();
    assert!(with_data(&recorded).len() < 12 * 33 && recorded.len() == 12 * 33 * 64);

    let rig = rig.looped();
    let stream = rig.stream_sliced();
    let _player = Background::start(&format!("vbi-ctl play --loop {file}"));
    assert!(stream
        .frames_with_data(36)
        .into_iter()
        .flat_map(|frame| frame.bytes)
        .eq(recorded.repeat(3)));
}

#[test]
fn an_mpeg_recording_is_paced_by_its_pts() {
    let (rig, scratch) = (Rig::pal().looped(), Scratch::default());
    let frames = rig.lines.random_frames(3);
    let packs = [0, 1, 4]
        .into_iter()
        .zip(&frames)
        .flat_map(|(number, frame)| ivtv_pack(PRIVATE, 3600 * number, &ivtv_payload(frame)));
    let stream = rig.stream_sliced();
    let _player = Background::start(&format!(
        "vbi-ctl play {}",
        scratch.write("in.mpg", packs.collect::<Vec<_>>())
    ));

    let captured: Vec<_> = stream
        .frames_with_data(5)
        .iter()
        .map(|frame| with_data(&frame.bytes))
        .collect();
    assert_eq!(captured, [&frames[0][..], &frames[1], &[], &[], &frames[2]]);
}

#[test]
fn a_busy_card_gets_a_reason_and_is_left_as_it_was() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let (scc, t42) = (
        scratch.write("x.scc", "00:00:00:00 9420"),
        scratch.write("x.t42", teletext(1)),
    );
    let _others = (
        rig.stream_sliced(),
        rig.stream_raw(),
        Stream::new(rig.output(), SLICED_VBI_OUTPUT, 1),
    );

    refuse(
        &format!("vbi-ctl play {scc}"),
        "/dev/vbi2: cannot change to NTSC while the card is in use",
    );
    refuse(
        &format!("vbi-ctl play {t42}"),
        "cannot use /dev/vbi1: Device or resource busy",
    );
    refuse(
        &format!("vbi-ctl record {t42}"),
        "other programs are using both",
    );
    assert_eq!(fs::read(t42).unwrap(), teletext(1));
    assert_eq!(rig.sliced().ioctl(G_INPUT, 0).unwrap(), TEST_SIGNAL);
}

#[test]
fn progress_shows_only_on_a_terminal() {
    let (_rig, scratch) = (Rig::pal(), Scratch::default());
    let play = format!(
        "vbi-ctl play {}",
        scratch.write("x.t42", [0x15; 42 * 31 * 60])
    );
    assert_eq!(run(&play).stderr, "");

    let on_terminal = command("script --quiet --return /dev/null --command")
        .arg(play)
        .env("TERM", "xterm")
        .output();
    assert_contains(&Finished::from(on_terminal.unwrap()).stdout, "% 00:00:0");
}

#[test]
fn show_draws_pages_in_colour_with_vps_and_wss_in_words() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    rig.set("Aspect Ratio", 3);
    let index = run("vbi-ctl show").stdout;
    for part in [
        "\x1b[93;40mA virtual TV card",
        "🬋",
        "VPS: 3sat (CNI DC7), programme of day 15, month 6, 20:15",
        "WSS: 16:9 letterbox, centre",
    ] {
        assert_contains(&index, part);
    }

    let _other = rig.stream_sliced();
    let page = run(&format!(
        "vbi-ctl show 201 --plain --png {}",
        scratch.path("page.png")
    ))
    .stdout;
    assert!(page.contains("Character set") && !page.contains('\x1b'));
    assert!(fs::read(scratch.path("page.png"))
        .unwrap()
        .starts_with(b"\x89PNG"));
    refuse(
        "vbi-ctl show 555 --timeout 1",
        "page 555 did not come in 1 s; these did: 100 101 102 201",
    );
}

#[test]
fn show_draws_captions_of_the_card_that_is_named() {
    let (_first, second) = (Rig::pal(), Rig::ntsc());
    let captions = run(&format!(
        "vbi-ctl show --plain -d {}",
        second.card.mpeg.display()
    ))
    .stdout;
    assert_contains(&captions, "CC1: THIS IS THE TEST SIGNAL");
    assert_contains(&captions, "CC3: THE SECOND FIELD HAS");
    refuse("vbi-ctl show cc1", "625 lines, which have no captions");
}
