// SPDX-License-Identifier: GPL-2.0

//! The table of the shapes that raw frames come in.

use std::{iter, sync::LazyLock};
use vbi_core::{
    board::raw::{self as board, Converter, Piece, Samples, Signal, BLANK},
    vbi_fmt::{Field, Frame, Line, LineSet, Standard, System},
};
use vbi_sys::v4l2::{v4l2_vbi_format, V4L2_STD_PAL_Nc, V4L2_STD_PAL_60, V4L2_STD_PAL_M};

const COUNTER_SIZE: usize = size_of::<u32>();

/// One driver's frames under one standard.
#[derive(Debug, PartialEq)]
pub struct Geometry {
    /// The driver, a dash and the standard.
    pub name: &'static str,
    pub standard: Standard,
    pub converter: Converter,
    /// The ITU-R number of each field's first line.
    start: [u32; 2],
    count: [u32; 2],
    maker: Maker,
    /// Few captures have it, so a file is taken to have it only on evidence.
    pub is_rare: bool,
}

/// What delivers frames of a geometry.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Maker {
    Card(board::Geometry),
    /// Only another driver does.
    Driver,
    /// These are the VBI lines of a `.tbc` file, with eight bits to a sample.
    Tbc,
}

/// As in the kernel's `saa7134-video.c`. The chip fills a line with twice its 720 pixels.
const SAA7134: Converter = Converter {
    rate: 27_000_000,
    offset: 256,
    samples: 1440,
    bytes_per_line: 2048,
};

/// What vhs-teletext has for a saa7131.
const SAA7131: Converter = Converter {
    bytes_per_line: 1440,
    ..SAA7134
};

/// As in the kernel's `cx88-vbi.c`.
const CX88_PAL: Converter = Converter {
    samples: 2048,
    ..Converter::BTTV_PAL
};

/// Whole lines, at four samples to a cycle of the colour subcarrier.
const fn tbc(rate: u32, samples: usize) -> Converter {
    Converter {
        rate,
        offset: 0,
        samples,
        bytes_per_line: samples,
    }
}

static ALL: LazyLock<Vec<Geometry>> = LazyLock::new(|| {
    use board::Geometry::{Bttv, Ivtv, Native};

    let (pal, ntsc) = (Standard::PAL, Standard::NTSC);
    let [pal_nc, pal_60, pal_m] = [V4L2_STD_PAL_Nc, V4L2_STD_PAL_60, V4L2_STD_PAL_M]
        .map(|ids| Standard::from_ids(ids.into()).expect("these are analogue standards"));
    let (card, driver, tbc_file) = (Geometry::of_card, Geometry::of_driver, Geometry::of_tbc);
    vec![
        card("bttv-pal", Bttv, pal),
        card("bttv-ntsc", Bttv, ntsc),
        card("bttv-pal-nc", Bttv, pal_nc).rare(),
        card("bttv-pal-60", Bttv, pal_60).rare(),
        card("native-pal", Native, pal),
        card("native-ntsc", Native, ntsc),
        driver("saa7134-pal", pal, SAA7134, [7, 319], 17),
        driver("saa7134-ntsc", ntsc, SAA7134, [10, 273], 12),
        driver("saa7134-pal-16", pal, SAA7134, [7, 320], 16).rare(),
        driver("saa7131-pal", pal, SAA7131, [7, 320], 16).rare(),
        driver("cx88-pal", pal, CX88_PAL, [6, 319], 18).rare(),
        driver("cx88-ntsc", ntsc, Converter::BTTV_NTSC, [10, 273], 12).rare(),
        card("ivtv-pal", Ivtv, pal).rare(),
        tbc_file("tbc-pal", pal, tbc(17_734_475, 1135), [6, 318], 18),
        tbc_file("tbc-ntsc", ntsc, tbc(14_318_182, 910), [10, 273], 12),
        tbc_file("tbc-pal-m", pal_m, tbc(14_302_448, 909), [10, 273], 12),
    ]
});

impl Geometry {
    fn of_card(name: &'static str, geometry: board::Geometry, standard: Standard) -> Self {
        let layout = geometry.layout(standard);
        Self {
            name,
            standard,
            converter: layout.converter,
            start: layout.window.start,
            count: layout.window.count,
            maker: Maker::Card(geometry),
            is_rare: false,
        }
    }

    fn of_driver(
        name: &'static str,
        standard: Standard,
        converter: Converter,
        start: [u32; 2],
        count: u32,
    ) -> Self {
        Self {
            name,
            standard,
            converter,
            start,
            count: [count; 2],
            maker: Maker::Driver,
            is_rare: false,
        }
    }

    fn of_tbc(
        name: &'static str,
        standard: Standard,
        converter: Converter,
        start: [u32; 2],
        count: u32,
    ) -> Self {
        Self {
            maker: Maker::Tbc,
            ..Self::of_driver(name, standard, converter, start, count)
        }
    }

    fn rare(self) -> Self {
        Self {
            is_rare: true,
            ..self
        }
    }

