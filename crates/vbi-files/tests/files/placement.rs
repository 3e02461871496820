// SPDX-License-Identifier: GPL-2.0

//! Putting a file's Teletext on the lines that are captured.

use vbi_codec::placement::Placer;
use vbi_core::vbi_fmt::{Frame, LineSet, Service, ServiceLines, System};

#[test]
fn a_timed_file_keeps_its_pace_and_its_packets_on_too_few_lines() {
    let mut full = Frame::new();
    for line in LineSet::both_fields(7, 22).iter() {
        full.set(line, Service::Teletext, &[0x15; 42]);
    }
    let captured = ServiceLines::of_system(System::Lines625, LineSet::both_fields(7, 10));
    let mut placer = Placer::new(System::Lines625, &captured);
    placer.keeps_time = true;

    let mut sizes = Vec::new();
    let mut send = |frame: &Frame| {
        sizes.push(frame.lines().len());
        Ok(())
    };
    (0..100).for_each(|_| placer.place(&full, &mut send).unwrap());
    placer.finish(&mut send).unwrap();
    assert_eq!(sizes.iter().sum::<usize>(), 100 * 32);
    // Only the packets that still wait at the end get frames of their own.
    assert_eq!(sizes.len(), 100 + LineSet::ALL.len().div_ceil(8));
}
