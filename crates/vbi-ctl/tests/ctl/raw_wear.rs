// SPDX-License-Identifier: GPL-2.0

//! `extract`'s flags of wear, and lines that only look like data.

use std::fs;
use vbi_testing::{captures::Sampler, packets::*, programs::*, slicer::Slicer, Scratch};

const WEAR: &str = "--noise 3 --bandwidth-khz 4000 --signal-level-percent 90 \
                    --line-jitter-ns 200 --echo-percent 10 --echo-delay-ns 700";

fn extract(scratch: &Scratch, from: &str, to: &str, flags: &str) -> Vec<u8> {
    run_in(scratch, &format!("vbi-ctl extract {from} {to} {flags}"));
    fs::read(scratch.path(to)).unwrap()
}

#[test]
fn wear_repeats_with_its_seed_and_is_the_same_for_data_and_for_samples() {
    let (scratch, sampler) = (Scratch::default(), Sampler::BTTV_PAL);
    let data = sampler.data(2);
    scratch.write("in.sliced", to_bytes(&data.concat()));
    let clean = extract(&scratch, "in.sliced", "clean.vbi", "");
    let worn = extract(&scratch, "in.sliced", "worn.vbi", WEAR);
    assert!(worn != clean);
    assert!(extract(&scratch, "clean.vbi", "x.vbi", WEAR) == worn);
    assert!(
        extract(
            &scratch,
            "in.sliced",
            "x.vbi",
            &format!("{WEAR} --fault-seed 1")
        ) != worn
    );

    assert_eq!(worn[worn.len() - 4..], 1_u32.to_ne_bytes());
    Slicer::new(&sampler.1).assert_finds(&worn[..sampler.frame_size()], &data[0]);
    let sliced = extract(&scratch, "worn.vbi", "out.sliced", "");
    assert_eq!(with_data(&sliced), data.concat());
}

#[test]
fn wear_out_of_range_or_for_another_format_is_refused() {
    let scratch = Scratch::default();
    scratch.write("in.sliced", to_bytes(&Sampler::BTTV_PAL.data(2).concat()));
    for (arguments, cause) in [
        ("x.vbi --noise 101", "0..=100"),
        ("x.t42 --noise 5", ".vbi"),
        ("pages/ --echo-percent 5", ".vbi"),
    ] {
        refuse_in(
            &scratch,
            &format!("vbi-ctl extract in.sliced {arguments}"),
            cause,
        );
    }
}

#[test]
fn bars_on_line_284_are_not_captions() {
    let (scratch, sampler) = (Scratch::default(), Sampler::NATIVE_NTSC);
    let first_field = sampler
        .data(90)
        .into_iter()
        .map(|frame| frame[..1].to_vec());
    let data = Vec::from_iter(first_field);
    let (mut capture, mut random) = (sampler.capture(&data, 0), fastrand::Rng::with_seed(1));
    for frame in capture.chunks_mut(sampler.frame_size()) {
        for bar in frame[23 * 1440..].chunks_mut(random.usize(10..80)) {
            bar.fill(random.u8(60..200));
        }
    }
    scratch.write("x.vbi", capture);
    let sliced = extract(&scratch, "x.vbi", "x.sliced", "");
    assert_eq!(with_data(&sliced), data.concat());
}
