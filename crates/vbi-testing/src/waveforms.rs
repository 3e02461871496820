// SPDX-License-Identifier: GPL-2.0

//! Single lines of samples, for our slicer and for libzvbi's.

use crate::zvbi_ffi::{simulate, RawDecoder};
use fastrand::Rng;
use vbi_core::{
    board::raw::{slicer, Converter, Geometry, Samples, Signal, BLANK},
    vbi_fmt::{Field, Frame, Line, Service, Standard},
};
use vbi_sys::{v4l2::v4l2_vbi_format as VbiFormat, zvbi};

/// A line that the service can be on.
pub fn line_of(service: Service) -> Line {
    match service {
        Service::Teletext | Service::Vps => Line::VPS,
        Service::Wss => Line::WSS,
        Service::Caption => Line::caption(Field::First),
    }
}

/// The part of `bytes` that a line of the service carries.
pub fn transmitted(service: Service, bytes: &[u8]) -> Vec<u8> {
    let mut payload = bytes[..service.size()].to_vec();
    if service == Service::Wss {
        payload[1] &= 0x3f;
    }
    payload
}

pub fn random_payload(service: Service, random: &mut Rng) -> Vec<u8> {
    let mut bytes = [0; Service::Teletext.size()];
    random.fill(&mut bytes);
    transmitted(service, &bytes)
}

/// The card's own waveform of a line of `frame`, as any converter would sample it.
pub fn draw_from(converter: &Converter, frame: &Frame, line: Line) -> Vec<u8> {
    let layout = Geometry::Native.layout(Standard::PAL);
    let mut scratch = [0; size_of::<Samples>()];
    let native = layout
        .line(&Signal::Data(frame), line, &mut scratch)
        .unwrap();
    if *converter == layout.converter {
        return native.to_vec();
    }
    let mut samples = vec![0; converter.samples];
    converter.resample(&layout.converter, native, &mut samples);
    samples
}

pub fn draw(converter: &Converter, service: Service, payload: &[u8]) -> Vec<u8> {
    let mut frame = Frame::new();
    frame.set(line_of(service), service, payload);
    draw_from(converter, &frame, line_of(service))
}

/// What our slicer finds when it looks for one service.
pub fn slice(converter: &Converter, service: Service, samples: &[u8]) -> Option<Vec<u8>> {
    let (mut frame, line) = (Frame::new(), line_of(service));
    slicer::slice(converter, samples, line, [service], &mut frame)?;
    Some(frame.get(line)?.1[..service.size()].to_vec())
}

/// The luma of a digital picture, at the lowest rate that the slicer is meant for.
pub const BT601: Converter = Converter {
    rate: 13_500_000,
    offset: 128,
    samples: 720,
    bytes_per_line: 720,
};

fn libzvbi_id(service: Service) -> u32 {
    match service {
        Service::Teletext => zvbi::VBI_SLICED_TELETEXT_B,
        Service::Vps => zvbi::VBI_SLICED_VPS,
        Service::Wss => zvbi::VBI_SLICED_WSS_625,
        Service::Caption => zvbi::VBI_SLICED_CAPTION_525_F1,
    }
}

/// A frame of the service's line in each field, since libzvbi wants both for Teletext.
fn two_lines(converter: &Converter, service: Service) -> VbiFormat {
    let number = line_of(service).number();
    VbiFormat {
        sampling_rate: converter.rate,
        offset: converter.offset as u32,
        samples_per_line: converter.samples as u32,
        start: [number, number + service.system().lines().div_ceil(2)].map(|it| it as i32),
        count: [1, 1],
        ..Default::default()
    }
}

/// The samples of a line, as `vbi_raw_vbi_image` draws them.
pub fn draw_with_libzvbi(converter: &Converter, service: Service, payload: &[u8]) -> Vec<u8> {
    let mut line = zvbi::vbi_sliced {
        id: libzvbi_id(service),
        line: line_of(service).number(),
        ..Default::default()
    };
    line.data[..payload.len()].copy_from_slice(payload);
    let mut samples = simulate(
        &two_lines(converter, service),
        service.system().lines(),
        &[line],
        0,
    );
    samples.truncate(converter.samples);
    samples
}

/// `vbi_raw_decode` for one service. It carries its threshold from line to line.
pub struct Libzvbi(RawDecoder, Service);

impl Libzvbi {
    pub fn new(converter: &Converter, service: Service) -> Self {
        let (format, lines) = (two_lines(converter, service), service.system().lines());
        Self(
            RawDecoder::lenient(&format, lines, libzvbi_id(service)),
            service,
        )
    }

    pub fn slice(&mut self, samples: &[u8]) -> Option<Vec<u8>> {
        let found = self
            .0
            .slice(&[samples, &vec![BLANK; samples.len()]].concat());
        Some(transmitted(self.1, &found.first()?.data))
    }
}
