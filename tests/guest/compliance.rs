// SPDX-License-Identifier: GPL-2.0

//! v4l2-compliance, with streaming, on every node.

use crate::prelude::*;
use vbi_sys::v4l2::V4L2_CAP_STREAMING;

fn check(rig: Rig) {
    // DMABUFs must come from a video node whose buffers can hold any frame.
    run("modprobe vivid node_types=1 vid_cap_nr=9 num_inputs=1 input_types=2");

    let nodes = rig.card.nodes();
    let reports = Vec::from_iter(nodes.iter().map(|(_, node)| {
        let length = ["-s6", "-s60 --stream-all-io"][scale(0, 1) as usize];
        attempt(&format!(
            "v4l2-compliance -v -d {} -e /dev/video9 {length}",
            node.display()
        ))
        .stdout
    }));
    run("rmmod vivid");

    for ((role, path), report) in nodes.iter().zip(&reports) {
        assert_contains(report, "Failed: 0, Warnings: 0");
        let streams = Node::open(path).unwrap().capabilities().unwrap() & V4L2_CAP_STREAMING != 0;
        let methods = ["read/write", "MMAP (epoll, CREATE_BUFS)", "DMABUF (select)"];
        for method in &methods[..if streams { 3 } else { 1 }] {
            assert_contains(report, &format!("test {method}: OK\n"));
        }
        println!("figure: {role}: {}", report.lines().last().unwrap());
    }
    assert_contains(&reports[4], "  VBI Output (select):\n\t\tOut Buffer: 0");
}

#[test]
fn cx25840_on_625_lines() {
    check(Rig::new("cx25840", "pal"));
}

#[test]
fn generic_on_525_lines() {
    check(Rig::new("generic", "ntsc"));
}

#[test]
fn generic_on_625_lines_and_the_loop() {
    check(Rig::new("generic", "pal").looped());
}

#[test]
fn pvr150_on_525_lines() {
    check(Rig::of_model("pvr150", "ntsc"));
}

#[test]
fn bt878_on_625_lines() {
    check(Rig::of_model("bt878", "pal"));
}

#[test]
fn pvr350_on_625_lines() {
    check(Rig::of_model("pvr350", "pal"));
}

#[test]
fn hvr1600_on_625_lines() {
    check(Rig::of_model("hvr1600", "pal"));
}

/// v4l2-compliance makes this call on two files in turn, and demands the same result. In lockstep
/// a frame is ready before the call looks for one, which in real time happens only by chance.
#[test]
fn a_nonblocking_read_that_starts_the_stream_never_gets_a_frame() {
    let rig = Rig::pal();
    rig.set("Pace", 1);
    for open in [Rig::capture, Rig::sliced, Rig::mpeg] {
        let node = open(&rig);
        set_nonblocking(&node.file, true);
        assert_eq!(errno(node.read(1 << 16)), EAGAIN);
        assert!(!node.read(1 << 16).unwrap().is_empty());
    }
}
