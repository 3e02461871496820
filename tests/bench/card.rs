// SPDX-License-Identifier: GPL-2.0

//! The card against vivid.

use crate::{
    meter::{longest_interruption, Meter},
    Report,
};
use std::{fs, path::PathBuf, thread, time::Duration};
use vbi_ctl::device::{Card, Node, Stream};
use vbi_tests::{ffi::*, packets::*, programs::*, rig::*};

const FRAMES: usize = 300;
const WARM_UP_FRAMES: usize = 10;

struct Run {
    /// Instructions for a frame of one node.
    cost: f64,
    /// How much later than the earliest 99 % of frames arrive, in microseconds.
    jitter: f64,
    lost: u32,
}

/// Streams from all `paths`, with one DQBUF and one QBUF a frame.
fn stream(meter: &Meter, paths: &[PathBuf], kind: u32, standard: u64) -> Run {
    let prepare = |path: &PathBuf| {
        let node = Node::open(path).unwrap();
        node.ioctl(S_STD, standard).unwrap();
        if kind == SLICED_VBI_CAPTURE {
            node.negotiate(Format::SET, kind, 0xffff, Lines::default())
                .unwrap();
        } else if kind == VBI_CAPTURE {
            node.ioctl(Format::SET, Format::new(kind, VbiFormat::default()))
                .unwrap();
        }
        for index in 0..node.request_buffers(kind, MEMORY_MMAP, 4).unwrap() {
            node.ioctl(QBUF, Buffer::new(kind, MEMORY_MMAP, index))
                .unwrap();
        }
        node
    };
    let nodes: Vec<_> = paths.iter().map(prepare).collect();
    for node in &nodes {
        node.ioctl(STREAMON, kind).unwrap();
    }

    let period = if standard == PAL { 40e3 } else { 1001e3 / 30.0 };
    let mut arrivals = Vec::with_capacity(WARM_UP_FRAMES + FRAMES);
    let mut next = vec![None; nodes.len()];
    let mut lost = 0;
    let mut frames = |count| {
        for _ in 0..count {
            for (index, node) in nodes.iter().enumerate() {
                let buffer = node
                    .ioctl(DQBUF, Buffer::new(kind, MEMORY_MMAP, 0))
                    .unwrap();
                if index == 0 {
                    arrivals.push((monotonic(), buffer.sequence));
                }
                lost += next[index]
                    .replace(buffer.sequence + 1)
                    .map_or(0, |expected| buffer.sequence - expected);
                node.ioctl(QBUF, buffer).unwrap();
            }
        }
    };
    frames(WARM_UP_FRAMES);
    let cost = meter.cost(|| frames(FRAMES)) / (FRAMES * nodes.len()) as f64;

    let lateness = |&(time, sequence): &(Duration, u32)| {
        time.as_secs_f64() * 1e6 - f64::from(sequence) * period
    };
    let mut late: Vec<_> = arrivals[WARM_UP_FRAMES..].iter().map(lateness).collect();
    late.sort_by(f64::total_cmp);
    Run {
        cost,
        jitter: late[FRAMES * 99 / 100] - late[0],
        lost,
    }
}

const PATHS: [(&str, u32, u64, usize, f64); 5] = [
    ("Sliced, 625 lines", SLICED_VBI_CAPTURE, PAL, 1, 0.65),
    ("Sliced, 525 lines", SLICED_VBI_CAPTURE, NTSC, 1, 0.85),
    ("Raw, 625 lines", VBI_CAPTURE, PAL, 1, 0.20),
    ("Raw, 525 lines", VBI_CAPTURE, NTSC, 1, 1.0),
    (
        "Sliced, 625 lines, per card of 16",
        SLICED_VBI_CAPTURE,
        PAL,
        16,
        0.60,
    ),
];

