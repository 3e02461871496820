// SPDX-License-Identifier: GPL-2.0

//! Draws the manual's figures on tape, from the card's test signal and its wear.
//!
//! Usage: `tape FOLDER`. It prints a table, and fails if `vbi-ctl` gets fewer lines right than the
//! card's slicer at any step.

mod picture;
mod plot;

use std::{env, error::Error, fs};
use vbi_codec::raw::{slice, Geometry};
use vbi_tests::{
    captures::{test_signal, Sampler},
    packets::*,
    programs::*,
    reading::read,
    slicer::Slicer,
    vhs_teletext, Scratch,
};

const SAMPLER: Sampler = Sampler::BTTV_PAL;
const FRAMES: usize = 4;
const READERS: [&str; 4] = ["vbi-ctl", "the card's slicer", "libzvbi", "vhs-teletext"];

/// One flag of `extract` that is varied, and the others.
struct Axis {
    flag: &'static str,
    steps: &'static [u32],
    rest: &'static str,
}

static AXES: [Axis; 4] = [
    Axis {
        flag: "--bandwidth-khz",
        steps: &[600, 800, 1000, 1250, 1500, 2000, 2500, 3000, 4000],
        rest: "--noise 3",
    },
    Axis {
        flag: "--noise",
        steps: &[0, 3, 6, 9, 12, 15, 18, 22, 26],
        rest: "--bandwidth-khz 2000",
    },
    Axis {
        flag: "--echo-percent",
        steps: &[0, 15, 30, 45, 60, 80, 100],
        rest: "--bandwidth-khz 2000 --noise 3",
    },
    Axis {
        flag: "--signal-level-percent",
        steps: &[10, 20, 30, 50, 75, 100, 150, 200],
        rest: "--bandwidth-khz 2000 --noise 3",
    },
];

/// For each step of an axis, the percentage of the lines that each reader got exactly right.
type Curve = Vec<[f64; READERS.len()]>;

/// The samples of `frames` under some `wear`.
fn worn(frames: &[Vec<Packet>], wear: &str) -> Vec<u8> {
    let scratch = Scratch::default();
    scratch.write("in.sliced", to_bytes(&frames.concat()));
    run_in(&scratch, &format!("vbi-ctl extract in.sliced x.vbi {wear}"));
    fs::read(scratch.path("x.vbi")).unwrap()
}

fn by_libzvbi(samples: &[u8]) -> Vec<Vec<Packet>> {
    let mut slicer = Slicer::new(&SAMPLER.1);
    let frames = samples.chunks(SAMPLER.frame_size());
    frames.map(|frame| slicer.slice(frame)).collect()
}

fn by_slicer(samples: &[u8]) -> Vec<Vec<Packet>> {
    let geometry = Geometry::of_format(&SAMPLER.1).unwrap();
    let frames = samples.chunks(SAMPLER.frame_size());
    frames
        .map(|frame| from_frame(&slice(geometry, frame)))
        .collect()
}

fn by_vhs_teletext(samples: &[u8], mode: &str) -> Vec<Vec<Packet>> {
    let scratch = Scratch::default();
    let (raw, t42) = (scratch.write("x.vbi", samples), scratch.path("x.t42"));
    run(&vhs_teletext::deconvolve(
        &format!("--keep-empty --mode {mode}"),
        &raw,
        &t42,
    ));
    let packet = |(bytes, row): (&[u8], u32)| Packet::new(TELETEXT, row / 16, 7 + row % 16, bytes);
    let frame = |bytes: &[u8]| bytes.chunks(42).zip(0..).map(packet).collect();
    fs::read(t42).unwrap().chunks(32 * 42).map(frame).collect()
}

fn measure(axis: &Axis, sent: &[Vec<Packet>]) -> Curve {
    let percent = |found: &[Vec<Packet>]| {
        let is_right = |(sent, found): (&Vec<Packet>, &Vec<Packet>)| {
            sent.iter().filter(|packet| found.contains(packet)).count()
        };
        let right: usize = sent.iter().zip(found).map(is_right).sum();
        100.0 * right as f64 / sent.concat().len() as f64
    };
    let wear = |step| format!("{} {step} {} --line-jitter-ns 100", axis.flag, axis.rest);
    let steps = Vec::from_iter(axis.steps.iter().map(|step| worn(sent, &wear(step))));
    // It is slow to start and learns nothing, so it gets all the steps at once.
    let modes = ["deconvolve", "slice"].map(|mode| by_vhs_teletext(&steps.concat(), mode));
    let of_step = |(index, samples): (usize, &Vec<u8>)| {
        let [one, other] = modes.each_ref().map(|all| percent(&all[index * FRAMES..]));
        [
            percent(&read("x.vbi", samples).frames),
            percent(&by_slicer(samples)),
            percent(&by_libzvbi(samples)),
            one.max(other),
        ]
    };
    steps.iter().enumerate().map(of_step).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = env::args().nth(1).ok_or("usage: tape FOLDER")?;
    if !vhs_teletext::is_there() {
        return Err("VHS_TELETEXT must name a checkout of vhs-teletext".into());
    }
    picture::draw(&format!("{folder}/tape.png"))?;

    let sent = test_signal(FRAMES);
    let curves = AXES.each_ref().map(|axis| measure(axis, &sent));
    println!(
        "% of {} lines right: {}",
        sent.concat().len(),
        READERS.join(", ")
    );
    for (axis, curve) in AXES.iter().zip(&curves) {
        for (step, percents) in axis.steps.iter().zip(curve) {
            println!("{:24}{step:6} {percents:5.1?}", axis.flag);
        }
    }
    plot::draw(&format!("{folder}/tape.svg"), &curves)?;
    match curves
        .concat()
        .iter()
        .any(|[ours, slicer, ..]| ours < slicer)
    {
        true => Err("the card's slicer did better".into()),
        false => Ok(()),
    }
}
