// SPDX-License-Identifier: GPL-2.0

//! `.tti` pages as a carousel, read back by libzvbi and against EN 300 706.

use std::{collections::BTreeSet, fs, time::UNIX_EPOCH};
use vbi_codec::{
    teletext::{assembler::Assembler, carousel::Pace, check_word},
    zvbi::Event,
};
use vbi_core::vbi_fmt::{Field, LineSet};
use vbi_testing::{
    packets::*,
    programs::*,
    reading::{self, Demand},
    sample_path,
    slicer::Viewer,
    Scratch,
};

/// Table 8.2's codes, by their value.
const HAMMING: [u8; 16] = [
    0x15, 0x02, 0x49, 0x5e, 0x64, 0x73, 0x38, 0x2f, 0xd0, 0xc7, 0x8c, 0x9b, 0xa1, 0xb6, 0xfd, 0xea,
];

fn nibbles(bytes: &[u8]) -> Vec<u8> {
    let value = |byte| HAMMING.iter().position(|code| code == byte).unwrap() as u8;
    bytes.iter().map(value).collect()
}

/// The magazine and the row.
fn address(packet: &Packet) -> (u8, u8) {
    let nibbles = nibbles(&packet.data[..2]);
    (nibbles[0] & 7, (nibbles[0] >> 3) | (nibbles[1] << 1))
}

fn frames_of(path: &str, demand: &Demand, most: usize) -> Vec<Vec<Packet>> {
    let frames = reading::frames_of(path, &Default::default(), *demand);
    frames.take(most).map(|(_, frame)| frame).collect()
}

fn play(file: impl AsRef<[u8]>, demand: &Demand, most: usize) -> Vec<Vec<Packet>> {
    frames_of(&Scratch::default().write("pages", file), demand, most)
}

fn once(file: impl AsRef<[u8]>) -> Vec<Vec<Packet>> {
    play(file, &Demand::default(), usize::MAX)
}

fn looping() -> Demand {
    Demand {
        pace: Pace::Endless,
        ..Demand::default()
    }
}

fn watch(frames: &[Vec<Packet>]) -> Viewer {
    let mut viewer = Viewer::default();
    frames.iter().for_each(|frame| viewer.watch(frame));
    viewer
}

fn row(viewer: &Viewer, page: u16, row: usize) -> String {
    viewer
        .page_text(page)
        .lines()
        .nth(row)
        .unwrap()
        .trim()
        .into()
}

fn first(frames: &[Vec<Packet>], row: u8) -> Packet {
    let mut packets = frames.iter().flatten();
    *packets.find(|packet| address(packet).1 == row).unwrap()
}

#[test]
fn subpages_take_turns_for_their_cycle_time() {
    let file = "CT,2,T\nPN,12001\nOL,1,One\nOL,2,Only here\nPN,12002\nCT,1,T\nOL,1,Two\n";
    let mut viewer = Viewer::default();
    let mut turns = Vec::new();
    for (number, frame) in play(file, &looping(), 160).iter().enumerate() {
        viewer.watch(frame);
        if viewer
            .events
            .drain(..)
            .any(|event| event == Event::Page(0x120))
        {
            let label = row(&viewer, 0x120, 0)[..6].to_owned();
            let text = [label, row(&viewer, 0x120, 1), row(&viewer, 0x120, 2)].join("|");
            turns.push(((number + 5) / 25, text));
        }
    }
    turns.dedup_by(|a, b| a.1 == b.1);
    let (one, two) = ("120.01|One|Only here", "120.02|Two|");
    let expected = [(0, one), (2, two), (3, one), (5, two), (6, one)];
    assert_eq!(turns, expected.map(|(second, text)| (second, text.into())));

    let live = Demand {
        pace: Pace::Once,
        ..Demand::default()
    };
    assert!((75..78).contains(&play(file, &live, 1000).len()));
    assert!(once(file).len() <= 2);
}

