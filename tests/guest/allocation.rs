// SPDX-License-Identifier: GPL-2.0

//! Failing each allocation in turn, with the kernel's fault injection.

use crate::prelude::*;
use std::{
    io::{self, Write},
    os::unix::fs::FileExt,
};
use vbi_card::Card;
use vbi_sys::v4l2::{V4L2_ENC_CMD_START, V4L2_ENC_CMD_STOP};

/// The calling thread's countdown to a failed allocation.
struct Injector(fs::File);

impl Injector {
    fn new() -> Self {
        for (file, value) in [
            ("failslab/ignore-gfp-wait", "N"),
            ("failslab/verbose", "0"),
            ("fail_page_alloc/ignore-gfp-wait", "N"),
            ("fail_page_alloc/ignore-gfp-highmem", "N"),
            ("fail_page_alloc/min-order", "0"),
            ("fail_page_alloc/verbose", "0"),
        ] {
            fs::write(format!("/sys/kernel/debug/{file}"), value).unwrap();
        }
        Self(
            fs::File::options()
                .read(true)
                .write(true)
                .open("/proc/thread-self/fail-nth")
                .unwrap(),
        )
    }

    /// Returns the call's result, and whether it made as many as `nth` allocations.
    fn fail<T>(&self, nth: u64, call: impl FnOnce() -> T) -> (T, bool) {
        let mut left = [0; 16];
        self.0.write_at(nth.to_string().as_bytes(), 0).unwrap();
        let result = call();
        self.0.read_at(&mut left, 0).unwrap();
        self.0.write_at(b"0", 0).unwrap();
        (result, left.starts_with(b"0\n"))
    }
}

/// Fails every `step`th allocation of `call`. `check` gets the state after a success, which is
/// that of the next try if the call failed.
fn fail_in_turn<S>(
    what: &str,
    step: u64,
    mut prepare: impl FnMut() -> S,
    call: impl Fn(&S) -> io::Result<()>,
    check: impl Fn(S),
) {
    let injector = Injector::new();
    let (mut tries, mut errors) = (0, 0);
    for nth in (1..).step_by(step as usize) {
        let state = prepare();
        let (result, injected) = injector.fail(nth, || call(&state));
        if result.is_err() {
            assert!(injected, "{what}: {result:?}");
            errors += 1;
            call(&state).unwrap_or_else(|error| panic!("{what} after failure {nth}: {error}"));
        }
        check(state);
        if !injected {
            break;
        }
        tries += 1;
    }
    println!("figure: {what}: {tries} allocations failed in turn, {errors} with an error");
    assert!(errors > 0);
}

fn count_controls(card: &Card) -> usize {
    Node::open(&card.mpeg).unwrap().list_controls().len()
}

fn check_first_card_works(controls: usize) {
    let card = Card::find(None).unwrap();
    assert_eq!(
        with_data(&Node::open(&card.sliced).unwrap().read(4096).unwrap()).len(),
        32
    );
    assert_eq!(count_controls(&card), controls);
}

/// The short form fails every 61st allocation, and the long form each.
#[test]
fn load_survives_failed_allocations() {
    let controls = count_controls(&Rig::pal().card);
    let scratch = Scratch::default();
    let file =
        fs::File::open(scratch.write("module.ko", fs::read(Module::path()).unwrap())).unwrap();
    let nodes_changed = || fs::metadata("/dev").unwrap().modified().unwrap();
    let prepare = || {
        Module::unload();
        nodes_changed()
    };
    let load = |before: &_| {
        let result = load_module(&file, c"");
        assert!(result.is_ok() || nodes_changed() == *before, "a node came");
        result.map(drop)
    };
    fail_in_turn("load", scale(61, 1), prepare, load, |_| {
        // The load succeeds even if its card could not be made.
        let _card = Rig::pal();
        check_first_card_works(controls);
    });
    Module::unload();
}

/// The short form fails every 7th allocation, and the long form each.
#[test]
fn power_on_survives_failed_allocations() {
    let controls = count_controls(&Rig::pal().card);
    let prepare = || {
        let folder = Folder::default();
        (fs::File::create(folder.0.join("power")).unwrap(), folder)
    };
    let power_on = |(power, _): &(fs::File, Folder)| power.write_at(b"1", 0).map(drop);
    fail_in_turn("power-on", scale(7, 1), prepare, power_on, |_state| {
        check_first_card_works(controls)
    });
}

