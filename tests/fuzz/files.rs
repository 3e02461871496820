// SPDX-License-Identifier: GPL-2.0

//! A fuzz target for each row of the table of formats.

use std::{fs, io::Cursor, sync::OnceLock};
use vbi_codec::{
    adapters::Slice, placement::Placer, raw::Geometry, subtitles::playout, Holds, Info, Source,
    Stop, Timed, Warnings,
};
use vbi_core::{
    board::demod::Chip,
    board::{Board, Moment, Settings},
    vbi_fmt::{Frame, Service, ServiceLines, Standard, System},
};
use vbi_files::{formats, Demand, Format, Input, Request, Target};

/// The row with this extension, or with this word in its name.
pub fn find(target: &str) -> Option<&'static Format> {
    let all = || formats::ALL.iter().copied();
    let by_extension = all().find(|format| format.extensions.contains(&target));
    by_extension.or(all().find(|format| format.name.contains(target)))
}

/// Any bytes can be recognised, and read as any format.
pub fn any_format(data: &[u8]) {
    if let Some((&selector, bytes)) = data.split_first() {
        formats::of_input("unnamed".as_ref(), bytes, &Default::default());
        read(
            formats::ALL[usize::from(selector) % formats::ALL.len()],
            bytes,
            System::Lines625,
        );
    }
}

/// The data is a file, or else changes to a good one, which reach deeper into a strict format.
pub fn one_format(format: &'static Format, data: &[u8]) {
    static GOOD_FILE: OnceLock<Vec<u8>> = OnceLock::new();

    let Some((&selector, bytes)) = data.split_first() else {
        return;
    };
    let system = [System::Lines625, System::Lines525][usize::from(selector & 1)];
    if selector & 2 == 0 {
        read(format, bytes, system);
        return;
    }
    let mut file = GOOD_FILE
        .get_or_init(|| {
            let file = good_file(format);
            assert!(
                read(format, &file, System::Lines625) > 0,
                "the seed has no frame"
            );
            file
        })
        .clone();
    for change in bytes.chunks_exact(4) {
        let at = usize::from(u16::from_le_bytes([change[0], change[1]])) % (file.len() + 1);
        let end = file.len().min(at + usize::from(change[2] % 3));
        file.splice(at..end, (change[2] < 192).then_some(change[3]));
    }
    read(format, &file, system);
}

/// A file that is read without fault, and that has much of what its format can hold.
fn good_file(format: &'static Format) -> Vec<u8> {
    // The test signal has none of the placeholders and objects that a page may have.
    let Some(writable) = format.create.as_ref().filter(|it| !it.holds.keeps_pages) else {
        return match format.extensions {
            ["tti", ..] => include_bytes!("seeds/pages.tti").into(),
            ["tbc"] => cropped_tbc(),
            _ => zvbi_stream(),
        };
    };
    let standard = match writable.holds.system() {
        Some(System::Lines525) => Standard::NTSC,
        _ => Standard::PAL,
    };
    // Cues need a subtitle, which is some time in coming.
    let count = if writable.holds == playout::HOLDS {
        250
    } else {
        3
    };

    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("good");
    let target = Target {
        path,
        format: writable,
        options: &Default::default(),
        source: Info::of(Holds::ALL),
        is_live: false,
        stop: Stop::default(),
    };
    let mut sink = target.create().unwrap();
    for (number, frame) in (0..count).zip(test_signal(standard)) {
        sink.write(&Timed::sliced(number, frame)).unwrap();
    }
    sink.finish().unwrap();
    fs::read(path).unwrap()
}

fn test_signal(standard: Standard) -> impl Iterator<Item = Frame> {
    let (settings, mut board) = (Settings::new(Chip::ALL[0], standard), Board::new());
    (0..).map(move |number| {
        board.send(
            &settings,
            Moment {
                number,
                unix_time: 0,
            },
            &[],
        );
        board
            .receive(&settings, number, None, &mut [])
            .reception
            .unwrap()
            .sliced
            .clone()
    })
}

/// Three frames, as libzvbi's test programs write them.
fn zvbi_stream() -> Vec<u8> {
    let mut file = Vec::new();
    for frame in test_signal(Standard::PAL).take(3) {
        file.extend(b"0.040000\n");
        file.push(frame.lines().len() as u8);
        for (line, service, data) in frame.iter() {
            file.push(match service {
                Service::Teletext => 0,
                Service::Vps => 2,
                Service::Wss => 3,
                Service::Caption => 7,
            });
            file.extend((line.in_frame(System::Lines625) as u16).to_le_bytes());
            file.extend(&data[..service.size()]);
        }
    }
    file
}

/// One frame of 16 lines a field.
fn cropped_tbc() -> Vec<u8> {
    let geometry = Geometry::all().find(|it| it.name == "tbc-pal").unwrap();
    let frame = geometry.draw(&test_signal(Standard::PAL).next().unwrap());
    let is_kept = |number| (7..=22).contains(&(number % 313));
    let rows = geometry.rows(&frame).filter(|&(number, _)| is_kept(number));
    let samples = rows.flat_map(|(_, row)| [&[0; 80], &row[80..]].concat());
    samples.flat_map(|sample| [0, sample]).collect()
}

/// Opens bytes as a file of this format.
pub fn open(format: &Format, bytes: &[u8], request: &Request) -> Option<Box<dyn Source>> {
    (format.probe)(bytes);
    (format.open)(Input::new(Cursor::new(bytes.to_vec())), request).ok()
}

/// No file makes a reader panic or go back in time, and all the Teletext that is read can be sent.
/// Returns the number of frames.
fn read(format: &Format, bytes: &[u8], system: System) -> usize {
    /// A carousel can be long.
    const MAX_FRAMES: usize = 500;

    let demand = Demand {
        system: Some(system),
        ..Demand::default()
    };
    let Some(source) = open(
        format,
        bytes,
        &Request {
            demand,
            ..Request::default()
        },
    ) else {
        return 0;
    };
    let mut source = Slice::new(source);

    let lines = ServiceLines::usual(System::Lines625);
    let teletext = |frame: &Frame| {
        frame
            .iter()
            .filter(|line| line.1 == Service::Teletext)
            .count()
    };
    let (mut read, mut sent) = (0, 0);
    let mut send = |frame: &Frame| {
        assert!(frame
            .iter()
            .all(|(line, service, _)| lines.lines_of(service).contains(line)));
        sent += teletext(frame);
        Ok(())
    };
    let mut placer = Placer::new(System::Lines625, &lines);
    let (mut warnings, mut last) = (Warnings::default(), None);
    let frames = std::iter::from_fn(|| source.next(&mut warnings).ok()?);
    let mut count = 0;
    for frame in frames.take(MAX_FRAMES) {
        assert!(Some(frame.number) > last.replace(frame.number));
        read += teletext(frame.lines().unwrap());
        placer.place(frame.lines().unwrap(), &mut send).unwrap();
        count += 1;
    }
    placer.finish(send).unwrap();
    assert_eq!(read, sent);
    count
}
