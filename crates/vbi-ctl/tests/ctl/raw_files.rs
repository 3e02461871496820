// SPDX-License-Identifier: GPL-2.0

//! `.vbi` files.

use std::{fs, io::Write, iter};
use vbi_codec::{raw::Geometry, Form};
use vbi_files::formats;
use vbi_testing::{
    captures::{full_frames, Sampler},
    packets::*,
    programs::*,
    reading::{examine, Demand},
    slicer::Slicer,
    *,
};

fn recognised(path: &str) -> &'static str {
    let file = examine(
        path,
        &Default::default(),
        Demand {
            form: Form::Raw,
            ..Demand::default()
        },
    );
    file.info.geometry.unwrap().name
}

fn read(scratch: &Scratch, name: &str) -> Vec<u8> {
    fs::read(scratch.path(name)).unwrap()
}

#[test]
fn content_settles_every_geometry_of_a_cut_file_or_a_pipe() {
    let scratch = Scratch::default();
    for sampler in Sampler::ALL.into_iter().chain(Sampler::RARE) {
        for noise in [0, 12] {
            let data = sampler.data(6);
            let mut bytes = sampler.capture(&data, noise);
            bytes.truncate(5 * sampler.frame_size() + 1000);
            assert_eq!(recognised(&scratch.write("x.VBI", &bytes)), sampler.0);
            assert_eq!(recognised(&scratch.write("unnamed", &bytes)), sampler.0);

            let piped = run_in(&scratch, "cat unnamed | vbi-ctl extract - x.sliced");
            assert_contains(&piped.stderr, "cut short; bytes ignored: 1000 (frame 5)");
            let sliced = with_data(&read(&scratch, "x.sliced"));
            assert_eq!(sliced, data[..5].concat(), "{} {noise}", sampler.0);
        }
    }
}

#[test]
fn a_pipe_that_starts_slowly_is_waited_for() {
    let (scratch, sampler) = (Scratch::default(), Sampler::BTTV_NTSC);
    let line = format!("vbi-ctl extract - {}", scratch.path("y.vbi"));
    let finished = run_on_slow_pipe(&line, &sampler.capture(&sampler.data(3), 0), 4096);
    assert_contains(&finished.stderr, "3 frames of bttv-ntsc");
}

#[test]
fn a_single_frame_is_enough() {
    let scratch = Scratch::default();
    for sampler in Sampler::ALL.into_iter().chain(Sampler::RARE) {
        let path = scratch.write("x.vbi", sampler.capture(&sampler.data(1), 0));
        assert_eq!(recognised(&path), sampler.0);
    }
}

#[test]
fn data_is_sought_beyond_a_blank_start() {
    let scratch = Scratch::default();
    for sampler in [Sampler::BTTV_PAL, Sampler::BTTV_NTSC, Sampler::SAA7134_NTSC] {
        // Twelve frames of either driver are a whole number of the other's.
        let data = [vec![vec![]; 8], sampler.data(4)].concat();
        let path = scratch.write("x.vbi", sampler.capture(&data, 5));
        assert_eq!(recognised(&path), sampler.0);
    }
}

#[test]
fn size_padding_or_the_counter_settles_a_file_with_no_data() {
    let scratch = Scratch::default();
    let name = |bytes: &[u8]| recognised(&scratch.write("x.vbi", bytes));
    for sampler in &Sampler::ALL[4..] {
        assert_eq!(name(&vec![0x38; 5 * sampler.frame_size()]), sampler.0);
    }
    assert_eq!(name(&vec![0; 5 * 53_280]), "native-pal");

    for (samples, geometry) in [(2044, "bttv-pal"), (1600, "bttv-ntsc")] {
        let line = [vec![60; samples], vec![0; 2048 - samples]].concat();
        assert_eq!(name(&line.repeat(70)), geometry);
    }
    let frame = |number: u32| [&[60; 53_276][..], &number.to_ne_bytes()].concat();
    assert_eq!(name(&[frame(8), frame(9), vec![60]].concat()), "native-pal");
}

#[test]
fn a_file_that_nothing_settles_gets_its_candidates_and_the_option() {
    let scratch = Scratch::default();
    scratch.write("x.vbi", vec![60; 3 * 65_536]);
    for command in ["play x.vbi", "show --raw x.vbi", "extract x.vbi y.t42"] {
        refuse_in(
            &scratch,
            &format!("vbi-ctl {command}"),
            "x.vbi: neither size nor content tells how these raw frames were sampled; \
             give --geometry bttv-pal, bttv-ntsc or saa7134-ntsc",
        );
    }
    refuse_in(
        &scratch,
        "vbi-ctl show --raw --geometry bttv - <x.vbi",
        "give --geometry bttv-pal or bttv-ntsc",
    );
    for (choice, geometry) in [("BTTV-ntsc", "bttv-ntsc"), ("saa7134", "saa7134-ntsc")] {
        let line = format!("vbi-ctl show --raw --geometry {choice} x.vbi");
        assert_contains(&run_in(&scratch, &line).stdout, geometry);
    }
    refuse("vbi-ctl play --geometry em28xx x.vbi", "saa7134-pal");
    refuse_in(
        &scratch,
        "vbi-ctl show --geometry tbc x.vbi",
        "--format tbc",
    );
}

