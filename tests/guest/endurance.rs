// SPDX-License-Identifier: GPL-2.0

//! Long runs, on the release kernel in virtual time.

mod captions;

use crate::prelude::*;

/// Keeps the loop full for `seconds`, with frames that each hold their own number.
fn check_loop(rig: Rig, period_in_thirds_of_ns: u64, seconds: u64) {
    const BUFFERS: u64 = 8;

    let rig = rig.looped();
    let count = seconds * 3_000_000_000 / period_in_thirds_of_ns;
    let templates: Vec<_> = rig
        .lines
        .random_frames(7)
        .iter()
        .map(|frame| to_bytes(frame))
        .collect();
    let frame = |number: u64| {
        let mut bytes = templates[number as usize % 7].clone();
        // Seven bits in each of four bytes, with the parity that captions need.
        for (at, shift) in [(16, 0), (17, 7), (80, 14), (81, 21)] {
            bytes[at] = vbi_core::board::coding::odd_parity((number >> shift) as u8);
        }
        bytes
    };

    let mut output = Stream::new(rig.output(), SLICED_VBI_OUTPUT, BUFFERS as u32).unwrap();
    let queue = |output: &mut Stream, number: u64| {
        let (bytes, mut buffer) = (frame(number), output.descriptor((number % BUFFERS) as u32));
        output.mappings[buffer.index as usize].write(&bytes);
        buffer = buffer.holding(bytes.len());
        output.node.ioctl(QBUF, buffer).unwrap();
    };
    (0..BUFFERS).for_each(|number| queue(&mut output, number));
    let capture = rig.stream_sliced();
    output.node.ioctl(STREAMON, SLICED_VBI_OUTPUT).unwrap();

    let first = capture.frames_with_data(1).remove(0);
    assert_eq!(first.bytes, frame(0));
    for number in 1..=count {
        output.node.ioctl(DQBUF, output.descriptor(0)).unwrap();
        queue(&mut output, number + BUFFERS - 1);

        let buffer = capture.node.ioctl(DQBUF, capture.descriptor(0)).unwrap();
        assert!(
            capture.mappings[buffer.index as usize].read(usize::MAX) == frame(number),
            "frame {number} differs"
        );
        assert_eq!(u64::from(buffer.sequence - first.sequence), number);
        let elapsed = buffer.time().as_micros() as u64 - first.time.as_micros() as u64;
        assert!(
            (3000 * elapsed).abs_diff(number * period_in_thirds_of_ns) < 3000,
            "frame {number} drifted"
        );
        capture.node.ioctl(QBUF, buffer).unwrap();
    }

    // The stamps are not only regular, but also still the present time.
    let late = monotonic() - first.time - Duration::from_nanos(count * period_in_thirds_of_ns / 3);
    assert!(late < FRAME / 2);
    assert_eq!([rig.get("Underruns"), rig.get("Frames Lost")], [0, 0]);
    println!("figure: {count} frames in {seconds} s of virtual time, none lost or changed");
}

#[test]
fn the_loop_neither_loses_nor_drifts_on_625_lines() {
    check_loop(Rig::pal(), 120_000_000, scale(300, 3600));
}

#[test]
fn the_loop_neither_loses_nor_drifts_on_525_lines() {
    check_loop(Rig::ntsc(), 100_100_000, scale(300, 24 * 3600));
}

/// On this kernel, since KASAN holds on to freed memory. `races` does the same under kmemleak.
#[test]
fn loading_and_unloading_leaves_no_memory_behind() {
    crate::races::reload(20);
    let before = kernel_memory();
    crate::races::reload(200);
    let growth = kernel_memory() - before;
    println!("figure: 200 load cycles changed kernel memory by {growth} KiB");
    assert!(growth < 32);
}
