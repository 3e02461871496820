// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl show` of raw frames in a file.

use std::{fs, io::Cursor};
use vbi_testing::{captures::Sampler, programs::*, Scratch};

/// The width and the pixels of a grey picture.
fn decode(path: &str) -> (usize, Vec<u8>) {
    let decoder = png::Decoder::new(Cursor::new(fs::read(path).unwrap()));
    let mut reader = decoder.read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut pixels).unwrap();
    (info.width as usize, pixels)
}

fn row<'a>(text: &'a str, label: &str) -> &'a str {
    let mut rows = text.lines();
    rows.find(|row| row.trim_start().starts_with(label))
        .unwrap()
}

#[test]
fn each_line_gets_a_trace_with_its_number_levels_and_service() {
    let (scratch, sampler) = (Scratch::default(), Sampler::BTTV_NTSC);
    scratch.write("x.vbi", sampler.capture(&sampler.data(3), 0));
    let shown = run_in(&scratch, "vbi-ctl show --raw x.vbi").stdout;
    assert_contains(&shown, "Frame 0, bttv-ntsc: 1600 samples a line at 28.636");
    assert_eq!(shown.lines().count(), 1 + 32 + 1);
    assert!(shown.lines().all(|row| row.chars().count() <= 80));
    for label in ["21 ", "284 "] {
        assert!(row(&shown, label).ends_with("57-128 captions"), "{shown}");
        assert!(row(&shown, label).contains('⠉'), "{shown}");
    }
    assert_contains(row(&shown, "288 "), &format!("{}  57-57", "⣀".repeat(59)));

    let followed = run_in(&scratch, "vbi-ctl show --raw --follow x.vbi").stdout;
    assert_eq!(followed.matches("Frame ").count(), 3);
}

#[test]
fn a_close_up_has_each_edge_at_its_time() {
    let scratch = Scratch::default();
    // A step at 36 µs after sync, on the second line.
    let mut frame = vec![60; 53_280];
    frame[1440 + 36 * 27 - 248..2 * 1440].fill(180);
    scratch.write("x.vbi", frame);
    let shown = run_in(&scratch, "vbi-ctl show --raw --line 7 x.vbi").stdout;
    assert_contains(&shown, "Line 7: 60-180\n");

    let rows: Vec<Vec<char>> = shown.lines().map(|row| row.chars().collect()).collect();
    let (top, axis) = (&rows[2 + 2 * 6], &rows[2 + 2 * 6 + 5]);
    let edge = top.iter().position(|&dots| dots > '\u{2800}');
    let mark = axis.windows(3).position(|mark| mark == ['|', '3', '6']);
    assert!(edge.is_some() && edge == mark, "{shown}");
}

#[test]
fn the_picture_has_every_sample_and_a_trace_of_it() {
    let (scratch, sampler) = (Scratch::default(), Sampler::NATIVE_NTSC);
    let frame = sampler.capture(&sampler.data(1), 10);
    scratch.write("x.vbi", &frame);
    run_in(&scratch, "vbi-ctl show --raw x.vbi --png all.png");
    let (width, pixels) = decode(&scratch.path("all.png"));
    assert_eq!((width, pixels.len() / width), (32 + 1440, 24 * (12 + 64)));
    for (band, line) in pixels.chunks(12 * width).zip(frame.chunks(1440)) {
        assert_eq!(band[32..width], *line);
    }

    run_in(&scratch, "vbi-ctl show --raw x.vbi --line 21 --png one.png");
    let (width, pixels) = decode(&scratch.path("one.png"));
    for (x, &sample) in frame[11 * 1440..][..1439].iter().enumerate() {
        assert_eq!(
            pixels[(12 + 255 - usize::from(sample)) * width + 32 + x],
            255
        );
    }
}

#[test]
fn pages_are_shown_from_samples_and_samples_from_pages() {
    let scratch = Scratch::default();
    scratch.write("x.tti", "PN,34600\nOL,3,From samples\n");
    let page = run_in(&scratch, "vbi-ctl extract x.tti x.vbi; vbi-ctl show x.vbi");
    assert_contains(&page.stdout, "From samples");
    let lines = run_in(&scratch, "vbi-ctl show --raw x.tti").stdout;
    assert!(row(&lines, "7 ").ends_with("Teletext"), "{lines}");
}

#[test]
fn what_cannot_be_drawn_is_refused_and_the_file_stays() {
    let (scratch, sampler) = (Scratch::default(), Sampler::BTTV_PAL);
    let frame = sampler.capture(&sampler.data(1), 0);
    scratch.write("x.vbi", &frame);
    for (options, cause) in [
        ("--raw --line 23", "no line 23, only 7 to 22 and 320 to 335"),
        ("--line 7", "--raw"),
        ("--raw 100", "--raw draws lines, not a page"),
        ("--raw --start 1", "the file ends before --start"),
        ("--raw --png ./x.vbi", "is the file to be read"),
    ] {
        refuse_in(&scratch, &format!("vbi-ctl show x.vbi {options}"), cause);
    }
    assert!(fs::read(scratch.path("x.vbi")).unwrap() == frame);
}
