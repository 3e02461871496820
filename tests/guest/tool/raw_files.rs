// SPDX-License-Identifier: GPL-2.0

//! `.vbi` files and `show --raw`, with a card.

use super::{read, settings};
use crate::prelude::{captures::Sampler, *};

/// Compares all but the counter, which the card writes.
#[track_caller]
fn assert_same_samples(sampler: Sampler, recorded: &[u8], played: &[u8]) {
    let size = sampler.frame_size();
    assert!(recorded.len() >= played.len(), "{}", recorded.len());
    for (index, (new, old)) in recorded.chunks(size).zip(played.chunks(size)).enumerate() {
        assert!(new[..size - 4] == old[..size - 4], "frame {index}");
    }
}

#[test]
fn a_raw_recording_is_what_read_gives_and_slices_to_the_test_signal() {
    let scratch = Scratch::default();
    for (standard, geometry, size, text) in [
        ("pal", "native", 53_280, "A virtual TV card"),
        ("pal", "bttv", 65_536, "A virtual TV card"),
        ("ntsc", "native", 34_560, "CC1: THIS IS"),
        ("ntsc", "bttv", 65_536, "CC1: THIS IS"),
    ] {
        let rig = Rig::new("generic", standard);
        let before = settings(&rig);
        let script = format!(
            "vbi-ctl record --frames 25 --geometry {geometry} x.vbi; vbi-ctl show --plain x.vbi"
        );
        assert_contains(&run_in(&scratch, &script).stdout, text);
        assert_eq!(settings(&rig), before);

        let recorded = read(&scratch, "x.vbi");
        assert_eq!(recorded.len(), 25 * size);
        if size != 34_560 {
            assert_eq!(recorded[recorded.len() - 4..], 24_u32.to_ne_bytes());
        }
    }
}

#[test]
fn a_recording_goes_down_a_pipe_and_changes_the_standard_for_its_geometry() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let script = "vbi-ctl record --geometry bttv-ntsc - | vbi-ctl show --plain cc1 -";
    assert_contains(&run_in(&scratch, script).stdout, "CC1: THIS IS");
    run_in(
        &scratch,
        "vbi-ctl record --frames 2 --geometry native-ntsc x",
    );
    assert_eq!(read(&scratch, "x").len(), 2 * 34_560);
    assert_eq!(rig.sliced().ioctl(G_STD, 0).unwrap(), NTSC);
}

#[test]
fn the_demo_shows_the_samples_of_a_raw_file_and_then_its_page() {
    let (_module, scratch) = (Module::load(""), Scratch::default());
    scratch.write("x.tti", "PN,10000\nOL,3,From samples\n");
    let demo = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/guest/demo");
    let shown = run_in(
        &scratch,
        &format!("vbi-ctl extract x.tti x.VBI; {demo} x.VBI"),
    )
    .stdout;
    assert_contains(&shown, "bttv-pal: 2044 samples a line");
    assert_contains(&shown, "From samples");
}

#[test]
fn noisy_frames_come_back_byte_for_byte_in_every_geometry_of_the_card() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    for sampler in Sampler::ALL[..6].iter().copied() {
        let played = sampler.capture(&sampler.data(3), 12);
        scratch.write("x.vbi", &played);
        for play in ["vbi-ctl play x.vbi", "cat x.vbi | vbi-ctl play --fast -"] {
            let finished = run_in(&scratch, &format!("{play} -- vbi-ctl record y.vbi"));
            assert_contains(&finished.stderr, &format!(": {}\n", sampler.0));
            let recorded = read(&scratch, "y.vbi");
            assert_eq!(recorded.len(), (3 + 15) * sampler.frame_size());
            assert_same_samples(sampler, &recorded, &played);
        }
    }
    assert_eq!(rig.get("Frames Refused"), 0);
    assert_contains(&run("vbi-ctl status --json").stdout, "native-ntsc");
}

#[test]
fn a_cut_file_loops_its_whole_frames_and_says_what_was_left() {
    let (_rig, scratch, sampler) = (Rig::pal(), Scratch::default(), Sampler::BTTV_PAL);
    let played = sampler.capture(&sampler.data(3), 0);
    scratch.write("x.vbi", &played[..2 * 65_536 + 77]);
    let script = "vbi-ctl play --fast --loop x.vbi -- dd if=/dev/vbi0 of=y bs=4096 count=1600";
    assert_contains(&run_in(&scratch, script).stderr, "bytes ignored: 77");
    let expected = played[..2 * 65_536].repeat(50);
    assert_same_samples(sampler, &read(&scratch, "y"), &expected);
}

