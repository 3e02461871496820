// SPDX-License-Identifier: GPL-2.0

//! `.mcc` files, with packets written out from SMPTE 334.

use proptest::prelude::*;
use vbi_testing::reading::*;
use vbi_testing::{packets::*, programs::assert_contains, sample};

/// A line with a caption distribution packet of these `cc_data` triples.
fn line(timecode: &str, rate_code: u8, triples: &[[u8; 3]]) -> String {
    let (size, count) = (13 + 3 * triples.len() as u8, 0xe0 | triples.len() as u8);
    let mut cdp = vec![
        0x96,
        0x69,
        size,
        (rate_code << 4) | 0xf,
        0x43,
        0,
        0,
        0x72,
        count,
    ];
    cdp.extend(triples.concat());
    cdp.extend([0x74, 0, 0]);
    cdp.push(cdp.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte)));
    let digits: String = cdp
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .map(|digit| b"0123456789ABCDEF"[usize::from(digit)] as char)
        .collect();
    format!("{timecode}\tT{size:02X}{digits}BB\n")
}

fn file(rate: &str, lines: &str) -> String {
    format!("File Format=MacCaption_MCC V1.0\n\n// A=B\nUUID=1\nTime Code Rate={rate}\n\n{lines}")
}

fn with_parity(number: u64) -> u8 {
    vbi_core::board::coding::odd_parity(number as u8 % 96 + 32)
}

#[test]
fn both_fields_keep_their_order_and_time_at_every_rate() {
    for (name, code, labels, period, dropped) in [
        ("24", 1, 24, 1001, 0),
        ("24", 2, 24, 1000, 0),
        ("25", 3, 25, 1000, 0),
        ("30", 4, 30, 1001, 0),
        ("30DF", 4, 30, 1001, 2),
        ("30", 5, 30, 1000, 0),
        ("50", 6, 50, 1000, 0),
        ("60DF", 7, 60, 1001, 4),
        ("60", 7, 60, 1001, 0),
        ("60", 8, 60, 1000, 0),
    ] {
        // Line 21's fields alternate at 60000/1001, and each packet takes those of its time.
        let field_at = |frame: u64| frame * period * 60 / (1001 * labels);
        let first = 70 * labels - dropped;
        let start = field_at(first).next_multiple_of(2);
        let mut lines = String::new();
        for n in 0..40 * labels {
            let fields = field_at(first + n).max(start)..field_at(first + n + 1);
            let triples: Vec<_> = fields
                .map(|f| [0xfc + f as u8 % 2, with_parity(f / 2), with_parity(f % 2)])
                .collect();
            lines += &line(
                &format!("00:01:{:02}:{:02}", 10 + n / labels, n % labels),
                code,
                &triples,
            );
        }

        let played = read("a.mcc", file(name, &lines));
        assert_eq!(played.warnings, [""; 0], "{name} {code}");
        for field in 0..2 {
            let pairs = played.pairs(field as u32);
            assert!(pairs.len() >= 1197);
            let delay = played.first + pairs[0].0;
            assert!(delay.abs_diff(start / 2) <= 1, "{name} {code}");
            let expected = (0..).map(|n| {
                (
                    pairs[0].0 + n,
                    u16::from_be_bytes([with_parity(start / 2 + n), with_parity(field)]),
                )
            });
            assert_eq!(
                pairs,
                expected.take(pairs.len()).collect::<Vec<_>>(),
                "{name} {code}"
            );
        }
    }
}

#[test]
fn files_as_people_save_them_read_the_same() {
    let lines = line(
        "01:00:00:00",
        4,
        &[
            [0xfc, 0x94, 0x20],
            [0xfd, 0x80, 0x80],
            [0xfa, 0, 0],
            [0xfa, 0, 0],
        ],
    ) + "01:00:00:03.0,9\t6102038CC1C2ZZ\n01:00:00:03\t6102030C1520BB\n";
    let plain = file("30DF", &lines);
    let utf16 = format!("\u{feff}{plain}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let variants = [
        plain
            .replace("FD8080", "R")
            .replace("FA0000FA0000", "H")
            .replace("9669", "S")
            .replace("740000", "74ZZ"),
        plain.replace('\n', "\r\n"),
        plain.replace('\n', "\r"),
        plain
            .replace('\t', "  ")
            .replace('=', " = ")
            .replace('\n', " \n"),
        plain.to_lowercase(),
        plain.to_uppercase(),
        plain,
    ];
    for file in variants.map(String::into_bytes).into_iter().chain([utf16]) {
        let played = read("captions", file);
        assert_eq!(
            (played.first, played.pairs(0)),
            (107_892, vec![(0, 0x9420), (3, 0xc1c2)])
        );
        assert_eq!(
            (played.pairs(1), played.warnings),
            (vec![(3, 0x1520)], vec![])
        );
        assert!(played.frames.iter().all(|frame| frame.len() == 2));
    }
}

