// SPDX-License-Identifier: GPL-2.0

//! `.scc` files and their timecodes.

use proptest::prelude::*;
use vbi_codec::{
    time::{Rate, Time, Timecode},
    Form, Holds, Timekeeping,
};
use vbi_core::vbi_fmt::System;
use vbi_testing::reading::*;
use vbi_testing::{packets::*, programs::*, Scratch};

const PLAIN: &str = "Scenarist_SCC V1.0\n\n01:00:00;00\t9420 94ae\n\n01:00:00;05\tc1c2\n";
const PAIRS: [(u64, u16); 3] = [(0, 0x9420), (1, 0x94ae), (5, 0xc1c2)];

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn caption(pair: u16) -> Vec<Packet> {
    vec![Packet::new(CAPTION, 0, 21, &pair.to_be_bytes())]
}

#[test]
fn files_as_people_save_them_read_the_same_under_any_name() {
    let marked = format!("\u{feff}{PLAIN}");
    let variants = [
        PLAIN.into(),
        PLAIN.replace('\n', "\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace("\n\n", "\n"),
        PLAIN.replace('\n', " \t\n\n  "),
        PLAIN.replace('\t', "   "),
        PLAIN.replace(' ', "\t"),
        PLAIN.replace(' ', "\u{a0}"),
        PLAIN.replace(';', "."),
        PLAIN.to_uppercase(),
        PLAIN.to_lowercase(),
        PLAIN.trim_end().into(),
        PLAIN[18..].into(),
        format!("{marked}\x1a"),
    ];
    let wide = [u16::to_le_bytes, u16::to_be_bytes].map(|unit| utf16(&marked, unit));
    for file in variants.map(String::into_bytes).into_iter().chain(wide) {
        for name in ["a.SCC", "captions"] {
            let played = read(name, &file);
            let found = (played.first, played.pairs(0), played.warnings);
            assert_eq!(found, (107_892, PAIRS.into(), vec![]), "{file:?}");
        }
    }
}

#[test]
fn utf16_without_a_mark_needs_its_encoding_named() {
    let file = utf16(PLAIN, u16::to_le_bytes);
    assert_contains(&refusal("a.scc", &file), "give --encoding utf-16le");
    let options = with!(ReadOptions, encoding: Some(encoding_rs::UTF_16LE));
    assert_eq!(read_with("a.scc", &file, options).pairs(0), PAIRS);
}

#[test]
fn gaps_and_the_end_carry_8080_unless_exact() {
    let filled = [0x9420, 0x94ae, 0x8080, 0x8080, 0x8080, 0xc1c2].into_iter();
    let filled: Vec<_> = filled.chain([0x8080; 5]).map(caption).collect();
    assert_eq!(read("a.scc", PLAIN).frames, filled);

    let exact = read_with("a.scc", PLAIN, with!(ReadOptions, exact: true));
    assert_eq!(
        (exact.frames.len(), exact.busy_frames()),
        (6, vec![0, 1, 5])
    );
}

#[test]
fn a_written_file_leaves_out_long_runs_of_8080_unless_exact() {
    let runs = [
        (0x8080, 20),
        (0xc1c2, 1),
        (0x8080, 2),
        (0x43c4, 1),
        (0x8080, 10),
        (0x4546, 1),
        (0x942f, 2),
        (0x8080, 40),
    ];
    let frames: Vec<_> = runs
        .iter()
        .flat_map(|&(pair, count)| vec![caption(pair); count])
        .collect();
    let text = |exact| {
        String::from_utf8(write("a.scc", &frames, with!(WriteOptions, exact: exact))).unwrap()
    };
    assert_eq!(
        text(false),
        "Scenarist_SCC V1.0\n\n00:00:00;00\t8080\n\n00:00:00;20\tc1c2 8080 8080 43c4\n\n\
         00:00:01;04\t4546\n\n00:00:01;05\t942f 942f\n"
    );
    assert_eq!(scc_pairs(&text(true)).len(), frames.len());
}

#[test]
fn overlapping_lines_follow_each_other_and_later_ones_are_on_time() {
    let file = "00:00:10:00 0101 0202 0404\n00:00:10:01 0707\n00:00:09:00 0808\n00:00:10:09 0b0b";
    let played = read("a.scc", file);
    assert_eq!(
        played.pairs(0),
        [
            (0, 0x101),
            (1, 0x202),
            (2, 0x404),
            (3, 0x707),
            (4, 0x808),
            (9, 0xb0b)
        ]
    );
    assert_eq!(
        played.warnings,
        ["lines that overlap the one before, and go out late: 2 (line 2, line 3)"]
    );
}

#[test]
fn a_silence_of_over_an_hour_is_pointed_out() {
    let scratch = Scratch::default();
    let path = scratch.write("a.scc", "00:00:01;00 9420\n10:00:02;00 942c");
    let file = examine(&path, &Default::default(), Demand::default());
    assert_eq!(
        file.warnings,
        ["silences of over an hour, where a time may be mistyped: 1 (00:00:01 to 10:00:01)"]
    );
}

#[test]
fn odd_tokens_are_mended_and_located_or_refused_if_strict() {
    for (name, erased_at, warning) in [
        ("frame-30", 50, "unless --rate is higher: 1 (line 5)"),
        (
            "short-word",
            50,
            "words of two digits, filled up with 80: 1 (line 3)",
        ),
        ("comment", 50, "comments, skipped: 1 (line 3)"),
    ] {
        let file = fixture(&format!("faults/{name}.scc"));
        let played = read("a.scc", &file);
        let pairs = played.pairs(0);
        let words: Vec<_> = pairs.iter().map(|pair| pair.1).collect();
        assert_eq!(
            words,
            [0x9420, 0x9420, 0x9470, 0x9470, 0xc849, 0x942f, 0x942f, 0x942c, 0x942c]
        );
        assert_eq!(
            (pairs[7].0, played.warnings.len()),
            (erased_at, 1),
            "{name}"
        );
        assert_contains(&played.warnings[0], warning);

        let refusal = try_read("a.scc", &file, &with!(ReadOptions, strict: true));
        assert_eq!(
            refusal,
            Err(format!("a.scc: --strict refuses {}", played.warnings[0]))
        );
    }
}

#[test]
fn every_kind_of_damage_is_told_before_the_first_frame() {
    let text = "My film\n00:00:00:00 9420 94g0 942 c1c243c4 // note\n4546\n00:61:00:00 4141\n";
    let scratch = Scratch::default();
    let path = scratch.write("a.scc", text);
    let file = examine(&path, &Default::default(), Demand::default());
    assert_eq!(
        file.warnings,
        [
            "lines that do not start with a timecode such as 01:00:00;00, skipped: 1 (line 1)",
            "words that are not four hexadecimal digits, skipped: 2 (line 2)",
            "words with no space between them, parted: 1 (line 2)",
            "comments, skipped: 1 (line 2)",
            "lines without a usable timecode, which follow the one before: 2 (line 3, line 4)",
            "pairs with bad parity, which decoders drop: 1 (line 4)",
        ]
    );
    let played = read("a.scc", text);
    assert_eq!(
        played.pairs(0),
        [
            (0, 0x9420),
            (1, 0xc1c2),
            (2, 0x43c4),
            (3, 0x4546),
            (4, 0x4141)
        ]
    );
    assert_eq!(played.warnings, file.warnings);
}

#[test]
fn the_rate_decides_the_frame_of_a_timecode() {
    // The frames of 30000/1001 in 100 s and some labels.
    for (rate, timecode, frame) in [
        ("24", "00:01:40:12", 3012),
        ("23.976", "00:01:40:12", 3015),
        ("25", "00:01:40:20", 3021),
        ("29.97", "00:01:40:20", 3020),
        ("30", "00:01:40:20", 3017),
        ("50", "00:01:40:40", 3021),
        ("59.94", "00:01:40:58", 3029),
        ("59.94", "00:01:40;58", 3027),
        ("60", "00:01:40:58", 3026),
    ] {
        let options = with!(ReadOptions, rate: Some(rate.parse().unwrap()));
        let played = read_with("a.scc", format!("{timecode} 9420"), options);
        assert_eq!((played.first, played.warnings), (frame, vec![]), "{rate}");
    }

    let options = with!(ReadOptions, rate: Some("59.94".parse().unwrap()));
    let pairs = read_with("a.scc", fixture("faults/rate-59.94.scc"), options).pairs(0);
    assert_eq!((pairs[5], pairs[7]), ((5, 0x942f), (67, 0x942c)));

    let at_25: Vec<_> = (0..60)
        .map(|n| format!("00:00:{n:02}:{:02} 9420\n", n % 25))
        .collect();
    assert_contains(
        &refusal("a.scc", at_25.concat()),
        "24 or 25 frames a second; give --rate",
    );
    assert_contains(
        &refusal("a.scc", fixture("faults/rate-59.94.scc")),
        "above 30; give --rate",
    );
}

#[test]
fn start_is_a_time_on_the_clock_of_the_file() {
    let from = |time: &str| {
        try_read(
            "a.scc",
            PLAIN,
            &with!(ReadOptions, start: Some(time.parse().unwrap())),
        )
    };
    assert_eq!(
        from("01:00:00;01").unwrap().pairs(0),
        [(0, 0x94ae), (4, 0xc1c2)]
    );
    assert_eq!(from("1:00:00.1").unwrap().pairs(0), [(2, 0xc1c2)]);
    assert_eq!(from("59:59").unwrap().pairs(0)[0], (30, 0x9420));
    assert_contains(
        &from("59:00").unwrap().warnings[0],
        "--start is 00:00:59 before",
    );
    assert_contains(&from("3601").unwrap_err(), "the file ends before --start");

    let frame = |time: &str| {
        time.parse::<Time>()
            .map(|time| time.frame(System::Lines625, None))
            .ok()
    };
    assert_eq!(
        ["90", "1:30.2", "0:01:30,04", "00:01:30:07"].map(frame),
        [2250, 2255, 2251, 2257].map(Some)
    );
    assert_eq!(
        ["", "1:60", "-1", "1.", "1s", "1:2:3:4:5"].map(frame),
        [None; 6]
    );
}

#[test]
fn a_second_file_goes_out_in_the_second_field_on_the_same_clock() {
    let scratch = Scratch::default();
    let second = scratch.write("b.scc", "00:59:59;28 1520 zz\n01:00:00;09 43c4");
    let played = read_with(
        "a.scc",
        PLAIN,
        with!(ReadOptions, field2: Some(second.clone().into())),
    );
    assert_eq!(
        played.pairs(0),
        PAIRS.map(|(frame, pair)| (frame + 2, pair))
    );
    assert_eq!(played.pairs(1), [(0, 0x1520), (11, 0x43c4)]);
    assert!(played.frames.iter().all(|frame| frame.len() == 2));
    assert_eq!(
        played.warnings,
        [format!(
            "{second}: words that are not four hexadecimal digits, skipped: 1 (line 1)"
        )]
    );

    let with_teletext = try_read(
        "a.t42",
        [0x15; 42],
        &with!(ReadOptions, field2: Some(second.into())),
    );
    assert_contains(&with_teletext.unwrap_err(), "--field2 needs 525 lines");
}

#[test]
fn a_file_of_the_second_field_is_known_by_its_codes() {
    let played = read("a.scc", "00:00:01;00 1525 1525 c1c2");
    assert_eq!(played.pairs(1), [(0, 0x1525), (1, 0x1525), (2, 0xc1c2)]);
    assert!(played.frames.iter().all(|frame| frame.len() == 1));
    let only_xds = read("a.scc", "00:00:01;00 0183 cee5 f773 8fd0");
    assert_eq!(only_xds.pairs(1).len(), 4);
}

#[test]
fn text_that_was_typed_without_parity_gets_it() {
    let played = read("a.scc", "00:00:01;00 9420 4865 6c6c 6f80");
    assert_eq!(
        played.pairs(0),
        [(0, 0x9420), (1, 0xc8e5), (2, 0xecec), (3, 0xef80)]
    );
    assert_contains(&played.warnings[0], "typed without parity bits");
}

/// The frames of lines of one pair each, at these times, counted from the first that is sent.
fn frames_of_lines(times: &[&str]) -> Vec<(u8, u64)> {
    let line = |(index, time): (u8, &&str)| format!("{time} 20{index:02x}\n");
    let file: String = (0x80..).zip(times).map(line).collect();
    let scratch = Scratch::default();
    let demand = Demand::of(
        Holds {
            timekeeping: Timekeeping::Labelled,
            ..Holds::ALL
        },
        Form::Sliced,
    );
    let frames = frames_of(
        &scratch.write("a.scc", file),
        &with!(ReadOptions, exact: true),
        demand,
    );
    let pair = |(number, frame): (u64, Vec<Packet>)| Some((frame.first()?.data[1] - 0x80, number));
    frames.filter_map(pair).collect()
}

#[test]
fn any_one_mistyped_digit_misplaces_only_its_own_line() {
    let times =
        Vec::from_iter((0..12).map(|n| format!("01:{:02}:{:02}:05", 10 + n / 4, n % 4 * 15)));
    let right = frames_of_lines(&Vec::from_iter(times.iter().map(String::as_str)));
    for wrong in [0, 1, 5, 10, 11] {
        for (at, digit) in [
            (0, "1"),
            (1, "0"),
            (1, "7"),
            (3, "0"),
            (3, "4"),
            (4, "0"),
            (4, "2"),
            (6, "0"),
            (6, "5"),
        ] {
            let mut typed = times.clone();
            typed[wrong].replace_range(at..=at, digit);
            let found = frames_of_lines(&Vec::from_iter(typed.iter().map(String::as_str)));
            assert_eq!(found.len(), times.len());
            for (line, frame) in found
                .into_iter()
                .filter(|&(line, _)| usize::from(line) != wrong)
            {
                assert!(
                    frame.abs_diff(right[usize::from(line)].1) <= 1,
                    "line {line} with {}",
                    typed[wrong]
                );
            }
        }
    }
}

#[test]
fn a_mistyped_hour_is_put_right_and_joined_reels_keep_their_pace() {
    let frames =
        |times: &[&str]| Vec::from_iter(frames_of_lines(times).into_iter().map(|line| line.1));
    assert_eq!(
        frames(&[
            "00:00:01:00",
            "10:00:02:00",
            "10:00:03:00",
            "00:00:05:00",
            "00:00:06:00"
        ]),
        [30, 60, 90, 150, 180]
    );
    assert_eq!(
        frames(&[
            "00:20:00:00",
            "00:20:01:00",
            "00:20:02:00",
            "00:20:03:00",
            "00:00:05:00",
            "00:00:09:00",
            "00:00:10:00"
        ]),
        [36_000, 36_030, 36_060, 36_090, 36_150, 36_270, 36_300]
    );
}

#[test]
fn only_a_word_has_a_limit_on_its_length() {
    let line = format!("00:00:00:00{}", " 9420".repeat(30_000));
    assert_eq!(read("a.scc", &line).pairs(0).len(), 30_000);
    assert_eq!(
        refusal("a.scc", format!("\n{}", line.replace(' ', ""))),
        "a.scc: line 2 is longer than the limit of 65536 bytes"
    );
}

#[test]
fn timecodes_name_the_frames_of_smpte_12m() {
    let frame_of = |text: &str| {
        let timecode: Timecode = text.parse().unwrap();
        timecode.frame(Rate::NTSC.dropping(timecode.is_marked))
    };
    for (text, frame) in [
        ("00:00:59;29", 1799),
        ("00:01:00;02", 1800),
        ("00:09:59;29", 17_981),
        ("00:10:00;00", 17_982),
        ("01:00:00;00", 107_892),
        ("00:01:00:02", 1802),
        ("01:00:00:00", 108_000),
    ] {
        assert_eq!(frame_of(text), frame);
        let rate = Rate::NTSC.dropping(text.contains(';'));
        assert_eq!(Timecode::of_frame(frame, rate).to_string(), text);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, ..vbi_testing::seeded() })]

    #[test]
    fn what_is_written_reads_back_on_the_same_frames(
        steps in prop::collection::vec((prop_oneof![9 => Just(0_usize), 1 => 1..500_usize], 0..0x8080_u16), 1..60),
    ) {
        let (mut frames, mut expected) = (Vec::new(), Vec::new());
        for (gap, pair) in steps {
            expected.push((frames.len() as u64, pair));
            frames.push([caption(pair), vec![Packet::new(CAPTION, 1, 21, &[1, 1])]].concat());
            frames.extend(vec![vec![]; gap]);
        }
        let file = write("a.scc", &frames, with!(WriteOptions, start: Some("9:50".parse().unwrap())));

        let played = read("a.scc", &file);
        prop_assert_eq!((played.first, &played.pairs(0)), (17_682, &expected));
        prop_assert_eq!(scc_pairs(std::str::from_utf8(&file).unwrap()), expected);
    }
}
