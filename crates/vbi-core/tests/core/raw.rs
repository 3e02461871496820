// SPDX-License-Identifier: GPL-2.0

//! The waveforms, measured as an oscilloscope would and sliced by libzvbi.

use fastrand::Rng;
use proptest::prelude::*;
use vbi_core::{
    board::raw::{Geometry, Piece, Samples, Signal, BLANK, WHITE},
    vbi_fmt::Standard,
};
use vbi_testing::{
    packets::*,
    slicer::{Slicer, BTTV_525, BTTV_625, RAW_525, RAW_625},
};

fn draw(geometry: Geometry, standard: Standard, packet: Packet) -> Vec<u8> {
    let wire = to_frame(&[packet]);
    let (layout, line) = (geometry.layout(standard), wire.lines().iter().next());
    let mut scratch = [0; size_of::<Samples>()];
    let samples = layout.line(&Signal::Data(&wire), line.unwrap(), &mut scratch);
    samples.unwrap().to_vec()
}

/// A line's samples as fractions of the way from blanking to white.
fn levels(packet: Packet) -> Vec<f64> {
    draw(Geometry::Native, Standard::PAL, packet)
        .iter()
        .map(|&sample| f64::from(sample - BLANK) / f64::from(WHITE - BLANK))
        .collect()
}

fn peak(levels: &[f64]) -> f64 {
    levels.iter().copied().fold(0.0, f64::max)
}

/// The microseconds after sync at which the signal crosses a fraction of its peak.
fn crossings(levels: &[f64], fraction: f64) -> Vec<f64> {
    let threshold = peak(levels) * fraction + 1e-9;
    let pairs = levels
        .windows(2)
        .zip(248..)
        .filter(|(pair, _)| (pair[0] < threshold) != (pair[1] < threshold));
    pairs
        .map(|(pair, index)| {
            (f64::from(index) + (threshold - pair[0]) / (pair[1] - pair[0])) / 27.0
        })
        .collect()
}

/// Checks that the edges are where `elements` of `length` from `start` put them.
#[track_caller]
fn assert_edges(found: &[f64], start: f64, length: f64, elements: &str) {
    let bits: Vec<char> = format!("0{}0", elements.replace(' ', "")).chars().collect();
    let changes = bits
        .windows(2)
        .zip(0..)
        .filter(|(pair, _)| pair[0] != pair[1]);
    let expected: Vec<f64> = changes
        .map(|(_, index)| start + length * f64::from(index))
        .collect();
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found - expected).abs() < 0.005,
            "an edge at {found} µs, not {expected}"
        );
    }
}

#[test]
fn teletext_is_as_in_ets_300_706() {
    let levels = levels(Packet::new(TELETEXT, 0, 7, &[0x83; 42]));
    let bit = 1.0 / 6.9375;
    let elements = format!("10101010 10101010 11100100 {}", "11000001".repeat(42));
    assert_edges(&crossings(&levels, 0.5), 12.0 - 12.5 * bit, bit, &elements);
    assert!((peak(&levels) - 0.66).abs() < 0.01);
    // The frame counter takes the place of these on the last line.
    assert_eq!(levels[1436..], [0.0; 4]);
}

#[test]
fn vps_is_as_in_ets_300_231() {
    let levels = levels(Packet::new(VPS, 0, 16, &[0xc1; 13]));
    let elements = format!(
        "10101010 10101010 10001010 10011001 {}",
        "10100101 01010110".repeat(13)
    );
    assert_edges(&crossings(&levels, 0.5), 12.5, 0.2, &elements);
    assert!((peak(&levels) - 500.0 / 700.0).abs() < 0.01);
}

#[test]
fn wss_is_as_in_en_300_294() {
    let levels = levels(Packet::new(WSS, 0, 23, &[0x03, 0x20]));
    let preamble = "1 1111 0001 1100 0111 0001 1100 0111 0001 1110 0011 1100 0001 1111";
    let elements = format!("{preamble} 111000 111000 {} 111000", "000111".repeat(11));
    assert_edges(&crossings(&levels, 0.5), 11.0, 0.2, &elements);
    assert!((peak(&levels) - 500.0 / 700.0).abs() < 0.01);
}

#[test]
fn captions_are_as_in_cea_608() {
    let levels = levels(Packet::new(CAPTION, 0, 21, &[0x02, 0x80]));
    let bit = 1e6 / (32.0 * 4.5e6 / 286.0);
    let edges = crossings(&levels, 0.5);
    for (index, edge) in (0..).zip(&edges[..14]) {
        assert!(
            (edge - (10.5 + bit / 2.0 * f64::from(index))).abs() < 0.02,
            "run-in edge {index} at {edge}"
        );
    }
    assert_edges(&edges[14..], 10.5 + 6.5 * bit, bit, "001 01000000 00000001");
    assert!((peak(&levels) - 0.5).abs() < 0.01);

    let rise_time = crossings(&levels, 0.9)[14] - crossings(&levels, 0.1)[14];
    assert!((rise_time - 0.240).abs() < 0.01, "{rise_time}");
}

