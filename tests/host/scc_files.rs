// SPDX-License-Identifier: GPL-2.0

//! `.scc` files and their timecodes.

use crate::read_all;
use proptest::prelude::*;
use vbi_core::vbi_fmt::Field;
use vbi_ctl::files::{scc, timecode, Sink};
use vbi_tests::packets::scc_pairs;

const PLAIN: &str = "Scenarist_SCC V1.0\n\n01:00:00;00\t9420 94ae\n\n01:00:00;05\tc1c2\n";

fn pairs(file: &[u8]) -> Vec<(u64, u16)> {
    let (frames, _) = read_all(scc::Reader::new(file).unwrap());
    let pair = |(number, frame): (u64, Vec<vbi_tests::packets::Packet>)| {
        Some((
            number,
            u16::from_be_bytes(frame.first()?.payload().try_into().unwrap()),
        ))
    };
    (0..).zip(frames).filter_map(pair).collect()
}

#[test]
fn files_as_people_save_them_read_the_same() {
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{PLAIN}")
            .encode_utf16()
            .flat_map(unit)
            .collect::<Vec<u8>>()
    };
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
        format!("\u{feff}{PLAIN}\x1a"),
    ];
    for file in variants
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)])
    {
        assert_eq!(
            pairs(&file),
            [(0, 0x9420), (1, 0x94ae), (5, 0xc1c2)],
            "{:?}",
            String::from_utf8_lossy(&file)
        );
    }
}

#[test]
fn overlapping_lines_follow_each_other_and_later_ones_are_on_time() {
    let file = b"00:00:10:00 0101 0202 0404\n00:00:10:01 0707\n00:00:09:00 0808\n00:00:10:09 0b0b";
    assert_eq!(
        pairs(file),
        [
            (0, 0x101),
            (1, 0x202),
            (2, 0x404),
            (3, 0x707),
            (4, 0x808),
            (9, 0xb0b)
        ]
    );
    let (_, warnings) = read_all(scc::Reader::new(&file[..]).unwrap());
    assert_eq!(
        warnings,
        ["lines that overlap the one before, and go out late: 2"]
    );
}

#[test]
fn timecodes_name_the_frames_of_smpte_12m() {
    for (text, frame) in [
        ("00:00:59;29", 1799),
        ("00:01:00;02", 1800),
        ("00:09:59;29", 17_981),
        ("00:10:00;00", 17_982),
        ("01:00:00;00", 107_892),
    ] {
        assert_eq!(timecode::parse(text).unwrap(), frame);
        assert_eq!(timecode::format(frame), text);
    }
    assert_eq!(timecode::parse("00:01:00:02").unwrap(), 1802);
    assert_eq!(timecode::parse("01:00:00:00").unwrap(), 108_000);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn what_is_written_reads_back_on_the_same_frames(
        steps in prop::collection::vec((prop_oneof![9 => Just(1_u64), 1 => 1..2500_u64], any::<u16>()), 1..60),
    ) {
        let mut file = Vec::new();
        let mut writer = scc::Writer::new(&mut file).unwrap();
        let mut expected = Vec::new();
        let mut frame = 0;
        for (step, pair) in steps {
            writer.put(17_000 + frame, Field::First, &pair.to_be_bytes()).unwrap();
            writer.put(17_000 + frame, Field::Second, &[1, 1]).unwrap();
            expected.push((frame, pair));
            frame += step;
        }
        writer.finish().unwrap();

        prop_assert_eq!(&pairs(&file), &expected);
        prop_assert_eq!(scc_pairs(std::str::from_utf8(&file).unwrap()), expected);
    }
}
