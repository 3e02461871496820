// SPDX-License-Identifier: GPL-2.0

//! Unmodified programs from Debian, on the test signal and on real files.

use crate::prelude::*;
use std::io::{BufRead, BufReader};

const T42: &str = "ceefax-vhs-derived.t42";
const SCC: &str = "608-all-features.scc";

/// Plays a sample over and over, from the guest's own memory.
fn play_sample(rig: &Rig, scratch: &Scratch, name: &str) -> Background {
    let player = Background::start(&format!(
        "vbi-ctl play --loop {}",
        scratch.write(name, sample(name))
    ));
    wait_until("the file plays", || rig.get("Frames Sent") > 0);
    player
}

fn start_captions(wrapper: &str, options: &str) -> Background {
    Background::start(&format!(
        "timeout 600 stdbuf -o0 {wrapper} zvbi-ntsc-cc --cc --plain-ascii -d /dev/vbi0 {options}"
    ))
}

#[track_caller]
fn expect_caption(program: &mut Background, text: &str) {
    let mut lines = BufReader::new(program.child().stdout.as_mut().unwrap()).split(b'\n');
    if !lines.any(|line| String::from_utf8_lossy(&line.unwrap()).contains(text)) {
        let errors = std::io::read_to_string(program.child().stderr.as_mut().unwrap());
        panic!("{text:?} did not come: {errors:?}");
    }
}

fn check_captions(text: &str) {
    for options in ["", "-S"] {
        let mut program = start_captions("", options);
        expect_caption(&mut program, text);
        program.signal(libc::SIGTERM);
    }
}

fn save_page_100(scratch: &Scratch) -> String {
    let file = scratch.path("page.txt");
    run(&format!(
        "alevt-cap -vbi /dev/vbi0 -timeout 60 -format ascii -name {file} 100"
    ));
    String::from_utf8_lossy(&fs::read(file).unwrap()).into()
}

/// Two clients at once, where the card itself serves only one.
fn check_proxy(text: &str) {
    let _daemon = Background::start("zvbid -dev /dev/vbi0 -nodetach");
    wait_until("zvbid listens", || {
        fs::read_to_string("/proc/net/unix")
            .unwrap()
            .contains("vbiproxy")
    });
    let mut clients = [(); 2].map(|()| start_captions("zvbi-chains -dev /dev/vbi0", ""));
    for client in &mut clients {
        expect_caption(client, text);
    }
    for client in clients {
        client.signal(libc::SIGTERM);
    }
}

#[test]
fn alevt_saves_the_index_and_reads_the_clock() {
    let _rig = Rig::pal();
    assert_contains(
        &save_page_100(&Scratch::default()),
        "A virtual TV card, written in Rust",
    );

    let seconds = |line: &str| run(line).stdout.trim().parse::<i64>().unwrap();
    let times = [
        "date +%s",
        "alevt-date -vbi /dev/vbi0 -timeout 60 -format %s",
        "date +%s",
    ]
    .map(seconds);
    assert!(times.is_sorted(), "{times:?}");
}

#[test]
fn zvbi_ntsc_cc_prints_the_test_captions_from_raw_and_sliced() {
    let _rig = Rig::ntsc();
    check_captions("THIS IS THE TEST SIGNAL");
}

#[test]
fn zvbid_serves_two_clients_at_once() {
    let _rig = Rig::ntsc();
    check_proxy("THIS IS THE TEST SIGNAL");
}

#[test]
fn v4l2_ctl_plays_what_it_recorded() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let file = scratch.path("recorded");
    run(&format!(
        "v4l2-ctl -d /dev/vbi2 --stream-mmap --stream-count 20 --stream-to {file}"
    ));
    let recorded = fs::read(&file).unwrap();
    assert_eq!(recorded.len(), 20 * 33 * 64);

    let rig = rig.looped();
    let stream = rig.stream_sliced();
    let _player = Background::start(&format!(
        "v4l2-ctl -d /dev/vbi1 --stream-out-mmap --stream-loop --stream-from {file}"
    ));
    assert!(stream
        .frames_with_data(20)
        .into_iter()
        .flat_map(|frame| frame.bytes)
        .eq(recorded));
}

#[test]
#[ignore = "needs SAMPLES"]
fn alevt_and_show_read_the_teletext_sample() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let _player = play_sample(&rig, &scratch, T42);
    assert_contains(&save_page_100(&scratch), "CEEFAX");
    // This page's header has bit errors.
    assert_contains(&run("vbi-ctl show 100 --plain").stdout, "CEEFAX 1 100");

    run("date --set 18:00");
    assert_eq!(
        run("alevt-date -vbi /dev/vbi0 -timeout 60 -format %H:%M")
            .stdout
            .trim(),
        "18:29"
    );
}

#[test]
#[ignore = "needs SAMPLES"]
fn libzvbi_finds_the_pages_of_the_teletext_sample() {
    let (rig, scratch) = (Rig::pal().looped(), Scratch::default());
    let stream = rig.stream_sliced();
    let _player = Background::start(&format!("vbi-ctl play {}", scratch.write(T42, sample(T42))));
    let mut viewer = Viewer::default();
    stream
        .frames_with_data(8)
        .iter()
        .for_each(|frame| viewer.watch(&parse(&frame.bytes)));

    assert_eq!(viewer.pages(), [0x100, 0x346, 0x414, 0x821]);
    assert_contains(&viewer.page_text(0x346), "CEEFAX 1 346 Wed 25 Dec 18:29/53");
}

#[test]
#[ignore = "needs SAMPLES"]
fn zvbi_prints_the_caption_sample_from_raw_sliced_and_the_proxy() {
    let (rig, scratch) = (Rig::ntsc(), Scratch::default());
    // Its first 20 seconds, so that each client soon comes round to the first caption.
    let start: Vec<_> = String::from_utf8(sample(SCC))
        .unwrap()
        .lines()
        .take(2 * 38)
        .map(str::to_owned)
        .collect();
    let _player = Background::start(&format!(
        "vbi-ctl play --loop {}",
        scratch.write(SCC, start.join("\n"))
    ));
    wait_until("the file plays", || rig.get("Frames Sent") > 0);

    check_captions("DTV Access Project, WGBH-NCAM");
    check_proxy("DTV Access Project, WGBH-NCAM");
}
