// SPDX-License-Identifier: GPL-2.0

//! The card against vivid.

use crate::{
    interrupts,
    meter::{instructions, Meter},
    playing, slicing, Report,
};
use std::{cell::LazyCell, fs, io::Write, path::PathBuf, thread, time::Duration};
use vbi_card::{Card, Node};
use vbi_tests::{ffi::*, packets::*, programs::*, rig::*, slicer::*};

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
            node.set_raw_geometry(kind, node.raw_geometry(kind))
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

const SLICED_525: &str = "Sliced, 525 lines";
const YUYV: &str = "YUYV, 720x576";
const SIXTEEN_CARDS: &str = "Sliced, 625 lines, per card of 16";

/// The name, the buffer type, the standard, the cards, and the most as a ratio to vivid.
const PATHS: [(&str, u32, u64, usize, f64); 5] = [
    ("Sliced, 625 lines", SLICED_VBI_CAPTURE, PAL, 1, 0.53),
    (SLICED_525, SLICED_VBI_CAPTURE, NTSC, 1, 0.72),
    ("Raw, 625 lines", VBI_CAPTURE, PAL, 1, 0.12),
    ("Raw, 525 lines", VBI_CAPTURE, NTSC, 1, 0.82),
    (SIXTEEN_CARDS, SLICED_VBI_CAPTURE, PAL, 16, 0.43),
];

fn streaming_costs(report: &mut Report) {
    let meter = LazyCell::new(Meter::start);
    let paths: Vec<_> = PATHS.iter().filter(|path| report.wants(path.0)).collect();
    let run_all = |nodes: &[PathBuf]| {
        let run =
            |&&(_, kind, standard, cards, _): &_| stream(&meter, &nodes[..cards], kind, standard);
        paths.iter().map(run).collect::<Vec<_>>()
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
    let picture_cost = |path: PathBuf| {
        let node = Node::open(&path).unwrap();
        node.ioctl(S_STD, PAL).unwrap();
        let format = node.set_picture(b"YUYV", 720, 576).unwrap();
        assert_eq!(format.sizeimage, 720 * 576 * 2);
        stream(&meter, &[path], VIDEO_CAPTURE, PAL)
    };
    let vivid_picture = report
        .wants(YUYV)
        .then(|| picture_cost("/dev/video0".into()));
    run("rmmod vivid");

    let _module = Module::load(&format!("cards={MAX_CARDS}"));
    let cards: Vec<_> = Card::all().into_values().collect();
    let nodes: Vec<_> = cards.iter().map(|card| card.capture.clone()).collect();
    let mut lost = None;
    let mut cost = |run: &Run| {
        *lost.get_or_insert(0) += run.lost;
        run.cost
    };
    for ((&&(name, .., most), ours), vivid) in paths.iter().zip(run_all(&nodes)).zip(vivid) {
        report.ratio(name, cost(&ours), vivid.cost, most);
        if name == SLICED_525 {
            let name = "Delivery jitter, p99, 525 lines (µs)";
            report.limit(name, ours.jitter, Some(vivid.jitter), 100.0);
        } else if name == SIXTEEN_CARDS {
            let many = cost(&stream(&meter, &nodes, SLICED_VBI_CAPTURE, PAL));
            report.limit("Sliced, 625 lines, per card of 51", many, None, ours.cost);
        }
    }
    report.row("MPEG with embedding", 60_000.0, || {
        let mpeg = [cards[0].mpeg.clone()];
        Node::open(&mpeg[0]).unwrap().set(VBI_FORMAT, 1).unwrap();
        cost(&stream(&meter, &mpeg, VIDEO_CAPTURE, PAL))
    });
    if let Some(vivid) = vivid_picture {
        let ours = picture_cost(cards[1].mpeg.clone());
        report.ratio(YUYV, cost(&ours), vivid.cost, 1.0);
    }
    for (name, standard, geometry) in [
        ("Raw, 625 lines, bttv against ours", PAL, BTTV_625),
        ("Raw, 525 lines, bttv against ours", NTSC, BTTV_525),
    ] {
        if report.wants(name) {
            let node = Node::open(&nodes[2]).unwrap();
            node.set_raw_geometry(VBI_CAPTURE, geometry).unwrap();
            let [bttv, own] =
                [2, 3].map(|it| stream(&meter, &nodes[it..=it], VBI_CAPTURE, standard));
            report.ratio(name, cost(&bttv), cost(&own), 1.4);
        }
    }
    if let Some(lost) = lost {
        report.limit("Frames lost in all of these", lost.into(), None, 0.0);
    }
}

/// A full frame from this program's `write()` to the `read()` of `dd`. The CPU is never idle, so
/// the time that they take is their cost.
fn lockstep_cost() -> f64 {
    const WARM_UP: usize = 500;
    const COUNT: usize = 3000;

    let rig = Rig::pal().looped();
    rig.set("Hold at Frame", 0);
    rig.set("Pace", 1);
    let frame = to_bytes(&rig.lines.random_frames(1)[0]);
    let reader = Background::start(&format!(
        "dd if={} of=/dev/null bs={} count={}",
        rig.card.sliced.display(),
        frame.len(),
        WARM_UP + COUNT
    ));
    wait_until("it reads", || rig.get("Captures") == 1);

    let mut output = rig.output().file;
    let mut write = |count| (0..count).for_each(|_| output.write_all(&frame).unwrap());
    write(1);
    rig.set("Hold at Frame", -1);
    write(WARM_UP - 1);
    let start = monotonic();
    write(COUNT);
    let cost = instructions(monotonic() - start) / COUNT as f64;

    assert_contains(
        &reader.wait().stderr,
        &format!("{}+0 records in", WARM_UP + COUNT),
    );
    assert_eq!([rig.get("Frames Lost"), rig.get("Underruns")], [0, 0]);
    cost
}

fn output_latency() -> f64 {
    let rig = Rig::pal().looped();
    let (capture, output) = (rig.stream_sliced(), rig.output());
    let mut rng = fastrand::Rng::with_seed(1);
    let latency = |_| {
        thread::sleep(Duration::from_micros(rng.u64(..40_000)));
        output.send(&[Packet::new(TELETEXT, 0, 7, &[])]).unwrap();
        let queued = monotonic();
        capture.frames_with_data(1)[0].time.saturating_sub(queued)
    };
    (0..100).map(latency).max().unwrap().as_micros() as f64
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
    let _rigs: Vec<_> = (0..MAX_CARDS).map(|_| Rig::pal()).collect();
    report.limit(
        "Kernel memory per idle card (KiB)",
        (kernel_memory() - memory) as f64 / MAX_CARDS as f64,
        None,
        64.0,
    );
    report.limit(
        "Wake-ups a second added by 51 idle cards",
        (wake_ups() - without).round().abs(),
        None,
        0.0,
    );
}

pub fn measure(report: &mut Report) {
    Module::require();
    if report.wants("idle card") {
        idle_cost(report);
    }
    report.row(
        "From write() to capture, longest (µs)",
        40_000.0,
        output_latency,
    );
    report.row("Lockstep, from write() to read()", 30_000.0, lockstep_cost);
    playing::measure(report);
    slicing::measure(report);
    Module::unload();
    streaming_costs(report);
    interrupts::measure(report);
}
