// SPDX-License-Identifier: GPL-2.0

//! Raw frames, which are too large for the fuzzer to make byte by byte.

use std::iter;
use vbi_core::vbi_fmt::Frame;
use vbi_ctl::{
    files::{formats::vbi, Input, ReadOptions, Warnings},
    raw::{Evidence, Geometry},
};

/// The data gives a geometry, a size, and pairs of a level and a length that repeat to fill it.
/// Every whole frame is read as it stands, and can go to the card.
pub fn waveform(data: &[u8]) {
    let [selector, low, high, runs @ ..] = data else {
        return;
    };
    let size = 3 * usize::from(u16::from_le_bytes([*low, *high]));
    let run = |pair: &[u8]| iter::repeat_n(pair[0], 1 + usize::from(pair[1]));
    let runs = runs.chunks_exact(2).flat_map(run);
    let file: Vec<u8> = runs.cycle().take(size).collect();

    let geometry = Geometry::all().nth(usize::from(selector % 16));
    let geometry = geometry.unwrap_or_else(|| {
        (vbi::FORMAT.recognise)(&file);
        Evidence::of_head(&file).candidates(None)[0]
    });
    let options = ReadOptions {
        geometry: Some(geometry.into()),
        ..ReadOptions::default()
    };
    let Ok(mut reader) = (vbi::FORMAT.read)(Input::new(&file[..]), &options) else {
        return assert!(file.len() < geometry.frame_size());
    };
    let mut warnings = Warnings::default();
    for (number, samples) in (0..).zip(file.chunks_exact(geometry.frame_size())) {
        let mut frame = Frame::new();
        assert_eq!(
            reader.read(&mut frame, &mut warnings).unwrap(),
            Some(number)
        );
        assert!(reader.samples() == samples);
        assert!((frame.lines() - geometry.lines()).is_empty());

        let on_card = geometry.nearest_on_card();
        assert_eq!(
            on_card.convert(geometry, samples).len(),
            on_card.frame_size()
        );
    }
    assert_eq!(reader.read(&mut Frame::new(), &mut warnings).unwrap(), None);
    assert!(file.len() % geometry.frame_size() == 0 || warnings.has_faults());
}