#[test]
fn frames_of_36_lines_of_1440_samples_lose_no_packet() {
    let scratch = Scratch::default();
    scratch.write("x.vbi", fixture("faults/lines-1440.vbi"));
    let finished = run_in(&scratch, "vbi-ctl extract x.vbi x.t42");
    assert_contains(&finished.stderr, "100 lines of Teletext from 4 frames");
    run_in(&scratch, "cat x.vbi | vbi-ctl extract - - | cmp - x.t42");
}

#[test]
fn a_file_that_fits_no_geometry_is_refused() {
    let (scratch, frames) = (Scratch::default(), full_frames(8));
    scratch.write("old.t42", "precious");
    // The size of the second is that of ten frames of bttv.
    for (sampler, lines, bytes) in [
        (Sampler::NATIVE_PAL, 39, 1440),
        (Sampler::BTTV_PAL, 40, 2048),
        (Sampler::NATIVE_PAL, 37, 1600),
    ] {
        let mut file = Vec::new();
        for frame in sampler.capture(&frames, 0).chunks(sampler.frame_size()) {
            let mut rows = frame.chunks(sampler.1.samples_per_line as usize);
            for _ in 0..lines {
                let row = rows.next().unwrap_or_default().iter();
                file.extend(row.chain(iter::repeat(&60)).take(bytes));
            }
        }
        scratch.write("x.vbi", file);
        refuse_in(&scratch, "vbi-ctl extract x.vbi old.t42", "--geometry");
        assert_eq!(read(&scratch, "old.t42"), b"precious");
    }
    run_in(
        &scratch,
        "vbi-ctl extract --geometry native-pal x.vbi x.t42",
    );
}

#[test]
fn less_than_a_frame_is_refused_and_strict_refuses_a_cut_one() {
    let (scratch, sampler) = (Scratch::default(), Sampler::BTTV_PAL);
    let bytes = sampler.capture(&sampler.data(2), 0);
    scratch.write("old.t42", "precious");
    for (size, options, cause) in [
        (100, "", "shorter than one frame"),
        (60_000, "", "which has 65536 bytes in bttv-pal"),
        (70_000, "--strict", "--strict refuses the last frame is cut"),
    ] {
        scratch.write("x.vbi", &bytes[..size]);
        let line = format!("vbi-ctl extract {options} x.vbi old.t42");
        refuse_in(&scratch, &line, cause);
        assert_eq!(read(&scratch, "old.t42"), b"precious");
    }
}

#[test]
fn a_gap_in_the_counter_is_reported_and_keeps_its_length() {
    let (scratch, sampler) = (Scratch::default(), Sampler::BTTV_PAL);
    let mut bytes = sampler.capture(&sampler.data(4), 0);
    for (frame, counter) in bytes.chunks_mut(65_536).zip([70_u32, 71, 75, 0]) {
        frame[65_532..].copy_from_slice(&counter.to_ne_bytes());
    }
    scratch.write("x.vbi", bytes);
    let sliced = run_in(&scratch, "vbi-ctl extract x.vbi x.ts").stderr;
    assert_contains(&sliced, "frames missing from the recording: 3 (frame 2)");
    assert_contains(&sliced, "from 7 frames");
    run_in(&scratch, "vbi-ctl extract x.vbi y.vbi; cmp x.vbi y.vbi");

    let mut dark = sampler.capture(&sampler.data(4), 0);
    for (frame, samples) in
        dark.chunks_mut(65_536)
            .zip([[2, 0, 0, 0], [0, 1, 1, 0], [0; 4], [3, 0, 0, 0]])
    {
        frame[65_532..].copy_from_slice(&samples);
    }
    scratch.write("x.vbi", dark);
    let said = run_in(&scratch, "vbi-ctl extract x.vbi x.t42").stderr;
    assert_eq!(said, "x.t42: 16 lines of Teletext from 4 frames\n");
}

#[test]
fn other_formats_under_the_name_are_not_taken_for_samples() {
    let scratch = Scratch::default();
    for name in [
        "pal.sliced",
        "ntsc.sliced",
        "pal.t42",
        "pal.mpg",
        "ntsc.scc",
    ] {
        let file = fixture(&format!("released/{name}"));
        let head = &file[..file.len().min(128 * 1024)];
        let [named, misnamed] =
            [name, "x.vbi"].map(|name| formats::of_input(name.as_ref(), head, &Default::default()));
        assert_eq!(named.unwrap().name, misnamed.unwrap().name);
    }
    refuse_in(
        &scratch,
        "seq 99999 | vbi-ctl show -",
        "this is not .tbc, .t42",
    );
}

