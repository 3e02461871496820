// SPDX-License-Identifier: GPL-2.0

//! `.t42` files, libzvbi's stream, and fitting frames to the card's lines.

use fastrand::Rng;
use proptest::prelude::*;
use vbi_codec::placement::Placer;
use vbi_core::{
    board::coding::{hamming, odd_parity},
    vbi_fmt::{Frame, Service, ServiceLines, System},
};
use vbi_testing::reading::*;
use vbi_testing::{packets::*, programs::assert_contains, sample, Scratch};

fn place(frames: &[Vec<Packet>], captured: Lines) -> Vec<Vec<Packet>> {
    let mut placer = Placer::new(System::Lines625, &ServiceLines::from_array(&captured.0));
    let mut sent = Vec::new();
    let mut send = |frame: &Frame| {
        sent.push(from_frame(frame));
        Ok(())
    };
    frames
        .iter()
        .for_each(|frame| placer.place(&to_frame(frame), &mut send).unwrap());
    placer.finish(send).unwrap();
    sent
}

/// Packets as a magazine sends them: a header, and rows of text.
fn teletext(count: usize) -> Vec<[u8; 42]> {
    let mut rng = Rng::with_seed(1);
    let packet = |number| {
        let row = number as u8 % 5;
        let mut packet = [(); 42].map(|()| odd_parity(rng.u8(0x20..0x7f)));
        packet[..2].copy_from_slice(&[hamming(1 | (row << 3)), hamming(row >> 1)]);
        if row == 0 {
            packet[2..10].fill_with(|| hamming(rng.u8(..)));
        }
        packet
    };
    (0..count).map(packet).collect()
}

fn read_t42(name: &str, file: &[u8]) -> (Vec<u8>, Vec<String>) {
    let played = read(name, file);
    (payloads(&played.frames.concat(), TELETEXT), played.warnings)
}

#[test]
fn a_t42_file_with_a_cut_packet_plays_with_a_warning() {
    let played = read_with(
        "a.t42",
        [0x15; 42 * 5 + 17],
        with!(ReadOptions, lines: Some(2)),
    );
    assert_eq!(
        played.frames.iter().map(Vec::len).collect::<Vec<_>>(),
        [4, 1]
    );
    assert_eq!(
        played.warnings,
        ["the last packet is cut short; bytes ignored: 17 (byte 210)"]
    );
}

#[test]
fn lines_sets_the_packets_in_each_field() {
    let usual = ServiceLines::usual(System::Lines625).lines_of(Service::Teletext);
    for (count, first_field) in [
        (1, vec![7]),
        (10, (7..=15).chain([17]).collect()),
        (16, (7..=22).collect()),
        (17, (6..=22).collect()),
    ] {
        let scratch = Scratch::default();
        let path = scratch.write("a.t42", teletext(6 * count as usize).concat());
        let frames = frames_of(
            &path,
            &with!(ReadOptions, lines: Some(count)),
            with!(Demand, teletext_lines: usual),
        );
        let frames = Vec::from_iter(frames.map(|(_, frame)| frame));
        assert_eq!(
            frames.iter().map(Vec::len).collect::<Vec<_>>(),
            [2 * count as usize; 3]
        );
        let lines = frames[0].iter().filter(|packet| packet.field == 0);
        assert_eq!(
            lines.map(|packet| packet.line).collect::<Vec<_>>(),
            first_field
        );
    }
}

#[test]
fn a_t42_file_with_its_run_in_or_reversed_bits_plays_right_and_says_so() {
    let packets = teletext(100);
    let long: Vec<u8> = packets
        .iter()
        .flat_map(|p| [&[0x55, 0x55, 0x27], &p[..]].concat())
        .collect();
    let reversed = |file: &[u8]| file.iter().map(|byte| byte.reverse_bits()).collect();
    let (run_in, bits) = (
        "the packets have 45 bytes",
        "the bits of each byte are reversed",
    );
    for (file, causes) in [
        (packets.concat(), vec![]),
        (reversed(&packets.concat()), vec![bits]),
        (reversed(&long), vec![run_in, bits]),
        (long, vec![run_in]),
    ] {
        for name in ["a.t42", "teletext"] {
            let (found, warnings) = read_t42(name, &file);
            assert!(found == packets.concat());
            assert_eq!(warnings.len(), causes.len());
            assert!(warnings
                .iter()
                .zip(&causes)
                .all(|(text, cause)| text.starts_with(cause)));
        }
    }
}

