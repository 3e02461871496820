// SPDX-License-Identifier: GPL-2.0

//! The slicer, on lines that carry data and on lines that do not.

use fastrand::Rng;
use std::{f64::consts::TAU, iter};
use vbi_core::{
    board::raw::{
        slicer,
        wear::{Place, Wear},
        Converter, Geometry, Samples, Signal, BLANK,
    },
    vbi_fmt::{Frame, Line, Service, Standard},
};
use vbi_testing::waveforms::{
    draw, draw_from, draw_with_libzvbi, line_of, random_payload, slice, transmitted, BT601,
};

const fn converter(rate: u32, offset: usize, samples: usize) -> Converter {
    Converter {
        rate,
        offset,
        samples,
        bytes_per_line: samples,
    }
}

/// The card's, a saa7134's, a digital picture's, four times each subcarrier, and two faster.
const CONVERTERS: [Converter; 9] = [
    Converter::NATIVE,
    Converter::BTTV_PAL,
    Converter::BTTV_NTSC,
    converter(27_000_000, 256, 1440),
    BT601,
    converter(14_318_182, 0, 910),
    converter(17_734_475, 0, 1135),
    converter(54_000_000, 400, 3000),
    converter(108_000_000, 900, 6000),
];

/// Payloads that are hard on a slicer, and then random ones.
fn payloads(service: Service, count: usize) -> impl Iterator<Item = Vec<u8>> {
    let patterns: [&[u8]; 8] = [
        &[0],
        &[0xff],
        &[0x55],
        &[0xaa],
        &[0x20],
        &[0x80],
        &[0, 0xff],
        &[0x55, 0x55, 0x27],
    ];
    let mut random = Rng::with_seed(1);
    let hard = patterns
        .into_iter()
        .map(move |it| transmitted(service, &it.repeat(42)));
    hard.chain(iter::repeat_with(move || random_payload(service, &mut random)).take(count))
}

fn spoil(wear: Wear, converter: &Converter, frame: u64, clean: &[u8]) -> Vec<u8> {
    let mut worn = vec![0; converter.samples];
    wear.spoil(
        Place {
            seed: 1,
            frame,
            line: 16,
        },
        converter,
        clean,
        &mut worn,
    );
    worn
}

#[test]
fn what_libzvbi_draws_slices_byte_for_byte_at_any_rate() {
    for converter in &CONVERTERS {
        for service in Service::ALL {
            for payload in payloads(service, 30) {
                let samples = draw_with_libzvbi(converter, service, &payload);
                let found = slice(converter, service, &samples);
                assert_eq!(found, Some(payload), "{service:?}, {converter:?}");
            }
        }
    }
}

#[test]
fn what_the_card_draws_slices_byte_for_byte_among_all_services() {
    let native = (Geometry::Native, Standard::PAL);
    for (geometry, standard) in [
        native,
        (Geometry::Bttv, Standard::PAL),
        (Geometry::Bttv, Standard::NTSC),
    ] {
        let layout = geometry.layout(standard);
        // bttv's window ends before the line of WSS.
        let is_held = |&service: &Service| service != Service::Wss || geometry == Geometry::Native;
        for service in Service::ALL.into_iter().filter(is_held) {
            for payload in payloads(service, 100) {
                let (mut sent, mut found, line) = (Frame::new(), Frame::new(), line_of(service));
                sent.set(line, service, &payload);
                let mut scratch = [0; size_of::<Samples>()];
                let samples = layout
                    .line(&Signal::Data(&sent), line, &mut scratch)
                    .unwrap();
                let told =
                    slicer::slice(&layout.converter, samples, line, Service::ALL, &mut found);
                assert_eq!((told, &found), (Some(service), &sent), "{geometry:?}");
            }
        }
    }
}

#[test]
fn vps_keeps_its_biphase_violations() {
    let mut random = Rng::with_seed(2);
    for converter in &CONVERTERS {
        for _ in 0..20 {
            let (mut sent, mut found) = (Frame::new(), Frame::new());
            sent.set(
                Line::VPS,
                Service::Vps,
                &random_payload(Service::Vps, &mut random),
            );
            sent.vps_violations
                .fill_with(|| random.u8(..) & random.u8(..) & random.u8(..));
            // A last zero with no pulse is how libzvbi draws it, and so is no violation.
            sent.vps_violations[12] &= 0xfe | sent.get(Line::VPS).unwrap().1[12];
            let samples = draw_from(converter, &sent, Line::VPS);
            slicer::slice(converter, &samples, Line::VPS, [Service::Vps], &mut found);
            assert_eq!(found, sent, "{converter:?}");
        }
    }
}