#[test]
fn the_header_has_the_page_and_a_clock_that_runs() {
    let date = || run("date +%s").stdout.trim().parse::<u64>().unwrap();
    let before = date();
    let frames = play("PN,1A000\nPN,34600\nOL,1,x\n", &looping(), 260);
    let seconds = before..=date() + 1;

    for (frame, later) in [(2, 0), (252, 10)] {
        let header = row(&watch(&frames[..frame]), 0x346, 0);
        let is_at = |second| {
            let clock = run(&format!("date -d @{} +%a_%d_%b_%T", second + later)).stdout;
            header.ends_with(&format!("VBI-TEXT 346 {}", clock.trim().replace('_', " ")))
        };
        assert!(seconds.clone().any(is_at), "{header}");
    }
}

#[test]
fn packet_8_30_gives_the_name_and_the_time_once_a_second() {
    let file = "PN,34600\nOL,0,        OLDFAX %%#\nOL,1,x\n";
    let before = UNIX_EPOCH.elapsed().unwrap().as_secs();
    let packets = play(file, &looping(), 75).concat();
    let after = UNIX_EPOCH.elapsed().unwrap().as_secs();

    let service = Vec::from_iter(packets.iter().filter(|it| address(it) == (0, 30)));
    assert_eq!(service.len(), 3);
    for (second, packet) in (0..).zip(service) {
        assert_eq!(nibbles(&packet.data[2..9]), [0, 6, 4, 15, 15, 15, 7]);
        assert!(packet.data[22..29]
            .iter()
            .map(|byte| byte & 0x7f)
            .eq(*b"OLDFAX "));
        let digit = |nibble: u8| u64::from(nibble.max(1) - 1);
        let pair = |at: usize| digit(packet.data[at] >> 4) * 10 + digit(packet.data[at] & 15);
        let day = pair(12) * 10_000 + pair(13) * 100 + pair(14) - 40_587;
        let time = ((day * 24 + pair(15)) * 60 + pair(16)) * 60 + pair(17);
        assert!((before..=after).contains(&(time - second)));
    }
}

#[test]
fn libzvbi_keeps_the_pages_of_a_carousel_whose_headers_differ() {
    let page = |(page, name)| format!("PN,{page}00\nOL,0,        {name} {page}\nOL,1,x\n");
    let file = [(100, "ONEFAX"), (101, "TWOFAX"), (102, "ONEFAX")].map(page);
    let viewer = watch(&play(file.concat(), &looping(), 10));
    assert_eq!(
        [0x100, 0x101, 0x102].map(|page| row(&viewer, page, 1)),
        ["x"; 3]
    );
}

#[test]
fn each_status_bit_becomes_its_control_bit() {
    // The nibbles after the page number hold S1, S2 and C4, S3, S4 with C5 and C6, C7 to C10, and
    // C11 to C14.
    for (status, nibble, bit) in [
        (0x4000, 1, 8),
        (0x0001, 3, 4),
        (0x0002, 3, 8),
        (0x0004, 4, 1),
        (0x0008, 4, 2),
        (0x0010, 4, 4),
        (0x0020, 4, 8),
        (0x0040, 5, 1),
        (0x0080, 5, 2),
        (0x0100, 5, 4),
        (0x0200, 5, 8),
    ] {
        let file = format!("PN,85900\nSC,1234\nPS,{:X}\nOL,1,x", 0x8000 | status);
        let header = first(&once(file), 0);
        let mut expected = [4, 3, 2, 1, 0, 0];
        expected[nibble] |= bit;
        assert_eq!(
            nibbles(&header.data[..10]),
            [&[0, 0, 9, 5], &expected[..]].concat()
        );
    }

    let shown = |settings| {
        row(
            &watch(&once(format!("PN,10000\n{settings}\nOL,1,[abc"))),
            0x100,
            1,
        )
    };
    assert_eq!(["PS,8200", "PS,8080\nRE,4"].map(shown), ["Äabc", "Шабц"]);
}

