// SPDX-License-Identifier: GPL-2.0

//! Raw frames, which are too large for the fuzzer to make byte by byte.

use crate::files::{find, open};
use std::iter;
use vbi_codec::{
    raw::{slice, Geometry},
    Content, Form, Warnings,
};
use vbi_files::Request;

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

    let mut geometries = Geometry::all().filter(|geometry| !geometry.is_tbc());
    let given = geometries.nth(usize::from(selector % 24));
    let mut request = Request::default();
    request.demand.form = Form::Raw;
    request.options.geometry = given.map(Into::into);
    let Some(mut source) = open(find("vbi").unwrap(), &file, &request) else {
        return assert!(given.is_none_or(|geometry| file.len() < geometry.frame_size()));
    };

    let geometry = source.info().geometry.unwrap();
    let mut warnings = Warnings::default();
    for (number, samples) in (0..).zip(file.chunks_exact(geometry.frame_size())) {
        let frame = source.next(&mut warnings).unwrap().unwrap();
        assert_eq!(frame.number, number);
        assert!(matches!(frame.content, Content::Raw(_, read) if read == samples));

        let lines = slice(geometry, samples);
        assert!((lines.lines() - geometry.lines()).is_empty());
        let on_card = geometry.nearest_on_card();
        assert_eq!(
            on_card.convert(geometry, samples).len(),
            on_card.frame_size()
        );
    }
    assert!(source.next(&mut warnings).unwrap().is_none());
    assert!(file.len() % geometry.frame_size() == 0 || warnings.has_faults());
}