#[test]
fn damage_is_skipped_and_located() {
    let good = |frame: u8| line(&format!("00:00:00:{frame:02}"), 4, &[[0xfc, 0xc1, 0xc2]]);
    let lines = [
        good(0),
        good(1).replace("C1C2", "C1C1"),
        good(2).replace("FC", "FX"),
        good(3)[3..].into(),
        good(4),
    ];
    let played = read("a.mcc", file("30", &lines.concat()));
    assert_eq!(played.pairs(0), [(0, 0xc1c2), (4, 0xc1c2)]);
    assert_eq!(
        played.warnings,
        [
            "caption packets with a wrong length, layout or checksum, skipped: 1 (line 8)",
            "lines whose data is not hexadecimal, skipped: 1 (line 9)",
            "lines that do not start with a timecode such as 01:00:00:00, skipped: 1 (line 10)",
        ]
    );
    assert_eq!(
        refusal("a.mcc", file("12", &good(0))),
        "a.mcc: line 5: \"12\" is not a timecode rate; give --rate"
    );
    assert_eq!(
        refusal("a.mcc", file("30", "")),
        "a.mcc: the file has no captions"
    );
}

#[test]
fn a_packet_may_lack_its_inner_checksum_or_miscount_its_pairs() {
    let bare = "00:00:01:00\t61010F96690F4F43000072E1FC942074000088\n\
                00:00:01:01\t61010F96690F4F43000172E1FC94217400018A\n\
                00:00:01:02\t61010F96690F4F43000272E1FC94AE7400021A\n";
    let played = read("a.mcc", file("30DF", bare));
    assert_eq!(played.pairs(0), [(0, 0x9420), (2, 0x94ae)]);
    assert_contains(&played.warnings[0], "checksum, skipped: 1 (line 8)");

    // One less in the count and one more in the counter keep the checksum right.
    let both = line("00:00:00:00", 4, &[[0xfc, 0xc1, 0xc2], [0xfd, 0x15, 0x20]]);
    let played = read("a.mcc", file("30", &both.replace("000072E2", "000172E1")));
    assert_eq!(played.pairs(1), [(0, 0x1520)]);
    assert_contains(&played.warnings[0], "would leave pairs unread");
}

#[test]
fn a_mistyped_timecode_and_midnight_disturb_no_pair() {
    let times = [
        "23:59:59:27",
        "23:59:59:28",
        "03:59:59:29",
        "00:00:00:00",
        "00:10:00:01",
        "00:00:00:02",
        "00:00:00:03",
    ];
    let lines = (0..)
        .zip(times)
        .map(|(n, time)| line(time, 4, &[[0xfc, with_parity(n), 0x80]]));
    let played = read("a.mcc", file("30DF", &lines.collect::<String>()));
    let expected = (0..7).map(|n| (n, u16::from_be_bytes([with_parity(n), 0x80])));
    assert_eq!(played.pairs(0), Vec::from_iter(expected));
}

#[test]
fn cea_708_is_said_to_be_left_out() {
    let with_708 = |pair: [u8; 3]| {
        file(
            "30DF",
            &line(
                "00:00:00:00",
                4,
                &[pair, [0xff, 0x02, 0x22], [0xfe, b'h', b'i']],
            ),
        )
    };
    assert_eq!(
        read("a.mcc", with_708([0xfc, 0xc1, 0xc2])).warnings,
        ["the CEA-708 captions are left out, since line 21 cannot carry them"]
    );
    assert_contains(
        &refusal("a.mcc", with_708([0xfc, 0x80, 0x80])),
        "CEA-708 only",
    );
}

#[test]
fn what_is_written_reads_back() {
    let frames = Lines::default_525().random_frames(200);
    let written = write(
        "a.mcc",
        &frames,
        with!(WriteOptions, start: Some("00:00:58;00".parse().unwrap())),
    );
    // GStreamer's parser wants the header, comments and the settings, with a blank line after each.
    let blocks = Vec::from_iter(std::str::from_utf8(&written).unwrap().split("\n\n"));
    assert!(
        blocks[1].lines().all(|line| line.starts_with("//")) && blocks[2].ends_with("Rate=30DF")
    );
    let played = read("a.mcc", written);
    assert_eq!((played.first, &played.frames[..200]), (1740, &frames[..]));
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_samples_of_ffmpeg_and_premiere_are_understood() {
    assert_contains(
        &refusal("a.mcc", sample("captions-708.mcc")),
        "CEA-708 only",
    );

    let [mcc, scc] =
        ["captions-ffmpeg.mcc", "608-all-features.scc"].map(|name| read(name, sample(name)));
    assert_eq!(mcc.warnings, [""; 0]);
    let (found, original) = (mcc.pairs(0), scc.pairs(0));
    assert!(found.len() > 100);
    for (found, original) in found.iter().zip(original) {
        assert_eq!(found.1, original.1);
        assert!((mcc.first + found.0).abs_diff(scc.first + original.0) <= 2);
    }
}

proptest! {
    #![proptest_config(vbi_testing::seeded())]

    /// A fuzzer seldom gets past the checksum.
    #[test]
    fn any_caption_data_with_a_good_checksum_is_survived(
        packets in prop::collection::vec(prop::collection::vec((0xfe..=0xff_u8, any::<u8>(), any::<u8>()), 0..30), 1..20),
    ) {
        let mut lines = line("00:00:00:00", 4, &[[0xfc, 0xc1, 0xc2]]);
        for triples in packets {
            lines += &line("00:00:00:01", 4, &triples.into_iter().map(Into::into).collect::<Vec<_>>());
        }
        prop_assert_eq!(read("a.mcc", file("30", &lines)).pairs(0), [(0, 0xc1c2)]);
    }
}