    pub fn all() -> impl Iterator<Item = &'static Self> {
        ALL.iter()
    }

    /// The one that a node describes so.
    pub fn of_format(format: &v4l2_vbi_format) -> Option<&'static Self> {
        Self::all().find(|geometry| geometry.format() == *format)
    }

    pub fn format(&self) -> v4l2_vbi_format {
        v4l2_vbi_format {
            sampling_rate: self.converter.rate,
            offset: self.converter.offset as u32,
            samples_per_line: self.converter.bytes_per_line as u32,
            sample_format: u32::from_le_bytes(*b"GREY"),
            start: self.start.map(|line| line as i32),
            count: self.count,
            ..Default::default()
        }
    }

    pub fn system(&self) -> System {
        self.standard.system()
    }

    fn on_card(&self) -> Option<board::Geometry> {
        match self.maker {
            Maker::Card(geometry) => Some(geometry),
            _ => None,
        }
    }

    /// Whether it is that of a `.tbc` file. A `.vbi` file can have any other.
    pub fn is_tbc(&self) -> bool {
        self.maker == Maker::Tbc
    }

    pub fn is_on_card(&self) -> bool {
        self.on_card().is_some()
    }

    pub fn is_bttv(&self) -> bool {
        self.on_card() == Some(board::Geometry::Bttv)
    }

    /// Whether the card has it while it is set to `standard`.
    pub fn suits(&self, standard: Standard) -> bool {
        let layout = self.on_card().map(|geometry| geometry.layout(standard));
        standard.system() == self.system()
            && layout.is_some_and(|layout| layout.converter == self.converter)
    }

    /// The geometry of every model's raw output that has its rate, or failing that the finest.
    pub fn nearest_on_card(&'static self) -> &'static Self {
        let rate = self.converter.rate;
        let on_card = Self::all().filter(|other| other.suits(self.standard));
        let nearest = on_card.min_by_key(|it| (it.converter.rate != rate, !it.is_bttv()));
        nearest.unwrap_or(self)
    }

    pub fn frame_size(&self) -> usize {
        self.numbers().count() * self.converter.bytes_per_line
    }

    /// The ITU-R numbers of a frame's lines, in order.
    pub fn numbers(&self) -> impl Iterator<Item = u32> {
        let [first, second] = [0, 1].map(|at| self.start[at]..self.start[at] + self.count[at]);
        first.chain(second)
    }

    /// The line of this number, unless it lies in the picture.
    pub fn line(&self, number: u32) -> Option<Line> {
        let of_field = |field| {
            let first = Line::new(field, 1)?.in_frame(self.system());
            Line::new(field, (number + 1).checked_sub(first)?)
        };
        Field::BOTH.into_iter().find_map(of_field)
    }

    /// The lines that can carry a service.
    pub fn lines(&self) -> LineSet {
        let lines = self.numbers().filter_map(|number| self.line(number));
        lines.collect()
    }

    /// Each line's number and samples, without the padding and the counter.
    pub fn rows<'a>(&self, frame: &'a [u8]) -> impl Iterator<Item = (u32, &'a [u8])> {
        let end = self.counter(frame).map_or(0, |_| COUNTER_SIZE);
        let samples = self.converter.samples;
        let lines = frame[..frame.len() - end].chunks(self.converter.bytes_per_line);
        let lines = lines.map(move |line| &line[..samples.min(line.len())]);
        self.numbers().zip(lines)
    }

    /// Whether any line is not flat.
    pub fn has_signal(&self, frame: &[u8]) -> bool {
        let is_flat = |line: &[u8]| line.iter().all(|&sample| sample == line[0]);
        !self.rows(frame).all(|(_, line)| is_flat(line))
    }

    fn has_counter(&self) -> bool {
        let is_counted = |geometry: board::Geometry| geometry.has_counter(self.system(), true);
        self.on_card().is_some_and(is_counted)
    }

    /// The sequence number that `read()` leaves at the end of a frame.
    pub fn counter(&self, frame: &[u8]) -> Option<u32> {
        /// A week of frames. Samples in its place make a larger number.
        const LIMIT: u32 = 1 << 24;

        let counter = u32::from_ne_bytes(*frame.last_chunk()?);
        (self.has_counter() && counter < LIMIT).then_some(counter)
    }

    pub fn set_counter(&self, frame: &mut [u8], sequence: u32) {
        if let Some(end) = frame.last_chunk_mut().filter(|_| self.has_counter()) {
            *end = sequence.to_ne_bytes();
        }
    }

    /// The step from one counter to the next, unless they cannot be of one recording.
    pub fn frames_between(earlier: u32, later: u32) -> Option<u32> {
        const TEN_SECONDS: u32 = 300;

        Some(later.wrapping_sub(earlier)).filter(|step| (1..=TEN_SECONDS).contains(step))
    }

    /// The frame that the card would sample from this data.
    pub fn draw(&self, data: &Frame) -> Vec<u8> {
        let Some(geometry) = self.on_card() else {
            // The card's own geometry has every line.
            let native = Self::of_card("", board::Geometry::Native, self.standard);
            return self.convert(&native, &native.draw(data));
        };
        let mut frame = Vec::with_capacity(self.frame_size());
        let emit = |piece: Piece<'_>| match piece {
            Piece::Samples(samples) => frame.extend(samples),
            Piece::Blank(count) => frame.extend(iter::repeat_n(BLANK, count)),
        };
        let layout = geometry.layout(self.standard);
        layout.write_frame(
            &Signal::Data(data),
            None,
            &mut [0; size_of::<Samples>()],
            emit,
        );
        frame
    }

    /// A frame of `source` in this geometry. What it did not sample is blank.
    pub fn convert(&self, source: &Self, frame: &[u8]) -> Vec<u8> {
        if self == source {
            return frame.into();
        }
        let converter = &self.converter;
        let mut converted = vec![0; self.frame_size()];
        let lines = converted.chunks_mut(converter.bytes_per_line);
        for (number, line) in self.numbers().zip(lines) {
            let row = source.rows(frame).find(|&(other, _)| other == number);
            let (_, samples) = row.unwrap_or_default();
            converter.resample(&source.converter, samples, &mut line[..converter.samples]);
        }
        converted
    }
}