fn streaming_costs(report: &mut Report) {
    let meter = Meter::start();
    let run_all = |nodes: &[PathBuf]| {
        PATHS.map(|(_, kind, standard, cards, _)| stream(&meter, &nodes[..cards], kind, standard))
    };

    // Cards with a video and a VBI capture node, and one S-Video input.
    let each = |value| vec![value; 16].join(",");
    run(&format!(
        "modprobe vivid n_devs=16 node_types={} num_inputs={} input_types={}",
        each("0xd"),
        each("1"),
        each("2")
    ));
    let vivid = run_all(
        &(0..16)
            .map(|number| format!("/dev/vbi{number}").into())
            .collect::<Vec<_>>(),
    );
    run("rmmod vivid");

    let _module = Module::load("cards=64");
    let cards: Vec<_> = Card::all().into_values().collect();
    let nodes: Vec<_> = cards.iter().map(|card| card.capture.clone()).collect();
    let ours = run_all(&nodes);
    for (((name, .., most), ours), vivid) in PATHS.iter().zip(&ours).zip(&vivid) {
        report.ratio(name, ours.cost, vivid.cost, *most);
    }

    let many = stream(&meter, &nodes, SLICED_VBI_CAPTURE, PAL);
    report.limit(
        "Sliced, 625 lines, per card of 64",
        many.cost,
        None,
        ours[4].cost,
    );
    Node::open(&cards[0].mpeg)
        .unwrap()
        .set(VBI_FORMAT, 1)
        .unwrap();
    let mpeg = stream(&meter, &[cards[0].mpeg.clone()], VIDEO_CAPTURE, PAL);
    report.limit("MPEG with embedding", mpeg.cost, None, 60_000.0);
    report.limit(
        "Frames lost in all of these",
        ours.iter()
            .chain([&many, &mpeg])
            .map(|run| run.lost)
            .sum::<u32>()
            .into(),
        None,
        0.0,
    );
    report.limit(
        "Delivery jitter, p99, 525 lines (µs)",
        ours[1].jitter,
        Some(vivid[1].jitter),
        100.0,
    );
}

/// The whole timer interrupt, which bounds the callback. The buffers last without a reader.
fn interrupt_times(report: &mut Report) {
    const WATCH: Duration = Duration::from_millis(500);

    // Or the scheduler would lend the CPU to starved threads, and that is no interrupt.
    fs::write("/sys/kernel/debug/sched/fair_server/cpu0/runtime", "0").unwrap();

    let rig = Rig::pal();
    let sliced = rig.stream_sliced();
    report.figure("Longest interrupt: sliced", longest_interruption(WATCH));
    drop(sliced);

    rig.set(VBI_FORMAT, 1);
    for (name, bit_errors) in [
        ("all four nodes", 0),
        ("the same with 50 % bit errors", 500_000),
    ] {
        rig.set("Bit Errors per Million", bit_errors);
        let output = rig.output();
        rig.lines
            .random_frames(16)
            .iter()
            .for_each(|frame| output.send(frame).unwrap());
        let _streams = [rig.stream_sliced(), rig.stream_raw(), rig.stream_mpeg()];
        report.figure(
            &format!("Longest interrupt: {name}"),
            longest_interruption(WATCH),
        );
    }
    drop(rig);

    let rigs: Vec<_> = (0..64).map(|_| Rig::pal()).collect();
    let _streams: Vec<_> = rigs
        .iter()
        .map(|rig| Stream::capture(rig.sliced(), SLICED_VBI_CAPTURE, 64).unwrap())
        .collect();
    report.figure(
        "Longest interrupt: sliced, per card of 64",
        longest_interruption(WATCH) / 64.0,
    );
}

fn output_latency(report: &mut Report) {
    let rig = Rig::pal().looped();
    let (capture, output) = (rig.stream_sliced(), rig.output());
    let mut rng = fastrand::Rng::with_seed(1);
    let latency = |_| {
        thread::sleep(Duration::from_micros(rng.u64(..40_000)));
        output.send(&[Packet::new(TELETEXT, 0, 7, &[])]).unwrap();
        let queued = monotonic();
        capture.frames_with_data(1)[0].time.saturating_sub(queued)
    };
    let longest = (0..100).map(latency).max().unwrap();
    report.limit(
        "From write() to capture, longest (µs)",
        longest.as_micros() as f64,
        None,
        40_000.0,
    );
}

fn idle_cost(report: &mut Report) {
    let wake_ups = || {
        let count = || {
            let text = fs::read_to_string("/proc/interrupts").unwrap();
            text.split_whitespace()
                .skip_while(|&word| word != "LOC:")
                .nth(1)
                .unwrap()
                .parse::<f64>()
                .unwrap()
        };
        let before = count();
        thread::sleep(Duration::from_secs(600));
        (count() - before) / 600.0
    };

    let (memory, without) = (kernel_memory(), wake_ups());
    let _rigs: Vec<_> = (0..64).map(|_| Rig::pal()).collect();
    report.limit(
        "Kernel memory per idle card (KiB)",
        (kernel_memory() - memory) as f64 / 64.0,
        None,
        64.0,
    );
    report.limit(
        "Wake-ups a second added by 64 idle cards",
        (wake_ups() - without).round().abs(),
        None,
        0.0,
    );
}

pub fn measure(report: &mut Report) {
    Module::require();
    idle_cost(report);
    output_latency(report);
    Module::unload();
    streaming_costs(report);
    interrupt_times(report);
}
