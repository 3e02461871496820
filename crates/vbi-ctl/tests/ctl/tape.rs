// SPDX-License-Identifier: GPL-2.0

//! Teletext from tape, and from the card's worn signal.

use std::fs;
use vbi_codec::{
    raw::{slice, Geometry},
    Warnings,
};
use vbi_testing::{
    captures::{full_frames, Sampler},
    packets::*,
    programs::*,
    reading::{examine, read},
    *,
};

#[test]
fn a_tape_is_read_in_any_geometry_with_no_option() {
    let frames = full_frames(3);
    let [cx88, _, _, saa7131, _] = Sampler::RARE;
    let pal_nc = Sampler::ALL[2];
    for sampler in [
        Sampler::BTTV_PAL,
        Sampler::NATIVE_PAL,
        pal_nc,
        cx88,
        saa7131,
    ] {
        let tape = sampler.tape(&frames);
        let geometry = Geometry::of_format(&sampler.1).unwrap();
        let sliced = slice(geometry, &tape[..sampler.frame_size()]);
        assert!(sliced.lines().len() < 8, "it is too clean for a tape");
        assert_eq!(read("x.vbi", tape).frames, frames, "{}", sampler.0);
    }
}

#[test]
fn a_tape_whose_rate_is_off_is_read_with_no_option() {
    let frames = full_frames(3);
    for percent in [95, 103] {
        let mut sampler = Sampler::BTTV_PAL;
        sampler.1.sampling_rate = sampler.1.sampling_rate / 100 * percent;
        assert_eq!(
            read("x.vbi", sampler.tape(&frames)).frames,
            frames,
            "{percent}"
        );
    }
}

#[test]
fn clean_and_worn_frames_keep_their_order_in_a_pipe_on_any_threads() {
    let (scratch, sampler, frames) = (Scratch::default(), Sampler::BTTV_PAL, full_frames(3));
    let (clean, tape) = (sampler.capture(&frames, 0), sampler.tape(&frames));
    // One batch fills, clean frames end the second, and the end of the file ends the third.
    let parts = [clean.clone(), tape.repeat(12), clean.repeat(10), tape];
    scratch.write("x.vbi", parts.concat());
    for (threads, from) in [(1, "x.vbi"), (3, "- <x.vbi")] {
        let line = format!("RAYON_NUM_THREADS={threads} vbi-ctl extract {from} x.t42");
        assert_contains(
            &run_in(&scratch, &line).stderr,
            ": the signal is worn; 2176 lines of Teletext were recovered, of which about ",
        );
        let expected = payloads(&frames.concat(), TELETEXT).repeat(24);
        assert!(fs::read(scratch.path("x.t42")).unwrap() == expected);
    }
}

#[test]
fn a_clean_signal_keeps_its_faults_and_is_not_called_worn() {
    let (scratch, sampler) = (Scratch::default(), Sampler::BTTV_PAL);
    let mut frames = full_frames(3);
    for frame in &mut frames {
        frame.truncate(20);
        frame[3].data[9] ^= 4;
    }
    scratch.write("x.vbi", sampler.capture(&frames, 4));
    let said = run_in(&scratch, "vbi-ctl extract x.vbi x.t42").stderr;
    assert_eq!(said, "x.t42: 60 lines of Teletext from 3 frames\n");
    let expected = payloads(&frames.concat(), TELETEXT);
    assert!(fs::read(scratch.path("x.t42")).unwrap() == expected);
}

#[test]
fn a_byte_in_a_dropout_has_little_weight_in_the_vote() {
    let (scratch, sampler) = (Scratch::default(), Sampler::BTTV_PAL);
    let mut tape = sampler.tape(&full_frames(2));
    // Bytes 20 and 21 of the first line.
    tape[1060..1140].fill(250);
    let path = scratch.write("x.vbi", tape);
    let mut file = examine(&path, &Default::default(), Default::default());
    let frame = file.open().unwrap().next(&mut Warnings::default());
    let (line, sureness) = frame.unwrap().unwrap().sureness[0];
    assert_eq!(line.number(), 7);
    assert!(sureness[20..22].iter().all(|&it| it < 128), "{sureness:?}");
    assert!(sureness[..16].iter().all(|&it| it > 192), "{sureness:?}");
}

#[test]
fn the_wear_of_the_card_is_never_read_worse_than_by_the_slicer() {
    let (scratch, frames) = (Scratch::default(), full_frames(3));
    scratch.write("in.sliced", to_bytes(&frames.concat()));
    let geometry = Geometry::of_format(&Sampler::BTTV_PAL.1).unwrap();
    let right = |found: &[Vec<Packet>]| {
        let sent = frames.concat();
        found.concat().iter().filter(|it| sent.contains(it)).count()
    };
    for (wear, least) in [
        ("--noise 22", 90),
        ("--bandwidth-khz 3000 --noise 15 --line-jitter-ns 1000", 95),
        ("--bandwidth-khz 1200 --noise 2", 95),
        ("--signal-level-percent 10 --noise 2", 80),
        ("--echo-percent 90 --noise 3", 95),
        ("--echo-percent 60 --echo-delay-ns 4000", 0),
    ] {
        run_in(&scratch, &format!("vbi-ctl extract in.sliced x.vbi {wear}"));
        let worn = fs::read(scratch.path("x.vbi")).unwrap();
        let sliced = worn.chunks(geometry.frame_size());
        let sliced = Vec::from_iter(sliced.map(|frame| from_frame(&slice(geometry, frame))));
        let (plain, ours) = (right(&sliced), right(&read("x.vbi", worn).frames));
        assert!(ours >= plain.max(least), "{wear}: {ours} and {plain}");
    }
}

#[test]
#[ignore = "needs SAMPLES"]
fn a_real_tape_gives_its_rows_and_its_pages_and_no_others() {
    let (scratch, tape) = (Scratch::default(), sample("ceefax-vhs-bt8x8.vbi"));
    let packets = read("x.vbi", &tape).frames.concat();
    assert_eq!(packets.len(), 240);
    for row in String::from_utf8(sample("ceefax-vhs-rows.tsv"))
        .unwrap()
        .lines()
    {
        let (number, text) = row.split_once('\t').unwrap();
        let bytes = &packets[number.parse::<usize>().unwrap()].data[2..42];
        let found = String::from_iter(bytes.iter().map(|it| char::from((it & 0x7f).max(b' '))));
        assert!(found.ends_with(&text[1..text.len() - 1]), "{row}: {found}");
    }

    scratch.write("x.vbi", tape);
    let page = run_in(&scratch, "vbi-ctl show 346 x.vbi").stdout;
    assert_contains(&page, "Test rookie David Johnson is likely to");
    let listed = run_in(&scratch, "vbi-ctl extract x.vbi pages/; ls pages").stdout;
    let pages = ["100", "101", "346", "349", "414", "415", "528", "659"];
    for name in listed.lines() {
        assert!(
            pages.contains(&&name.trim_start_matches('P')[..3]),
            "{name}"
        );
    }
}