#[test]
fn saa7134_frames_are_resampled_for_a_raw_reader_and_any_frames_sliced_for_all() {
    let (_rig, scratch) = (Rig::pal(), Scratch::default());
    for sampler in [Sampler::SAA7134_PAL, Sampler::SAA7134_NTSC] {
        let data = sampler.data(3);
        scratch.write("x.vbi", sampler.capture(&data, 0));
        for (script, message) in [
            (
                "vbi-ctl play x.vbi -- vbi-ctl record y.vbi; vbi-ctl extract y.vbi y.sliced",
                "resampled to native-",
            ),
            (
                "vbi-ctl play --slice x.vbi -- vbi-ctl record y.sliced",
                "18 frames recorded",
            ),
        ] {
            assert_contains(&run_in(&scratch, script).stderr, message);
            assert_eq!(with_data(&read(&scratch, "y.sliced")), data.concat());
        }
    }
}

#[test]
fn a_raw_player_in_the_background_owns_the_output_and_leaves_it_sliced() {
    let (rig, scratch) = (Rig::pal().looped(), Scratch::default());
    let (before, sampler) = (settings(&rig), Sampler::BTTV_PAL);
    scratch.write("x.vbi", sampler.capture(&sampler.data(2), 0));
    scratch.write("x.tti", "PN,10000\nOL,3,Sliced again\n");
    let player = run_in(&scratch, "vbi-ctl play --loop --background x.vbi").stdout;

    let shown = run("vbi-ctl show --raw").stdout;
    assert_contains(&shown, "bttv-pal");
    assert_eq!(shown.matches("Teletext").count(), 4);
    for command in ["play x.vbi", "play x.tti", "reset"] {
        let line = format!("vbi-ctl {command}");
        refuse_in(&scratch, &line, "another program is playing");
    }

    run_in(&scratch, &format!("kill {player}"));
    wait_until("the card is as it was", || settings(&rig) == before);
    let page = run_in(&scratch, "vbi-ctl play x.tti -- vbi-ctl show").stdout;
    assert_contains(&page, "Sliced again");
}

#[test]
fn what_raw_frames_cannot_do_is_refused_and_changes_nothing() {
    let (rig, scratch) = (Rig::pal().looped(), Scratch::default());
    let sampler = Sampler::BTTV_NTSC;
    let old = sampler.capture(&sampler.data(1), 0);
    scratch.write("x.vbi", &old);
    scratch.write("x.scc", "00:00:00:00 9420");
    run_in(&scratch, "vbi-ctl record --input test --frames 2 pal.vbi");
    let rig = rig.looped();
    let before = settings(&rig);
    for (command, cause) in [
        ("play --vps dc7 pal.vbi", "add --slice"),
        ("play --field2 x.scc x.vbi", "cannot go into raw frames"),
        ("play x.vbi -- no-such-program", "cannot run"),
        ("record --frames 2 --geometry bttv x.vbi", "line is blank"),
        ("record --geometry saa7134 x.vbi", "and not as saa7134"),
        ("record --geometry bttv x.t42", "goes with .vbi"),
        ("show --raw --geometry bttv", "goes with a file"),
    ] {
        refuse_in(&scratch, &format!("vbi-ctl {command}"), cause);
        assert_eq!(settings(&rig), before, "{command}");
    }
    let _other = rig.stream_raw();
    refuse_in(&scratch, "vbi-ctl record x.vbi", "resource busy");
    refuse_in(&scratch, "vbi-ctl play x.vbi", "cannot change to NTSC");
    assert!(read(&scratch, "x.vbi") == old);
}

#[test]
#[ignore = "needs SAMPLES"]
fn a_capture_from_tape_comes_back_byte_for_byte() {
    let (_rig, scratch) = (Rig::pal(), Scratch::default());
    let tape = sample("ceefax-vhs-bt8x8.vbi");
    scratch.write("x.vbi", &tape);
    run_in(&scratch, "vbi-ctl play x.vbi -- vbi-ctl record y.vbi");
    assert_same_samples(Sampler::BTTV_PAL, &read(&scratch, "y.vbi"), &tape);
}
