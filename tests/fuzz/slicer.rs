// SPDX-License-Identifier: GPL-2.0

//! The slicer and wear, on any samples.

use std::iter;
use vbi_core::{
    board::raw::{
        slicer,
        wear::{Place, Wear},
        Converter, Geometry, Samples, Signal,
    },
    vbi_fmt::{Frame, Line, LineSet, Service, Standard},
};

/// The data gives a converter, wear, and how much of a true line to keep. Pairs of a level and a
/// length make the rest. Chance alone would seldom get past a preamble.
pub fn any_samples(data: &[u8]) {
    let Some((&[selector, rate, offset, kept, gain], data)) = data.split_first_chunk() else {
        return;
    };
    let Some((wear, runs)) = data.split_first_chunk::<6>() else {
        return;
    };
    let converter = match selector % 4 {
        0 => Converter::NATIVE,
        1 => Converter::BTTV_PAL,
        2 => Converter::BTTV_NTSC,
        _ => Converter {
            rate: u32::from(rate) << 19,
            offset: usize::from(offset) * 4,
            samples: usize::from(rate) * 30,
            bytes_per_line: usize::from(rate) * 30,
        },
    };

    let (mut sent, line) = (Frame::new(), Line::VPS);
    sent.set(line, Service::ALL[usize::from(selector / 4 % 4)], runs);
    let (native, mut scratch) = (
        Geometry::Native.layout(Standard::PAL),
        [0; size_of::<Samples>()],
    );
    let drawn = native
        .line(&Signal::Data(&sent), line, &mut scratch)
        .unwrap();
    let mut samples = vec![0; converter.samples];
    converter.resample(&native.converter, drawn, &mut samples);

    let (start, rest) = samples.split_at_mut(converter.samples * usize::from(kept) / 255);
    for sample in start {
        *sample = (*sample - 60).saturating_mul(1 + gain % 4);
    }
    let run = |pair: &[u8]| iter::repeat_n(pair[0], 1 + usize::from(pair[1] % 64));
    for (sample, level) in rest
        .iter_mut()
        .zip(runs.chunks_exact(2).flat_map(run).cycle())
    {
        *sample = level;
    }

    let [noise, bandwidth, level, jitter, echo, delay] = wear.map(u32::from);
    let wear = Wear {
        noise,
        bandwidth_khz: 50 * bandwidth,
        signal_level_percent: level,
        line_jitter_ns: 10 * jitter,
        echo_percent: echo,
        echo_delay_ns: 20 * delay,
    };
    let place = Place {
        seed: gain.into(),
        frame: 0,
        line: line.number(),
    };
    let mut worn = vec![0; converter.samples];
    wear.spoil(place, &converter, &samples, &mut worn);

    for samples in [&samples, &worn, data] {
        let mut found = Frame::new();
        let service = slicer::slice(&converter, samples, line, Service::ALL, &mut found);
        assert_eq!(service, found.get(line).map(|(service, _)| service));
        assert!((found.lines() - LineSet::of(line)).is_empty());
    }
}
