// SPDX-License-Identifier: GPL-2.0

//! Each kind of wear, measured as an instrument would.

use fastrand::Rng;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use vbi_core::board::raw::{
    wear::{Place, Wear},
    Converter, BLANK,
};

const CONVERTERS: [Converter; 3] = [Converter::NATIVE, Converter::BTTV_PAL, Converter::BTTV_NTSC];
const PLACE: Place = Place {
    seed: 1,
    frame: 2,
    line: 3,
};

fn spoil_at(place: Place, wear: Wear, converter: &Converter, clean: &[u8]) -> Vec<u8> {
    let mut worn = vec![0; converter.samples];
    wear.spoil(place, converter, clean, &mut worn);
    worn
}

/// The worn line's heights above blanking.
fn heights(frame: u64, wear: Wear, converter: &Converter, clean: &[u8]) -> Vec<f64> {
    let worn = spoil_at(Place { frame, ..PLACE }, wear, converter, clean);
    worn.into_iter()
        .map(|it| f64::from(it) - f64::from(BLANK))
        .collect()
}

/// A blank line with a pulse of ten samples that is 100 high.
fn pulse(converter: &Converter) -> Vec<u8> {
    let mut line = vec![BLANK; converter.samples];
    line[600..610].fill(BLANK + 100);
    line
}

/// The nanoseconds from the middle of [`pulse`] to the centre of gravity of `heights`.
fn lateness(converter: &Converter, heights: &[f64]) -> f64 {
    let moment: f64 = heights
        .iter()
        .zip(0..)
        .map(|(it, index)| it * f64::from(index))
        .sum();
    (moment / heights.iter().sum::<f64>() - 604.5) * 1e9 / f64::from(converter.rate)
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn mean_product(a: &[f64], b: &[f64]) -> f64 {
    mean(a.iter().zip(b).map(|(a, b)| a * b))
}

#[track_caller]
fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!(
        (measured - expected).abs() <= tolerance,
        "{measured} is not {expected}"
    );
}

#[test]
fn by_default_nothing_changes() {
    let only_a_delay = Wear {
        echo_delay_ns: 1234,
        ..Wear::NONE
    };
    for wear in [Wear::default(), only_a_delay] {
        assert!(!wear.is_on());
        for converter in &CONVERTERS {
            let mut clean = vec![0; converter.samples];
            Rng::with_seed(1).fill(&mut clean);
            assert_eq!(spoil_at(PLACE, wear, converter, &clean), clean);
        }
    }
}

#[test]
fn each_setting_alone_is_on_and_changes_the_line() {
    let settings: [fn(&mut Wear); 5] = [
        |wear| wear.noise = 1,
        |wear| wear.bandwidth_khz = *Wear::BANDWIDTH_KHZ.end(),
        |wear| wear.signal_level_percent = 99,
        |wear| wear.line_jitter_ns = 20,
        |wear| wear.echo_percent = 1,
    ];
    for set in settings {
        let (mut wear, converter) = (Wear::NONE, &Converter::NATIVE);
        set(&mut wear);
        assert!(wear.is_on());
        assert_ne!(
            spoil_at(PLACE, wear, converter, &pulse(converter)),
            pulse(converter),
            "{wear:?}"
        );
    }
}

#[test]
fn noise_has_its_rms_and_is_white_and_gaussian() {
    for noise in [1, 4, 15] {
        // The low-pass comes before the noise, and must not change it.
        let wear = Wear {
            noise,
            bandwidth_khz: 1000,
            ..Wear::NONE
        };
        let lines = (0..200).flat_map(|frame| heights(frame, wear, &Converter::NATIVE, &[]));
        let snow: Vec<_> = lines.collect();
        // Rounding to whole steps adds a twelfth.
        let power = f64::from(noise * noise) + 1.0 / 12.0;
        assert_near(mean(snow.iter().copied()) / power.sqrt(), 0.0, 0.01);
        assert_near((mean_product(&snow, &snow) / power).sqrt(), 1.0, 0.01);
        assert_near(
            mean(snow.iter().map(|it| it.powi(4))) / power.powi(2),
            3.0,
            0.1,
        );
        for lag in (1..20).chain([Converter::NATIVE.samples]) {
            assert_near(mean_product(&snow, &snow[lag..]) / power, 0.0, 0.04);
        }
    }
}

#[test]
fn a_run_repeats_and_each_seed_frame_and_line_has_its_own_noise() {
    let wear = Wear {
        noise: 10,
        ..Wear::NONE
    };
    let snow = |place| {
        let worn = spoil_at(place, wear, &Converter::NATIVE, &[]);
        Vec::from_iter(worn.into_iter().map(|it| f64::from(it) - f64::from(BLANK)))
    };
    assert_eq!(snow(PLACE), snow(PLACE));
    for other in [
        Place { seed: 2, ..PLACE },
        Place { frame: 3, ..PLACE },
        Place { line: 4, ..PLACE },
    ] {
        assert_near(mean_product(&snow(PLACE), &snow(other)) / 100.0, 0.0, 0.1);
    }
}