#[test]
fn reqbufs_and_streamon_survive_any_failed_allocation() {
    let rig = Rig::pal();
    let other = Rig::pal();
    other.mpeg().set_picture(b"YUYV", 96, 64).unwrap();
    let raw_output = other.raw_output();
    let more = [(other.mpeg(), VIDEO_CAPTURE), (raw_output, VBI_OUTPUT)];
    for (node, kind) in rig.nodes().into_iter().chain(more) {
        let request = |count| node.request_buffers(kind, MEMORY_MMAP, count).map(drop);
        let queue = || {
            let size = if kind == VBI_OUTPUT { 37 * 1440 } else { 64 };
            let buffer = Buffer::new(kind, MEMORY_MMAP, 0).holding(size);
            node.ioctl(QBUF, buffer).unwrap();
        };
        let start = || node.ioctl(STREAMON, kind).map(drop);
        let finish = || {
            assert_ne!(
                node.ioctl(DQBUF, Buffer::new(kind, MEMORY_MMAP, 0))
                    .unwrap()
                    .bytesused,
                0
            );
            node.ioctl(STREAMOFF, kind).unwrap();
            request(0).unwrap();
        };

        fail_in_turn(
            &format!("REQBUFS of type {kind}"),
            1,
            || (),
            |()| request(2),
            |()| {
                queue();
                start().unwrap();
                finish();
            },
        );
        let prepare = || {
            request(2).unwrap();
            queue();
        };
        fail_in_turn(
            &format!("STREAMON of type {kind}"),
            1,
            prepare,
            |()| start(),
            |()| finish(),
        );
    }
    assert_eq!(running_clocks(), 0);
}

#[test]
fn a_start_of_the_encoder_survives_any_failed_allocation() {
    let rig = Rig::pal();
    rig.mpeg().set_picture(b"YUYV", 96, 64).unwrap();
    let stream = rig.stream_mpeg();
    let stop = || {
        stream.node.command(V4L2_ENC_CMD_STOP).unwrap();
        while !stream.frame().bytes.is_empty() {}
    };
    let start = |(): &()| stream.node.command(V4L2_ENC_CMD_START);
    fail_in_turn("ENCODER_CMD", 1, stop, start, |()| {
        assert_eq!(stream.frame().bytes.len(), 96 * 64 * 2);
    });
}

#[test]
fn frames_flow_while_every_allocation_fails() {
    const TIMES: &str = "/sys/kernel/debug/failslab/times";

    let rig = Rig::pal().looped();
    rig.set(VBI_FORMAT, 1);
    let mut output = Stream::new(rig.output(), SLICED_VBI_OUTPUT, 8).unwrap();
    (0..)
        .zip(&rig.lines.random_frames(8))
        .for_each(|(index, frame)| output.queue(index, frame).unwrap());
    let streams = [rig.stream_sliced(), rig.stream_raw(), rig.stream_mpeg()];
    output.node.ioctl(STREAMON, SLICED_VBI_OUTPUT).unwrap();
    let eight_frames = || {
        for stream in (0..8).flat_map(|_| streams.iter().chain([&output])) {
            let buffer = stream.node.ioctl(DQBUF, stream.descriptor(0)).unwrap();
            stream.node.ioctl(QBUF, buffer).unwrap();
        }
    };
    // So that this code is paged in.
    eight_frames();

    // The kernel counts `times` down at each failure, in interrupts and workers too.
    let _injector = Injector::new();
    let mut switch = fs::File::create("/sys/kernel/debug/failslab/probability").unwrap();
    let mut allocates_nothing = || {
        fs::write(TIMES, "1000").unwrap();
        switch.write_all(b"100").unwrap();
        eight_frames();
        switch.write_all(b"0").unwrap();
        fs::read_to_string(TIMES).unwrap().trim() == "1000"
    };
    // The rest of the kernel allocates now and then, but the driver would with every frame.
    assert!((0..3).any(|_| allocates_nothing()));
}