#[test]
fn extract_draws_data_in_every_geometry_as_libzvbi_reads_it() {
    let scratch = Scratch::default();
    for sampler in Sampler::RARE.into_iter().chain(Sampler::ALL) {
        let (name, data) = (sampler.0, sampler.data(3));
        scratch.write("in.sliced", to_bytes(&data.concat()));
        let line = format!("vbi-ctl extract in.sliced x.vbi --geometry {name}");
        run_in(&scratch, &line);
        assert_eq!(read(&scratch, "x.vbi").len(), 3 * sampler.frame_size());
        assert_eq!(recognised(&scratch.path("x.vbi")), name);
        run_in(&scratch, "vbi-ctl extract x.vbi out.sliced");
        assert_eq!(with_data(&read(&scratch, "out.sliced")), data.concat());
    }
    refuse_in(
        &scratch,
        "vbi-ctl extract in.sliced y.vbi --geometry bttv-pal",
        "--geometry bttv-pal is not for 525 lines",
    );
}

#[test]
fn vps_and_wss_are_sliced_and_a_line_outside_the_window_is_named() {
    let scratch = Scratch::default();
    let recording = &fixture("released/pal.sliced");
    scratch.write("in.sliced", recording);
    for (geometry, has_wss) in [("native", true), ("saa7134", true), ("bttv", false)] {
        let line = format!("vbi-ctl extract in.sliced x.vbi --geometry {geometry}");
        let warning = "bttv-pal has no line 23, so its WSS is left out";
        assert_eq!(run_in(&scratch, &line).stderr.contains(warning), !has_wss);

        run_in(&scratch, "vbi-ctl extract x.vbi out.sliced");
        let mut expected = with_data(recording);
        expected.retain(|packet| has_wss || !packet.is(WSS));
        assert_eq!(with_data(&read(&scratch, "out.sliced")), expected);
    }
}

#[test]
fn extract_copies_whole_raw_frames_untouched() {
    let (scratch, sampler) = (Scratch::default(), Sampler::SAA7134_PAL);
    let bytes = sampler.capture(&sampler.data(3), 20);
    scratch.write("x.vbi", &bytes[..bytes.len() - 1]);
    let copied = run_in(&scratch, "vbi-ctl extract x.vbi y.vbi");
    assert_contains(&copied.stderr, "y.vbi: 2 frames of saa7134-pal");
    assert!(read(&scratch, "y.vbi") == bytes[..2 * sampler.frame_size()]);
}

#[test]
fn saa7134_frames_keep_their_data_in_the_geometry_of_the_card() {
    for (from, to) in [
        (Sampler::SAA7134_PAL, Sampler::NATIVE_PAL),
        (Sampler::SAA7134_NTSC, Sampler::NATIVE_NTSC),
    ] {
        let source = Geometry::of_format(&from.1).unwrap();
        let target = source.nearest_on_card();
        assert!(target.format() == to.1);
        let data = from.data(1);
        let converted = target.convert(source, &from.capture(&data, 0));
        Slicer::new(&to.1).assert_finds(&converted, &data[0]);
    }
}

#[test]
fn memory_does_not_grow_with_a_raw_file_or_pipe() {
    let (scratch, sampler) = (Scratch::default(), Sampler::BTTV_PAL);
    let megabyte = sampler.capture(&sampler.data(16), 0);
    let mut file = fs::File::create(scratch.path("x.vbi")).unwrap();
    (0..48).for_each(|_| file.write_all(&megabyte).unwrap());
    for from in ["x.vbi", "- <x.vbi"] {
        let line = format!("prlimit --data=8000000 vbi-ctl extract {from} x.t42");
        assert_contains(&run_in(&scratch, &line).stderr, "3072 lines of Teletext");
    }
}

#[test]
#[ignore = "needs SAMPLES"]
fn a_capture_from_tape_is_recognised_whole_cut_and_piped() {
    let (scratch, tape) = (Scratch::default(), sample("ceefax-vhs-bt8x8.vbi"));
    for size in [tape.len(), 65_536, 4 * 49_152, 3 * 69_632, 200_001] {
        assert_eq!(
            recognised(&scratch.write("tape", &tape[..size])),
            "bttv-pal"
        );
    }
    let mut bare = tape.clone();
    bare.chunks_mut(2048).for_each(|line| line[2044..].fill(1));
    assert_eq!(recognised(&scratch.write("bare.vbi", bare)), "bttv-pal");

    scratch.write("tape", &tape);
    let shown = run_in(&scratch, "vbi-ctl show --raw --start 0.2 - <tape").stdout;
    assert_contains(&shown, "Frame 5, bttv-pal");
}
