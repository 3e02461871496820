// SPDX-License-Identifier: GPL-2.0

//! `.tbc` files.

use std::{fs, ops::Range};
use vbi_testing::{
    captures::{full_frames, Sampler},
    packets::*,
    programs::*,
    reading::{frames_of, read},
    *,
};

const PAL: Sampler = Sampler::TBC_PAL;
const NTSC: Sampler = Sampler::TBC_NTSC;

/// Some `rows` of each field of a `capture`, as a decoder writes them.
fn fields(sampler: Sampler, capture: &[u8], rows: Range<usize>, has_sync: bool) -> Vec<Vec<u8>> {
    let width = sampler.1.samples_per_line as usize;
    // The half lines that are broad pulses, in each field.
    let broad = match sampler.has_625_lines() {
        true => [0..5, 0..4],
        false => [6..12, 5..11],
    };
    let field = |(top, broad): (&[u8], &Range<usize>)| {
        let mut samples = top.to_vec();
        samples.resize(rows.end * width, 60);
        for (index, row) in samples.chunks_mut(width).enumerate().filter(|_| has_sync) {
            row[..width * 47 / 640].fill(4);
            for half in (0..2).filter(|half| broad.contains(&(2 * index + half))) {
                row[half * width / 2..][..width * 273 / 640].fill(4);
            }
        }
        let samples = samples[rows.start * width..].iter();
        samples
            .flat_map(|&sample| [sample.wrapping_mul(37), sample])
            .collect()
    };
    capture
        .chunks(24 * width)
        .zip(broad.iter().cycle())
        .map(field)
        .collect()
}

fn read_beside(scratch: &Scratch, fields: &[Vec<u8>], json: &str) -> Vec<Vec<Packet>> {
    scratch.write("x.tbc.json", json);
    let path = scratch.write("x.tbc", fields.concat());
    let frames = frames_of(&path, &Default::default(), Default::default());
    frames.map(|(_, packets)| packets).collect()
}

#[test]
fn whole_and_cropped_fields_are_read_with_or_without_their_sync() {
    for (sampler, rows) in [
        (PAL, 0..313),
        (PAL, 6..22),
        (NTSC, 0..263),
        (NTSC, 8..24),
        (NTSC, 6..22),
    ] {
        let data = sampler.data(3);
        for has_sync in [true, false] {
            let file = fields(sampler, &sampler.capture(&data, 3), rows.clone(), has_sync);
            let frames = read("x.tbc", file.concat()).frames;
            assert_eq!(frames, data, "{} {rows:?} {has_sync}", sampler.0);
        }
    }
}

#[test]
fn a_tape_is_recognised_in_a_pipe_or_under_another_name() {
    let (scratch, data) = (Scratch::default(), full_frames(2));
    for rows in [0..313, 6..22, 0..32] {
        scratch.write("x.vbi", fields(PAL, &PAL.tape(&data), rows, true).concat());
        run_in(
            &scratch,
            "vbi-ctl extract x.vbi x.t42; cat x.vbi | vbi-ctl extract - - | cmp - x.t42",
        );
        let packets = fs::read(scratch.path("x.t42")).unwrap();
        assert!(packets == payloads(&data.concat(), TELETEXT));
    }
}

#[test]
fn the_sync_or_the_json_puts_each_field_in_its_place() {
    let (scratch, data) = (Scratch::default(), NTSC.data(3));
    let capture = NTSC.capture(&data, 0);
    let whole = fields(NTSC, &capture, 0..263, true);
    let late = [vec![data[0][1]], data[1].clone(), data[2].clone()];
    assert_eq!(read("x.tbc", whole[1..].concat()).frames, late);

    // The third field is lost, and the JSON is still that of whole fields.
    let mut cropped = fields(NTSC, &capture, 8..24, true);
    cropped.remove(2);
    let list = [true, false, false, true, false].map(|it| format!(r#"{{"isFirstField":{it}}}"#));
    let json = format!(
        r#"{{"fields":[{}],"videoParameters":
        {{"fieldWidth":910,"fieldHeight":263.0,"numberOfSequentialFields":5}}}}"#,
        list.join(",")
    );
    let gapped = [data[0].clone(), vec![data[1][1]], data[2].clone()];
    assert_eq!(read_beside(&scratch, &cropped, &json), gapped);
}

#[test]
fn a_broken_json_and_a_cut_field_are_told_and_other_sampling_is_refused() {
    let (scratch, data) = (Scratch::default(), PAL.data(2));
    let file = fields(PAL, &PAL.capture(&data, 0), 0..313, true).concat();
    scratch.write("x.tbc", &file[..file.len() - 710_000]);
    scratch.write("x.tbc.json", r#"{"fields":[{"isFirstField":tr"#);
    let said = run_in(&scratch, "vbi-ctl extract x.tbc x.t42").stderr;
    assert_contains(&said, "x.tbc.json: EOF while parsing");
    assert_contains(&said, "cut short; bytes ignored: 510 (field 3)");
    assert_contains(&said, "6 lines of Teletext from 2 frames");

    refuse_in(
        &scratch,
        "vbi-ctl show --geometry bttv x.tbc",
        "and not bttv",
    );
    scratch.write("x.tbc.json", r#"{"videoParameters":{"fieldWidth":2560}}"#);
    refuse_in(&scratch, "vbi-ctl show x.tbc", "2560 samples a line");
    scratch.write("y.tbc", [0x44; 5000]);
    refuse_in(&scratch, "vbi-ctl show y.tbc", "give --geometry tbc-pal");
}

#[test]
fn a_raw_copy_has_a_geometry_of_the_card_and_none_is_written_as_tbc() {
    let (scratch, data) = (Scratch::default(), PAL.data(2));
    scratch.write(
        "x.tbc",
        fields(PAL, &PAL.capture(&data, 0), 6..22, true).concat(),
    );
    for (option, size) in [("", 65_536), ("--geometry native", 53_280)] {
        run_in(&scratch, &format!("vbi-ctl extract x.tbc x.vbi {option}"));
        let copy = fs::read(scratch.path("x.vbi")).unwrap();
        assert_eq!(copy.len(), 2 * size);
        assert_eq!(read("x.vbi", copy).frames, data);
    }
    run_in(&scratch, "vbi-ctl extract x.tbc x.t42");
    for to in ["y.tbc", "y.vbi --geometry tbc"] {
        refuse_in(
            &scratch,
            &format!("vbi-ctl extract x.t42 {to}"),
            "cannot be written",
        );
    }
}