#[test]
fn fastext_links_name_their_pages_relative_to_the_magazine() {
    let links = first(&once("PN,30000\nOL,24,Red\nFL,301,100,899,0,7ab,100"), 27);
    let link = |units, tens, low: u8, high: u8| vec![units, tens, 15, 7 | low, 15, 3 | high];
    let expected = [
        vec![0],
        link(1, 0, 0, 0),
        link(0, 0, 0, 4),
        link(9, 9, 8, 4),
        link(15, 15, 8, 4),
        link(11, 10, 0, 8),
        link(0, 0, 0, 4),
        vec![15],
    ];
    assert_eq!(nibbles(&links.data[2..40]), expected.concat());
}

#[test]
fn enhancement_packets_come_before_the_text_and_change_it() {
    // Row 1, then an e with an acute accent in column 3.
    let frames = once("PN,10000\nOL,1,Cafe\nOL,26,@iD@CrrA\nFL,100,100,100,100,100,100");
    let rows = frames.iter().flatten().map(|packet| address(packet).1);
    assert_eq!(Vec::from_iter(rows), [0, 27, 26, 1, 0, 30]);
    assert_eq!(row(&watch(&frames), 0x100, 1), "Café");
}

#[test]
fn rows_wait_20_ms_after_their_header_on_any_lines() {
    let pages = [0x100, 0x101, 0x102, 0x200, 0x888];
    for (status, lines) in [
        (0x8000, LineSet::both_fields(7, 22)),
        (0x8040, LineSet::both_fields(7, 22)),
        (0x8000, LineSet::both_fields(20, 20)),
        (0xc040, LineSet::range(Field::Second, 7, 9)),
    ] {
        let page = |page| format!("PN,{page:x}00\nPS,{status:x}\nOL,1,a\nOL,2,b\nOL,9,{page:x}\n");
        let demand = Demand {
            teletext_lines: lines,
            ..looping()
        };
        let frames = play(pages.map(page).concat(), &demand, 40);

        let (mut headers, mut last_header) = ([0; 8], 0);
        for (number, frame) in (0..).zip(&frames) {
            for packet in frame {
                let microseconds = 64 * (625 * number + 313 * packet.field + packet.line);
                let (magazine, row) = address(packet);
                if row == 30 {
                    continue;
                }
                let header = &mut headers[usize::from(magazine)];
                if row == 0 {
                    (*header, last_header) = (microseconds, magazine);
                }
                assert!(row == 0 || microseconds - *header >= 20_000);
                assert!(status & 0x40 == 0 || magazine == last_header, "not serial");
            }
        }
        let viewer = watch(&frames);
        assert_eq!(
            pages.map(|page| row(&viewer, page, 9)),
            pages.map(|page| format!("{page:x}"))
        );
    }
}

#[test]
fn files_as_editors_save_them_give_the_same_rows() {
    let clean = "DE,A note\nPN,10000\nSC,0000\nPS,8000\nOL,1,\x1bA\x1bMRed, #5\nOL,3, x\n";
    let rows = |file: &[u8]| {
        let packets = once(file).concat().into_iter();
        Vec::from_iter(packets.filter(|packet| ![0, 30].contains(&address(packet).1)))
    };
    let expected = rows(clean.as_bytes());
    assert_eq!(expected[0].data[2..6], [0x01, 0x0d, 0x52, 0xe5]);

    let unicode = clean.replace("\x1bA\x1bM", "\u{81}\u{8d}");
    let utf16 = format!("\u{feff}{unicode}")
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    let files: [Vec<u8>; 9] = [
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace('\n', &format!("{:50}\n\n", "")).into(),
        clean
            .replace("OL,", "ol,0")
            .replace("PN,10000", " pn, 100")
            .into(),
        clean.replace("\x1bM", "\x10").into(),
        clean.replace('#', "£").into(),
        unicode.chars().map(|character| character as u8).collect(),
        unicode.into(),
        utf16,
    ];
    for (index, file) in files.iter().enumerate() {
        assert_eq!(rows(file), expected, "file {index}");
    }
}