#[test]
fn a_line_may_be_early_or_late_and_at_any_level() {
    let whole_line = converter(27_000_000, 0, 1800);
    for service in Service::ALL {
        let mut random = Rng::with_seed(3);
        for payload in payloads(service, 100) {
            // 2.5 µs either way, and a clock that is wrong by up to 0.03 %.
            let mut told = whole_line;
            told.rate = random.u32(26_992_000..=27_008_000);
            told.offset = random.usize(0..=134);
            let (floor, gain) = (random.u8(..100), random.f64() * 1.3 + 0.2);
            let scale = |sample: u8| floor + (f64::from(sample - BLANK) * gain) as u8;
            let samples = draw(
                &Converter {
                    offset: 67,
                    ..whole_line
                },
                service,
                &payload,
            );
            let samples: Vec<_> = samples.into_iter().map(scale).collect();
            assert_eq!(
                slice(&told, service, &samples),
                Some(payload),
                "{service:?}, {told:?}"
            );
        }
    }
}

#[test]
fn captions_may_have_their_run_in_up_to_half_a_bit_late() {
    /// The last sample before the start bit, and the samples in half a bit.
    const GAP: usize = 470;
    const HALF_BIT: usize = 27;

    for shift in 0..=HALF_BIT {
        for payload in payloads(Service::Caption, 10) {
            let mut samples = draw(&Converter::NATIVE, Service::Caption, &payload);
            samples[..GAP].rotate_right(shift);
            assert_eq!(
                slice(&Converter::NATIVE, Service::Caption, &samples),
                Some(payload),
                "{shift}"
            );
        }
    }
}

#[test]
fn a_worn_line_is_still_right() {
    let wears = [
        Wear {
            noise: 10,
            ..Wear::NONE
        },
        Wear {
            bandwidth_khz: 2000,
            ..Wear::NONE
        },
        Wear {
            signal_level_percent: 10,
            ..Wear::NONE
        },
        Wear {
            echo_percent: 40,
            ..Wear::NONE
        },
        Wear {
            echo_percent: 40,
            echo_delay_ns: 3000,
            ..Wear::NONE
        },
        Wear {
            noise: 3,
            bandwidth_khz: 3000,
            signal_level_percent: 80,
            line_jitter_ns: 300,
            echo_percent: 20,
            echo_delay_ns: 900,
        },
    ];
    for (wear, service) in wears
        .into_iter()
        .flat_map(|wear| Service::ALL.map(|it| (wear, it)))
    {
        for (payload, frame) in payloads(service, 50).zip(0..) {
            let converter = &Converter::NATIVE;
            let worn = spoil(wear, converter, frame, &draw(converter, service, &payload));
            assert_eq!(
                slice(converter, service, &worn),
                Some(payload),
                "{service:?}, {wear:?}"
            );
        }
    }
}

/// Makes a line of the native converter that carries nothing for this service.
type Picture = fn(&mut Rng, Service) -> Vec<u8>;

const WIDTH: usize = Converter::NATIVE.samples;

fn runs(random: &mut Rng, longest: usize, mut level: impl FnMut(&mut Rng) -> u8) -> Vec<u8> {
    let runs = iter::repeat_with(|| iter::repeat_n(level(random), random.usize(1..=longest)));
    runs.flatten().take(WIDTH).collect()
}

fn any_width(random: &mut Rng) -> usize {
    2.0_f64.powf(1.0 + 7.0 * random.f64()) as usize
}

fn bars(random: &mut Rng, _: Service) -> Vec<u8> {
    let longest = any_width(random);
    runs(random, longest, |random| random.u8(..))
}

fn stripes(random: &mut Rng, _: Service) -> Vec<u8> {
    let (longest, mut levels) = (any_width(random), [random.u8(..), random.u8(..)]);
    runs(random, longest, |_| {
        levels.reverse();
        levels[0]
    })
}

fn ramps(random: &mut Rng, _: Service) -> Vec<u8> {
    let (start, slope) = (
        random.usize(..1 << 16),
        random.usize(..1 << 16) / any_width(random),
    );
    (0..WIDTH)
        .map(|index| ((start + index * slope) >> 8) as u8)
        .collect()
}

/// Soft objects, with a regular texture or a colour subcarrier over them.
fn scene(random: &mut Rng, service: Service) -> Vec<u8> {
    let wear = Wear {
        noise: random.u32(..6),
        bandwidth_khz: random.u32(300..5000),
        signal_level_percent: 50,
        ..Wear::NONE
    };
    let objects = spoil(
        wear,
        &Converter::NATIVE,
        random.u64(..),
        &bars(random, service),
    );
    let (turn, depth) = (
        TAU / (any_width(random) as f64 + random.f64()),
        50.0 * random.f64(),
    );
    let mut wave = [0.0, depth * turn.sin()];
    let factor = 2.0 * turn.cos();
    let add_wave = |sample: u8| {
        wave = [wave[1], factor * wave[1] - wave[0]];
        (f64::from(sample) + wave[0]) as u8
    };
    objects.into_iter().map(add_wave).collect()
}

