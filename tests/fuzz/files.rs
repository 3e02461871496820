// SPDX-License-Identifier: GPL-2.0

//! A fuzz target for each row of the table of formats.

use std::sync::OnceLock;
use vbi_core::{
    board::demod::Chip,
    board::{Board, Moment, Settings},
    vbi_fmt::{Frame, Service, ServiceLines, Standard, System},
};
use vbi_ctl::{
    files::{formats, FileFormat, Input, ReadOptions, Warnings, WriteOptions},
    placement::Placer,
};

/// The row with this extension, or with this word in its name.
pub fn find(target: &str) -> Option<&'static FileFormat> {
    let all = || formats::ALL.iter().copied();
    let by_extension = all().find(|format| format.extensions.contains(&target));
    by_extension.or(all().find(|format| format.name.contains(target)))
}

/// Any bytes can be recognised, and read as any format.
pub fn any_format(data: &[u8]) {
    if let Some((&selector, bytes)) = data.split_first() {
        FileFormat::of_input("unnamed".as_ref(), bytes);
        read(
            formats::ALL[usize::from(selector) % formats::ALL.len()],
            bytes,
            System::Lines625,
        );
    }
}

/// The data is a file, or else changes to a good one, which reach deeper into a strict format.
pub fn one_format(format: &FileFormat, data: &[u8]) {
    static GOOD_FILE: OnceLock<Vec<u8>> = OnceLock::new();

    let Some((&selector, bytes)) = data.split_first() else {
        return;
    };
    let system = [System::Lines625, System::Lines525][usize::from(selector & 1)];
    if selector & 2 == 0 {
        return read(format, bytes, system);
    }
    let mut file = GOOD_FILE.get_or_init(|| test_signal(format)).clone();
    for change in bytes.chunks_exact(4) {
        let at = usize::from(u16::from_le_bytes([change[0], change[1]])) % (file.len() + 1);
        let end = file.len().min(at + usize::from(change[2] % 3));
        file.splice(at..end, (change[2] < 192).then_some(change[3]));
    }
    read(format, &file, system);
}

fn test_signal(format: &FileFormat) -> Vec<u8> {
    let mut file = Vec::new();
    let Some(write) = format.write else {
        return file;
    };
    let standard = match format.system() {
        Some(System::Lines525) => Standard::NTSC,
        _ => Standard::PAL,
    };
    let (settings, mut board) = (Settings::new(Chip::ALL[0], standard), Board::new());
    let (mut writer, mut warnings) = (
        write(&WriteOptions::default()).unwrap(),
        Warnings::default(),
    );
    for number in 0..3 {
        board.send(
            &settings,
            Moment {
                number,
                unix_time: 0,
            },
            &[],
        );
        let frame = board.receive(&settings, number).reception.unwrap().sliced;
        writer
            .write(number, frame, &mut file, &mut warnings)
            .unwrap();
    }
    writer.finish(&mut file, &mut warnings).unwrap();
    file
}

/// No file makes a reader panic or go back in time, and all the Teletext that is read can be sent.
fn read(format: &FileFormat, bytes: &[u8], system: System) {
    /// A carousel can be long.
    const MAX_FRAMES: usize = 500;

    (format.recognise)(bytes);
    let options = ReadOptions {
        system: Some(system),
        ..ReadOptions::default()
    };
    let Ok(mut reader) = (format.read)(Input::new(bytes), &options) else {
        return;
    };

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
    for _ in 0..MAX_FRAMES {
        let mut frame = Frame::new();
        let Ok(number @ Some(_)) = reader.read(&mut frame, &mut warnings) else {
            break;
        };
        assert!(number > std::mem::replace(&mut last, number));
        read += teletext(&frame);
        placer.place(&frame, &mut send).unwrap();
    }
    placer.finish(send).unwrap();
    assert_eq!(read, sent);
}
