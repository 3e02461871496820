// SPDX-License-Identifier: GPL-2.0

//! The card's slicer against libzvbi's, and the cost of wear.

use crate::{
    meter::{instructions, Meter},
    Report,
};
use std::io::Write;
use vbi_card::Stream;
use vbi_tests::{captures::Sampler, ffi::*, packets::*, rig::*, slicer::*};

const FRAMES: usize = 100;

/// The instructions that `work` takes, on a CPU that is never idle.
fn cost_of(mut work: impl FnMut()) -> f64 {
    (0..10).for_each(|_| work());
    let start = monotonic();
    (0..FRAMES).for_each(|_| work());
    instructions(monotonic() - start) / FRAMES as f64
}

/// What a raw frame costs the card beyond the same frame on an input that is not selected.
fn in_the_card(format: VbiFormat, lines: Lines, samples: &[u8], sent: &[Packet]) -> f64 {
    let rig = Rig::pal().with_lines(lines);
    rig.set("Pace", 1);
    rig.sliced().tune(100.0).unwrap();
    let output = rig.raw_output();
    output.set_raw_geometry(VBI_OUTPUT, format).unwrap();
    assert_ne!(output.poll(libc::POLLOUT, 0), 0);
    let sliced = rig.stream_sliced();
    let [with, without] = [(LOOP, sent), (TELEVISION, &[])].map(|(input, expected)| {
        sliced.node.ioctl(S_INPUT, input).unwrap();
        let mut last = Vec::new();
        let cost = cost_of(|| {
            (&output.file).write_all(samples).unwrap();
            last = sliced.frame().bytes;
        });
        assert_eq!(with_data(&last), expected);
        cost
    });
    with - without
}

/// The card's instructions for a frame with data on all `lines`, and libzvbi's.
fn compare(sampler: Sampler, lines: Lines, noise: u32) -> (f64, f64) {
    let services = if lines.0[0][23] == WSS { 0x407 } else { 0x007 };
    let sent = lines.random_frames(1);
    let (samples, sent) = (sampler.capture(&sent, noise), &sent[0]);
    let mut decoder = RawDecoder::new(&sampler.1, 625, services);
    let mut padded = RawDecoder::pad(&samples);
    let theirs = cost_of(|| assert_eq!(decoder.slice_padded(&mut padded).len(), sent.len()));
    (in_the_card(sampler.1, lines, &samples, sent), theirs)
}

/// All three capture nodes in real time, with the larger geometry. No frame may be missing.
fn with_all_wear() -> f64 {
    let (meter, rig) = (Meter::start(), Rig::pal());
    rig.wear_slightly();
    rig.set(VBI_FORMAT, 1);
    rig.capture()
        .set_raw_geometry(VBI_CAPTURE, BTTV_625)
        .unwrap();
    let streams = [rig.stream_sliced(), rig.stream_raw(), rig.stream_mpeg()];
    let next = |stream: &Stream| {
        let empty = Buffer::new(stream.kind, MEMORY_MMAP, 0);
        let buffer = stream.node.ioctl(DQBUF, empty).unwrap();
        stream.node.ioctl(QBUF, buffer).unwrap();
        buffer.sequence
    };
    let mut sequences = streams.each_ref().map(next);
    let cost = meter.cost(|| {
        for _ in 0..FRAMES {
            for (stream, sequence) in streams.iter().zip(&mut sequences) {
                *sequence += 1;
                assert_eq!(next(stream), *sequence);
            }
        }
    });
    cost / FRAMES as f64
}

pub fn measure(report: &mut Report) {
    let (all, mut without_wss) = (Lines::default_625(), Lines::default_625());
    without_wss.0[0][23] = 0;
    for (name, sampler, lines) in [
        (
            "Slicing 625 lines, against libzvbi",
            Sampler::NATIVE_PAL,
            all,
        ),
        (
            "Slicing bttv's, against libzvbi",
            Sampler::BTTV_PAL,
            without_wss,
        ),
    ] {
        if report.wants(name) {
            let (ours, theirs) = compare(sampler, lines, 0);
            report.ratio(name, ours, theirs, 1.0);
        }
    }
    let name = "Slicing 625 lines with noise";
    if report.wants(name) {
        report.figure(name, compare(Sampler::NATIVE_PAL, all, 20).0);
    }
    let frame_period = instructions(std::time::Duration::from_millis(40));
    report.row("Three nodes, with all wear", frame_period, with_all_wear);
}
