// SPDX-License-Identifier: GPL-2.0

//! v4l2-compliance, with streaming, on every node.

use crate::prelude::*;

fn check(chip: &str, standard: &str) {
    let (rig, lender) = (Rig::new(chip, standard), Rig::new(chip, standard));
    let (card, lender) = (&rig.card, &lender.card);
    for (node, dma_source) in [
        (&card.capture, &lender.capture),
        (&card.output, &lender.output),
        (&card.sliced, &lender.sliced),
        (&card.mpeg, &lender.mpeg),
    ] {
        let frames = scale(12, 60);
        let report = run(&format!(
            "v4l2-compliance -d {} -e {} -s{frames}",
            node.display(),
            dma_source.display()
        ))
        .stdout;
        assert_contains(&report, "Failed: 0, Warnings: 0");
        for method in ["read/write", "MMAP (epoll, CREATE_BUFS)", "DMABUF (select)"] {
            assert_contains(&report, &format!("test {method}: OK\n"));
        }
        println!("figure: {}", report.lines().last().unwrap());
    }
}

#[test]
fn cx25840_on_625_lines() {
    check("cx25840", "pal");
}

#[test]
fn cx25840_on_525_lines() {
    check("cx25840", "ntsc");
}

#[test]
fn generic_on_625_lines() {
    check("generic", "pal");
}

#[test]
fn generic_on_525_lines() {
    check("generic", "ntsc");
}