#[test]
fn a_t42_file_cut_at_any_byte_loses_only_that_packet() {
    let headers: Vec<_> = teletext(500).into_iter().step_by(5).collect();
    for file in [teletext(100).concat(), headers.concat()] {
        for cut in 1..42 {
            let warning = format!(
                "the file is cut inside a packet; bytes skipped: {} (byte 0)",
                42 - cut
            );
            assert_eq!(
                read_t42("a.t42", &file[cut..]),
                (file[42..].to_vec(), vec![warning])
            );
        }
    }

    let file = teletext(100).concat();
    let (found, warnings) = read_t42("a.t42", &[&file[..42 * 50], &file[42 * 50 + 20..]].concat());
    assert!(found == [&file[..42 * 50], &file[42 * 51..]].concat());
    assert_eq!(
        warnings,
        ["the file is cut inside a packet; bytes skipped: 22 (byte 2100)"]
    );
}

#[test]
fn noise_and_blank_lines_in_a_t42_file_stay_as_they_are() {
    let rng = &mut Rng::with_seed(2);
    let mut packets = teletext(3000);
    for packet in &mut packets {
        match rng.u8(..4) {
            0 => packet.fill(0),
            1 => rng.fill(packet),
            _ => {}
        }
    }
    assert!(read_t42("a.t42", &packets.concat()) == (packets.concat(), vec![]));
}

#[test]
fn text_in_a_t42_file_draws_a_warning() {
    assert_eq!(
        read("a.t42", [b'x'; 420]).warnings,
        ["this does not look like Teletext: few packets have a valid address"]
    );
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_tape_sample_is_recognised_and_mended() {
    let file = sample("ceefax-vhs-derived.t42");
    assert!(read_t42("tape", &file) == (file.clone(), vec![]));
    assert!(read_t42("a.t42", &file[7..]).0 == file[42..]);
}

/// A frame of libzvbi's stream: each line is a service's index, an ITU-R line and the data.
fn zvbi_frame(seconds: f64, lines: &[(u8, u16, &[u8])]) -> Vec<u8> {
    let mut bytes = format!("{seconds:.6}\n{}", lines.len() as u8 as char).into_bytes();
    for &(index, line, data) in lines {
        bytes.extend([&[index], &line.to_le_bytes()[..], data].concat());
    }
    bytes
}

#[test]
fn libzvbis_sliced_stream_is_read_by_its_content() {
    let lines: [(u8, u16, &[u8]); 5] = [
        (0, 7, &[1; 42]),
        (2, 16, &[2; 13]),
        (1, 22, &[9; 2]),
        (3, 23, &[3; 2]),
        (0, 335, &[4; 42]),
    ];
    let frame = vec![
        Packet::new(TELETEXT, 0, 7, &[1; 42]),
        Packet::new(VPS, 0, 16, &[2; 13]),
        Packet::new(WSS, 0, 23, &[3; 2]),
        Packet::new(TELETEXT, 1, 22, &[4; 42]),
    ];
    let file = [1.7e9, 0.0403, 0.1197]
        .map(|seconds| zvbi_frame(seconds, &lines))
        .concat();
    let played = read("a.sliced", &file);
    assert_eq!(
        played.frames,
        [frame.clone(), frame.clone(), vec![], vec![], frame.clone()]
    );
    assert_contains(
        &played.warnings.concat(),
        "625-line captions and 525-line WSS are left out",
    );
    assert_contains(
        &played.warnings.concat(),
        "frames missing from the recording: 2",
    );

    let damaged = read(
        "a",
        [
            &file[..],
            b"junk 12",
            &file[file.len() / 3 + 6..file.len() - 1],
        ]
        .concat(),
    );
    assert_eq!(damaged.frames[5], frame);
    assert_contains(&damaged.warnings.concat(), "damaged places skipped: 1");
    assert_contains(&damaged.warnings.concat(), "cut short, read in part: 1");

    let mut raw = [0; 22 + 12];
    (raw[8], raw[16], raw[18]) = (4, 1, 2);
    let captions = zvbi_frame(
        0.033367,
        &[
            (7, 21, &[0xc1, 0xc2]),
            (255, 0, &raw),
            (7, 284, &[0x15, 0x20]),
        ],
    );
    let played = read("a", captions.repeat(100));
    assert_eq!(
        (played.pairs(0)[99], played.pairs(1)[99]),
        ((99, 0xc1c2), (99, 0x1520))
    );
}

proptest! {
    #![proptest_config(vbi_testing::seeded())]

    #[test]
    fn teletext_moves_in_order_to_lines_that_are_captured(first in 7..=22_usize, count in 1..20_usize) {
        let frames = Lines::all_625().random_frames(count);
        prop_assert_eq!(&place(&frames, Lines::all_625()), &frames);

        let sent = place(&frames, Lines::default().with_both(TELETEXT, first..=22)).concat();
        for id in [TELETEXT, VPS, WSS] {
            prop_assert_eq!(payloads(&sent, id), payloads(&frames.concat(), id));
        }
        prop_assert!(sent.iter().all(|packet| !packet.is(TELETEXT) || (first as u32..=22).contains(&packet.line)));
    }
}
