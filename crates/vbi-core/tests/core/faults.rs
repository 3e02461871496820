// SPDX-License-Identifier: GPL-2.0

//! The rates and the independence of faults.

use vbi_core::board::faults::Faults;
use vbi_testing::packets::*;

/// Whether a count is within five standard deviations of what `trials` of chance `rate` give.
fn is_plausible(count: u32, trials: u32, rate: f64) -> bool {
    let mean = f64::from(trials) * rate;
    (f64::from(count) - mean).abs() <= 5.0 * (mean * (1.0 - rate)).sqrt()
}

#[test]
fn bit_errors_come_at_the_rate_that_is_set() {
    let silence: Vec<_> = (1..=20)
        .map(|line| Packet::new(TELETEXT, 1, line, &[]))
        .collect();
    for per_million in [0, 100, 10_000, 333_333, 1_000_000] {
        let faults = Faults {
            bit_errors: per_million,
            ..Faults::default()
        };
        let errors = (0..500).map(|number| {
            let mut wire = to_frame(&silence);
            let counted = faults.add_noise(number, &mut wire);
            let bytes = payloads(&from_frame(&wire), TELETEXT);
            let set: u32 = bytes.iter().map(|byte| byte.count_ones()).sum();
            assert_eq!(counted, set);
            counted
        });
        let errors = errors.sum();
        assert!(
            is_plausible(errors, 500 * 20 * 42 * 8, f64::from(per_million) / 1e6),
            "{errors} at {per_million}"
        );
    }
}

#[test]
fn drops_and_flags_have_their_rates_and_are_independent() {
    let faults = Faults {
        dropped_frames: 100,
        error_buffers: 500,
        ..Faults::default()
    };
    let count =
        |test: &dyn Fn(u64) -> bool| (0..100_000).filter(|&number| test(number)).count() as u32;

    assert!(is_plausible(
        count(&|number| faults.drops(number)),
        100_000,
        0.1
    ));
    assert!(is_plausible(
        count(&|number| faults.flags(number)),
        100_000,
        0.5
    ));
    assert!(is_plausible(
        count(&|number| faults.drops(number) && faults.flags(number)),
        100_000,
        0.05
    ));

    let other = Faults { seed: 1, ..faults };
    assert!(is_plausible(
        count(&|number| faults.drops(number) && other.drops(number)),
        100_000,
        0.01
    ));
}

#[test]
fn noise_touches_only_the_bits_that_are_transmitted() {
    let mut wire = to_frame(&[Packet::new(VPS, 0, 16, &[]), Packet::new(WSS, 0, 23, &[])]);
    let faults = Faults {
        bit_errors: 1_000_000,
        ..Faults::default()
    };
    assert_eq!(faults.add_noise(0, &mut wire), 104 + 14);
    assert_eq!(
        from_frame(&wire),
        [
            Packet::new(VPS, 0, 16, &[0xff; 13]),
            Packet::new(WSS, 0, 23, &[0xff, 0x3f])
        ]
    );
    assert_eq!(wire.vps_violations, [0xff; 13]);
}