fn white_noise(random: &mut Rng, _: Service) -> Vec<u8> {
    let wear = Wear {
        noise: any_width(random) as u32 / 2,
        ..Wear::NONE
    };
    spoil(wear, &Converter::NATIVE, random.u64(..), &[])
}

fn band_limited_noise(random: &mut Rng, _: Service) -> Vec<u8> {
    let mut noise = vec![0; WIDTH];
    random.fill(&mut noise);
    let wear = Wear {
        bandwidth_khz: 40 * any_width(random) as u32,
        signal_level_percent: random.u32(2..150),
        ..Wear::NONE
    };
    spoil(wear, &Converter::NATIVE, 0, &noise)
}

fn another_service(random: &mut Rng, wanted: Service) -> Vec<u8> {
    let others: Vec<_> = Service::ALL
        .into_iter()
        .filter(|&it| it != wanted)
        .collect();
    let service = *random.choice(&others).unwrap();
    let clean = draw(
        &Converter::NATIVE,
        service,
        &random_payload(service, random),
    );
    let wear = Wear {
        noise: random.u32(..20),
        bandwidth_khz: 500 * random.u32(..10),
        line_jitter_ns: 2000,
        ..Wear::NONE
    };
    spoil(wear, &Converter::NATIVE, random.u64(..), &clean)
}

/// How many of so many lines give data, for each service and kind of picture.
fn false_lines(lines: usize) -> Vec<usize> {
    let pictures: [(&str, Picture); 7] = [
        ("bars", bars),
        ("stripes", stripes),
        ("ramps", ramps),
        ("scene", scene),
        ("white noise", white_noise),
        ("band-limited noise", band_limited_noise),
        ("another service", another_service),
    ];
    // Starting at sync, it leaves the slicer all its leeway.
    let early = Converter {
        offset: 188,
        samples: 1560,
        ..Converter::NATIVE
    };
    let mut random = Rng::with_seed(4);
    let mut counts = Vec::new();
    for (name, picture) in pictures {
        for service in Service::ALL {
            let is_false = |_: &usize| {
                let line = picture(&mut random, service);
                let line = [&line[WIDTH - 60..], &line, &line[..60]].concat();
                slice(&early, service, &line).is_some()
            };
            let count = (0..lines).filter(is_false).count();
            println!(
                "{name}: {count} of {lines} lines taken for {}",
                service.name()
            );
            counts.push(count);
        }
    }
    counts
}

#[test]
fn at_most_one_line_in_10_000_of_picture_or_noise_gives_data() {
    let counts = false_lines(400);
    assert!(counts.iter().sum::<usize>() <= counts.len() * 400 / 10_000);
}

#[test]
#[ignore = "takes a minute"]
fn no_service_and_no_kind_of_picture_has_more_false_lines() {
    assert!(false_lines(100_000).into_iter().all(|count| count <= 10));
}

#[test]
fn no_samples_and_no_converter_cause_a_panic() {
    let mut random = Rng::with_seed(5);
    let mut found = 0;
    for _ in 0..3000 {
        let mut converter = *random.choice(&CONVERTERS).unwrap();
        let service = *random.choice(&Service::ALL).unwrap();
        let mut samples = draw(&converter, service, &random_payload(service, &mut random));
        // A good preamble before the worst of data reaches the largest sums.
        samples
            .iter_mut()
            .for_each(|sample| *sample = if *sample > 95 { 255 } else { 0 });
        let (from, longest) = (random.usize(..samples.len()), any_width(&mut random));
        let extremes = runs(&mut random, longest, |random| {
            [0, 255, 128][random.usize(..3)]
        });
        samples[from..]
            .iter_mut()
            .zip(extremes)
            .for_each(|(sample, it)| *sample = it);
        match random.u8(..8) {
            0 => samples.truncate(random.usize(..samples.len()) >> random.u8(..12)),
            1 => converter.rate = u32::MAX.checked_shr(random.u32(..=32)).unwrap_or(0),
            2 => converter.offset = usize::MAX >> random.u32(..usize::BITS),
            _ => {}
        }
        found += u32::from(slice(&converter, service, &samples).is_some());
    }
    assert!(
        found > 100,
        "too few lines got as far as their data: {found}"
    );
}
