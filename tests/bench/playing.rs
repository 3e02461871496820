// SPDX-License-Identifier: GPL-2.0

//! A file from `vbi-ctl play --fast` to `dd`, with both programs and the card counted.

use crate::{meter::Meter, Report};
use vbi_codec::teletext::text_packet;
use vbi_tests::{programs::*, rig::*, Scratch};

const CLEAN: &str = "Playing a .t42 into dd";
const BAD: &str = "Playing bad addresses, against good ones";

/// The cost of a frame of these packets. Starting and ending cancel out between two runs.
fn cost(meter: &Meter, packet: impl Fn(usize) -> [u8; 42]) -> f64 {
    const FRAMES: [usize; 2] = [2000, 8000];

    let (rig, scratch) = (Rig::pal(), Scratch::default());
    let [short, long] = FRAMES.map(|frames| {
        let file = scratch.write("x.t42", Vec::from_iter((0..31 * frames).flat_map(&packet)));
        let node = rig.card.sliced.display();
        let line = format!("vbi-ctl play --fast {file} -- dd if={node} of=/dev/null bs=2112");
        // The first run reads the programs from the host.
        let play = || assert_contains(&run(&line).stderr, &format!("{}+0 records in", frames + 15));
        if frames == FRAMES[0] {
            play();
        }
        meter.cost(play)
    });
    (long - short) / (FRAMES[1] - FRAMES[0]) as f64
}

pub fn measure(report: &mut Report) {
    if !report.wants(CLEAN) && !report.wants(BAD) {
        return;
    }
    let meter = Meter::start();
    let clean = cost(&meter, |index| {
        text_packet(0x100, (index % 24) as u8 + 1, b"Some text")
    });
    report.limit(CLEAN, clean, None, 35_000.0);
    let noise = |index| {
        let mut rng = fastrand::Rng::with_seed(index as u64);
        std::array::from_fn(|_| rng.u8(..))
    };
    report.ratio(BAD, cost(&meter, noise), clean, 3.0);
}