#[test]
fn edges_are_shaped() {
    for (id, line) in [(TELETEXT, 7), (VPS, 16), (WSS, 23), (CAPTION, 21)] {
        let levels = levels(Packet::random(id, 0, line, &mut Rng::with_seed(1)));
        assert!(levels
            .windows(2)
            .all(|pair| (pair[0] - pair[1]).abs() < 0.42 * peak(&levels)));
    }
}

#[test]
fn libzvbi_slices_every_payload_back() {
    let mut bttv_lines = Lines::default().with_both(TELETEXT, 7..=22);
    bttv_lines.0[0][16] = VPS;
    let (pal, ntsc) = (Standard::PAL, Standard::NTSC);
    for (geometry, standard, format, lines) in [
        (Geometry::Native, pal, RAW_625, Lines::all_625()),
        (Geometry::Native, ntsc, RAW_525, Lines::default_525()),
        (Geometry::Bttv, pal, BTTV_625, bttv_lines),
        (Geometry::Bttv, ntsc, BTTV_525, Lines::default_525()),
    ] {
        let (layout, mut slicer) = (geometry.layout(standard), Slicer::new(&format));
        for (packets, sequence) in lines.random_frames(2000).into_iter().zip(0x7f00_ff00..) {
            let mut image = Vec::new();
            let counter = geometry.has_counter(standard.system(), true);
            layout.write_frame(
                &Signal::Data(&to_frame(&packets)),
                counter.then_some(sequence),
                &mut [0; size_of::<Samples>()],
                |piece| match piece {
                    Piece::Samples(samples) => image.extend(samples),
                    Piece::Blank(count) => image.extend(vec![BLANK; count]),
                },
            );
            slicer.assert_finds(&image, &packets);
        }
    }
}

/// The blanking level, the height of a Teletext bit above it, and where the run-in starts.
///
/// The height is twice the run-in's mean, which the blur and the overshoot of tape do not change.
fn measure(line: &[u8]) -> [usize; 3] {
    let mean = |samples: &[u8]| samples.iter().map(|&it| usize::from(it)).sum::<usize>() / 51;
    let blank = mean(&line[..51]);
    let start = line[..200]
        .iter()
        .position(|&it| usize::from(it) > blank + 30);
    let start = start.unwrap_or(0);
    let height = 2 * mean(&line[start + 15..][..51]).saturating_sub(blank);
    [blank, height, start]
}

#[test]
#[ignore = "needs SAMPLES"]
fn bttvs_geometry_has_the_levels_and_the_start_of_a_real_capture() {
    let real = vbi_testing::sample("ceefax-vhs-bt8x8.vbi");
    let mut lines: Vec<_> = real.chunks(2048).map(measure).collect();
    lines.retain(|&[.., start]| (60..200).contains(&start));
    assert!(lines.len() > 200);
    let [blank, height, start] = [0, 1, 2].map(|figure| {
        lines.sort_by_key(|line| line[figure]);
        lines[lines.len() / 2][figure]
    });

    let packet = Packet::new(TELETEXT, 0, 7, &[0x83; 42]);
    let ours = measure(&draw(Geometry::Bttv, Standard::PAL, packet));
    println!("figure: blanking, height, start: {ours:?}; on tape {blank}, {height}, {start}");
    assert!(ours[0].abs_diff(blank) <= 6 && ours[1].abs_diff(height) <= 6);
    // ETS 300 706 lets the data come up to 1 µs early, which is 35 samples.
    assert!((start..start + 35).contains(&ours[2]));
}

proptest! {
    #![proptest_config(vbi_testing::seeded())]

    #[test]
    fn the_tables_equal_the_plain_reference(seed in any::<u64>(), violations in any::<[u8; 13]>()) {
        let rng = &mut Rng::with_seed(seed);
        let mut packets = [(TELETEXT, 7), (VPS, 16), (CAPTION, 21), (WSS, 23)].map(|(id, line)| Packet::new(id, 0, line, &[]));
        packets.iter_mut().for_each(|packet| rng.fill(&mut packet.data));
        let mut wire = to_frame(&packets);
        wire.vps_violations = violations;

        for (geometry, standard) in [
            (Geometry::Native, Standard::PAL),
            (Geometry::Bttv, Standard::PAL),
            (Geometry::Bttv, Standard::NTSC),
        ] {
            let layout = geometry.layout(standard);
            for line in wire.lines().iter() {
                let plain = (0..layout.converter.samples).map(|index| layout.plain_sample(&wire, line, index));
                let plain: Option<Vec<u8>> = plain.collect();
                let mut scratch = [0; size_of::<Samples>()];
                prop_assert_eq!(layout.line(&Signal::Data(&wire), line, &mut scratch), plain.as_deref());
            }
        }
    }
}