#[test]
fn a_folder_plays_all_its_pages_and_names_the_file_of_each_mistake() {
    let scratch = Scratch::default();
    let folder = scratch.path("");
    refuse(
        &format!("vbi-ctl show {folder}"),
        "a folder with no .tti file",
    );

    let long = "x".repeat(41);
    scratch.write(
        "a.tti",
        format!("OL,1,early\nPN,10000\nOL,1,{long}\nOL,x,y\nOL,2,☃\n"),
    );
    scratch.write(
        "B.TTI",
        "PN,90000\nOL,1,x\nPN,20000\nOL,1,y\nPN,30000\nPS,0000\nOL,1,z\n",
    );
    scratch.write("c.tti", "DE,Nothing\n");
    scratch.write("._a.tti", "PN,40000\nOL,1,hidden\n");
    scratch.write("notes.txt", "PN,50000\nOL,1,other\n");
    let frames = frames_of(&folder, &Demand::default(), usize::MAX);
    assert_eq!(watch(&frames).pages(), [0x100, 0x200]);

    let warnings = run(&format!("vbi-ctl extract {folder} {folder}x.t42")).stderr;
    for warning in [
        "rows before the first PN line, skipped: 1 (a.tti line 1)",
        "rows of over 40 characters, cut: 1 (a.tti line 3)",
        "lines that cannot be understood, skipped: 1 (a.tti line 4)",
        "lacks, replaced: 1 ('☃' at a.tti line 5)",
        "8FF99, skipped: 1 (B.TTI line 1)",
        "not to send them, skipped: 1 (B.TTI line 5)",
        "files with no page, skipped: 1 (c.tti)",
    ] {
        assert_contains(&warnings, warning);
    }
}

#[test]
fn what_is_past_a_limit_or_has_no_page_is_refused() {
    let scratch = Scratch::default();
    for (content, cause) in [
        (
            "PN,10000\n".repeat(100_001),
            "more subpages than the limit of 100000",
        ),
        (
            format!("PN,10000\nOL,1,{}", " ".repeat(70_000)),
            "line 2 is longer than the limit of 65536",
        ),
        ("DE,Nothing\n".into(), "there is no page to send"),
    ] {
        let (from, to) = (scratch.write("x.tti", content), scratch.path("x.t42"));
        refuse(&format!("vbi-ctl extract {from} {to}"), cause);
        assert!(!fs::exists(to).unwrap());
    }
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_sample_pages_show_their_subpages_objects_and_colours() {
    let frames = frames_of(&sample_path("pages"), &Demand::default(), usize::MAX);
    let viewer = watch(&frames);
    assert_eq!(viewer.pages(), [0x115, 0x120, 0x151]);
    assert_contains(&row(&viewer, 0x115, 20), "C O M M U N I C A T I O N");

    // Each subpage prints what its objects must make of the row above.
    for subpage in 1..=3 {
        let page = run(&format!(
            "vbi-ctl show 120/{subpage} {} --plain",
            sample_path("pages")
        ))
        .stdout;
        let rows = Vec::from_iter(page.lines());
        assert_contains(rows[1], &format!("({subpage}/3)"));
        for row in [15, 18, 21] {
            assert_eq!(rows[row][10..], rows[row + 1][10..]);
        }
    }
    assert_contains(
        &run(&format!("vbi-ctl show {}", sample_path("pages/p151.tti"))).stdout,
        "48;2;",
    );
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_check_word_is_the_one_that_a_broadcaster_sends() {
    let (mut assembler, mut matches) = (Assembler::default(), BTreeSet::new());
    let frames = frames_of(
        &sample_path("dvb-subtitles.ts"),
        &Demand::default(),
        usize::MAX,
    );
    for (number, frame) in (0..).zip(frames) {
        for page in assembler.receive(number, &to_frame(&frame)) {
            let word = check_word(&page.header, &page.packets);
            if page
                .packets
                .iter()
                .any(|packet| packet[40..] == word && packet[1] == HAMMING[13])
            {
                matches.insert(word);
            }
        }
    }
    assert!(matches.len() >= 3, "{matches:?}");
}