#[test]
fn the_low_pass_is_flat_then_3_db_down_at_its_bandwidth_and_then_falls() {
    for converter in &CONVERTERS {
        let long = &Converter {
            samples: 20_000,
            ..*converter
        };
        for bandwidth_khz in [100, 500, 3000, 5000, 10_000] {
            let gain = |share: f64| {
                let turn = TAU * share * f64::from(bandwidth_khz) * 1e3 / f64::from(long.rate);
                let wave = |index| (60.0 + 55.0 * (turn * f64::from(index)).sin()).round() as u8;
                let clean: Vec<_> = (0..20_000).map(wave).collect();
                let worn = heights(
                    0,
                    Wear {
                        bandwidth_khz,
                        ..Wear::NONE
                    },
                    long,
                    &clean,
                );
                (2.0 * mean_product(&worn[1000..], &worn[1000..])).sqrt() / 55.0
            };
            assert_near(gain(0.2), 1.0, 0.015);
            assert_near(gain(1.0), FRAC_1_SQRT_2, 0.01);
            if bandwidth_khz <= 500 {
                assert_near(gain(4.0), 1.0 / 16.0, 0.01);
            }
        }
    }
}

#[test]
fn the_low_pass_moves_a_line_by_less_than_a_sample() {
    for bandwidth_khz in [1000, 3000, 8000] {
        let (wear, converter) = (
            Wear {
                bandwidth_khz,
                ..Wear::NONE
            },
            &Converter::NATIVE,
        );
        assert_near(
            lateness(converter, &heights(0, wear, converter, &pulse(converter))),
            0.0,
            37.0,
        );
    }
}

#[test]
fn the_level_scales_the_signal_above_blanking_and_clips() {
    for (percent, top) in [(0, 0.0), (37, 37.0), (150, 150.0), (200, 195.0)] {
        let (wear, converter) = (
            Wear {
                signal_level_percent: percent,
                ..Wear::NONE
            },
            &Converter::NATIVE,
        );
        let worn = heights(0, wear, converter, &pulse(converter));
        assert_eq!(
            [worn[0], worn[599], worn[600], worn[609]],
            [0.0, 0.0, top, top]
        );
    }
}

#[test]
fn jitter_moves_lines_evenly_within_its_limit() {
    for converter in &CONVERTERS {
        for line_jitter_ns in [20, 2000] {
            let (wear, limit) = (
                Wear {
                    line_jitter_ns,
                    ..Wear::NONE
                },
                f64::from(line_jitter_ns),
            );
            let shift = |frame| {
                lateness(
                    converter,
                    &heights(frame, wear, converter, &pulse(converter)),
                ) / limit
            };
            let shifts: Vec<_> = (0..500).map(shift).collect();
            assert_near(shifts.iter().copied().fold(0.0, f64::max), 1.0, 0.03);
            assert_near(shifts.iter().copied().fold(0.0, f64::min), -1.0, 0.03);
            assert_near(mean_product(&shifts, &shifts), 1.0 / 3.0, 0.04);
            assert_near(mean_product(&shifts, &shifts[1..]), 0.0, 0.05);
        }
    }
}

#[test]
fn an_echo_has_its_height_and_its_delay() {
    for converter in &CONVERTERS {
        for (echo_percent, echo_delay_ns) in [(25, 500), (60, 1234), (100, 5000)] {
            let wear = Wear {
                echo_percent,
                echo_delay_ns,
                ..Wear::NONE
            };
            let mut worn = heights(0, wear, converter, &pulse(converter));
            assert_eq!(worn[600..610], [100.0; 10]);
            worn[600..610].fill(0.0);
            assert_near(worn.iter().sum::<f64>() / 10.0, echo_percent.into(), 1.0);
            assert_near(lateness(converter, &worn), echo_delay_ns.into(), 2.0);
        }
    }
}

#[test]
fn a_blank_line_stays_blank_without_noise_whatever_else_is_set() {
    let mut random = Rng::with_seed(2);
    for _ in 0..5000 {
        let mut any = || u32::MAX.checked_shr(random.u32(..=32)).unwrap_or(0);
        let mut wear = Wear {
            noise: any(),
            bandwidth_khz: any(),
            signal_level_percent: any(),
            line_jitter_ns: any(),
            echo_percent: any(),
            echo_delay_ns: any(),
        };
        let converter = &Converter {
            rate: any(),
            samples: random.usize(..200),
            ..Converter::NATIVE
        };
        let place = Place {
            frame: random.u64(..),
            ..PLACE
        };

        // Nor does any signal cause a panic.
        let mut clean = vec![0; random.usize(..200)];
        random.fill(&mut clean);
        spoil_at(place, wear, converter, &clean);

        wear.noise = 0;
        clean.fill(BLANK);
        let worn = spoil_at(place, wear, converter, &clean);
        assert_eq!(
            worn,
            vec![BLANK; converter.samples],
            "{wear:?}, {converter:?}"
        );
    }
}
