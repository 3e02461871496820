// SPDX-License-Identifier: GPL-2.0

//! The time for which cards keep interrupts off.

use crate::{
    meter::{longest_interruption, next_tick, sleep_until, time_with_interrupts_off},
    Report,
};
use std::{fs, thread, time::Duration};
use vbi_card::Stream;
use vbi_tests::{ffi::*, packets::*, rig::*};

const MOST_FOR_A_CARD: f64 = 15_000.0;
const MOST_FOR_AN_INTERRUPT: f64 = 100_000.0;

/// Over a second, so that the test signal's clock moves, and short enough for 64 buffers.
const WATCH: Duration = Duration::from_millis(1200);

/// The slowest frame that the interrupt makes by itself: every line, through the cx25840.
fn widest_sliced() -> (Rig, Stream) {
    let mut lines = Lines::default().with_both(TELETEXT, 7..=23);
    (lines.0[0][16], lines.0[0][23]) = (VPS, WSS);
    let rig = Rig::pal().with_lines(lines);
    for control in ["Dropped Frames per Thousand", "Error Buffers per Thousand"] {
        rig.set(control, 1);
    }
    let stream = Stream::new(rig.sliced(), SLICED_VBI_CAPTURE, 64).unwrap();
    (rig, stream)
}

/// The longest interrupt while each of `count` cards streams, and has a reader to wake.
fn longest_interrupt(count: usize, prepare: fn(&Rig)) -> f64 {
    let cards: Vec<_> = (0..count).map(|_| widest_sliced()).collect();
    cards.iter().for_each(|(rig, _)| prepare(rig));
    thread::scope(|scope| {
        for (_, stream) in &cards {
            stream.node.ioctl(STREAMON, stream.kind).unwrap();
        }
        // A run's first frame is never made in the interrupt.
        thread::sleep(Duration::from_millis(100));
        for (_, stream) in &cards {
            let (node, kind) = (&stream.node, stream.kind);
            scope.spawn(move || drop(node.ioctl(DQBUF, Buffer::new(kind, MEMORY_MMAP, 0))));
        }
        // The watch must begin before the next tick, which wakes the readers or the workers.
        sleep_until(next_tick() + Duration::from_millis(60));

        set_scheduler(libc::SCHED_FIFO, 1);
        for (_, stream) in &cards {
            for index in 0..(240 / count as u32).min(40) {
                stream.node.ioctl(QBUF, stream.descriptor(index)).unwrap();
            }
        }
        longest_interruption(WATCH)
    })
}

/// A frame of all four nodes, which the worker makes.
fn four_nodes(capture_type: u32, bit_errors: i64) -> f64 {
    let rig = Rig::pal().looped();
    rig.set(VBI_FORMAT, 1);
    rig.set("Bit Errors per Million", bit_errors);
    let (output, frame) = (rig.output(), &rig.lines.random_frames(1)[0]);
    let capture = Stream::capture(rig.capture(), capture_type, 4).unwrap();
    let streams = [capture, rig.stream_sliced(), rig.stream_mpeg()];
    time_with_interrupts_off(|| {
        for stream in &streams {
            while stream.next_within(Duration::ZERO).unwrap().is_some() {}
        }
        output.send(frame).unwrap();
    })
}

pub fn measure(report: &mut Report) {
    // Or the scheduler would lend the CPU to starved threads, and that is no interrupt.
    fs::write("/sys/kernel/debug/sched/fair_server/cpu0/runtime", "0").unwrap();

    report.row("Interrupts off: sliced", MOST_FOR_A_CARD, || {
        longest_interrupt(1, |_| ())
    });
    report.row(
        "Interrupts off: sliced, with all wear",
        MOST_FOR_A_CARD,
        || longest_interrupt(1, Rig::wear_slightly),
    );
    for (name, capture_type, bit_errors) in [
        ("Interrupts off: all four nodes", VBI_CAPTURE, 0),
        ("Interrupts off: with 50 % bit errors", VBI_CAPTURE, 500_000),
        (
            "Interrupts off: with two sliced nodes",
            SLICED_VBI_CAPTURE,
            0,
        ),
    ] {
        report.row(name, MOST_FOR_A_CARD, || {
            four_nodes(capture_type, bit_errors)
        });
    }
    // Six is the most that make their frames in the interrupt.
    for count in [6, 7, MAX_CARDS] {
        let name = format!("Longest interrupt: {count} cards");
        report.row(&name, MOST_FOR_AN_INTERRUPT, || {
            longest_interrupt(count, |_| ())
        });
    }
}
