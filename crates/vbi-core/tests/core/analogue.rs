// SPDX-License-Identifier: GPL-2.0

//! The board with samples on its wire.

use vbi_core::{
    board::{
        analogue::MAX_FRAME_SIZE,
        demod::Chip,
        raw::{slicer, wear::Wear, Geometry, Piece, Samples, BLANK},
        Board, Input, Moment, Reception, Settings, Side,
    },
    vbi_fmt::{Frame, Line, ServiceLines, Standard},
};
use vbi_testing::{captures::Sampler, packets::*};

/// A board, with room for worn samples.
struct Bench(Board, Vec<u8>);

impl Bench {
    fn new() -> Self {
        Self(Board::new(), vec![0xaa; MAX_FRAME_SIZE])
    }

    fn receive<'a>(&'a mut self, settings: &'a Settings, number: u64) -> Reception<'a> {
        let moment = Moment {
            number,
            unix_time: 0,
        };
        self.0.send(settings, moment, &[]);
        let outcome = self.0.receive(settings, number, None, &mut self.1);
        outcome.reception.unwrap()
    }
}

/// What the chip delivers while the output plays `samples`.
fn play(mut settings: Settings, geometry: Geometry, samples: &[u8]) -> Vec<Packet> {
    settings.input = Input::Loop;
    let (mut board, layout) = (Board::new(), geometry.layout(settings.standard()));
    let outcome = board.receive(&settings, 0, Some((&layout, samples)), &mut []);
    from_frame(outcome.reception.unwrap().sliced)
}

#[test]
fn both_chips_slice_whole_frames_that_libzvbi_drew() {
    let teletext = Lines::default().with_both(TELETEXT, 7..=22);
    for (sampler, geometry, standard, lines) in [
        (
            Sampler::NATIVE_PAL,
            Geometry::Native,
            Standard::PAL,
            Lines::default_625(),
        ),
        (Sampler::BTTV_PAL, Geometry::Bttv, Standard::PAL, teletext),
        (
            Sampler::NATIVE_NTSC,
            Geometry::Native,
            Standard::NTSC,
            Lines::default_525(),
        ),
        (
            Sampler::BTTV_NTSC,
            Geometry::Bttv,
            Standard::NTSC,
            Lines::default_525(),
        ),
    ] {
        for chip in Chip::ALL {
            let mut settings = Settings::new(chip, standard);
            settings.set_format(Side::Capture, ServiceLines::from_array(&lines.0));
            for sent in lines.random_frames(3) {
                let samples = sampler.capture(std::slice::from_ref(&sent), 0);
                assert_eq!(play(settings, geometry, &samples), sent, "{}", sampler.0);
            }
        }
    }
}

#[test]
fn the_cx25840_slices_one_service_a_line_and_the_generic_chip_all_that_were_negotiated() {
    let mut wanted = Lines::default();
    wanted.0[0][16] = VPS | TELETEXT;
    for (chip, id, is_found) in [
        (Chip::Cx25840, VPS, true),
        (Chip::Cx25840, TELETEXT, false),
        (Chip::Generic, VPS, true),
        (Chip::Generic, TELETEXT, true),
    ] {
        let mut settings = Settings::new(chip, Standard::PAL);
        let offer = settings.offer(Side::Capture);
        let granted = offer.negotiate(0, &ServiceLines::from_array(&wanted.0));
        settings.set_format(Side::Capture, granted);

        let packet = Packet::new(id, 0, 16, &[0x37; 13]);
        let unwanted = Packet::new(TELETEXT, 0, 17, &[0x37; 42]);
        let samples = Sampler::NATIVE_PAL.capture(&[vec![packet, unwanted]], 0);
        let expected = Vec::from_iter(is_found.then_some(packet));
        assert_eq!(play(settings, Geometry::Native, &samples), expected);
    }
}

#[test]
fn the_chip_slices_the_very_samples_that_raw_capture_gets() {
    for (geometry, noise) in [(Geometry::Native, 21), (Geometry::Bttv, 26)] {
        let mut settings = Settings::new(Chip::Generic, Standard::PAL);
        settings.geometries = [geometry; 2];
        // So much that other noise would spoil other lines.
        settings.faults.wear.noise = noise;
        let (mut board, layout) = (Bench::new(), settings.layout(Side::Capture));
        let frame = board.receive(&settings, 5);

        let (mut bytes, mut scratch) = (Vec::new(), [0; size_of::<Samples>()]);
        let emit = |piece: Piece<'_>| match piece {
            Piece::Samples(samples) => bytes.extend(samples),
            Piece::Blank(count) => bytes.extend([BLANK].repeat(count)),
        };
        layout.write_frame(&frame.analogue.latest(), None, &mut scratch, emit);
        assert_eq!(bytes.len(), layout.frame_size());

        let format = settings.format(Side::Capture);
        let (mut expected, converter) = (Frame::new(), &layout.converter);
        for line in format.lines().iter().filter(|&it| layout.window.holds(it)) {
            let field = line.field() as usize;
            let row = line.in_frame(frame.system) - layout.window.start[field]
                + field as u32 * layout.window.count[0];
            let samples = &bytes[row as usize * converter.bytes_per_line..][..converter.samples];
            slicer::slice(
                converter,
                samples,
                line,
                format.services_on(line),
                &mut expected,
            );
        }
        // It is captured even where the geometry lacks its line.
        let (service, wss) = frame.wire.get(Line::WSS).unwrap();
        expected.set(Line::WSS, service, wss);

        assert_eq!(frame.sliced, &expected, "{geometry:?}");
        assert_ne!(frame.sliced, frame.wire);
        assert!(frame.sliced.lines().len() > 10);
    }
}

#[test]
fn bit_errors_come_through_slight_wear_as_they_do_without_it() {
    for (chip, standard) in [
        (Chip::Cx25840, Standard::PAL),
        (Chip::Cx25840, Standard::NTSC),
        (Chip::Generic, Standard::PAL),
    ] {
        let mut settings = Settings::new(chip, standard);
        settings.faults.bit_errors = 30_000;
        let mut worn = settings;
        worn.faults.wear = Wear {
            noise: 1,
            ..Wear::NONE
        };
        let (mut board, mut other) = (Bench::new(), Bench::new());
        for number in 0..5 {
            let plain = board.receive(&settings, number);
            let sliced = other.receive(&worn, number);
            assert_eq!(sliced.sliced, plain.sliced);
            assert_eq!(sliced.dropped_lines, plain.dropped_lines);
        }
    }
}
