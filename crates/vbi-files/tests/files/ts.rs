// SPDX-License-Identifier: GPL-2.0

//! Transport streams, written out from ISO 13818-1 and EN 301 775.

use proptest::prelude::*;
use vbi_codec::teletext::carousel::Pace;
use vbi_testing::reading::*;
use vbi_testing::{packets::*, programs::assert_contains, sample, Scratch};

const PID: u16 = 0x247;

#[derive(Default)]
struct Mux {
    packets: Vec<Vec<u8>>,
}

impl Mux {
    fn send(&mut self, pid: u16, bytes: &[u8]) {
        for (index, payload) in bytes.chunks(184).enumerate() {
            let before = self.packets.iter().filter(|packet| pid_of(packet) == pid);
            let [high, low] = (pid | (u16::from(index == 0) << 14)).to_be_bytes();
            let mut packet = [
                &[0x47, high, low, 0x10 | (before.count() % 16) as u8],
                payload,
            ]
            .concat();
            packet.resize(188, 0xff);
            self.packets.push(packet);
        }
    }

    fn pes(&mut self, pid: u16, pts: u64, lines: &[Packet]) {
        let pts =
            (((pts >> 30) & 7) << 33) | (((pts >> 15) & 0x7fff) << 17) | ((pts & 0x7fff) << 1);
        let size = (46 * (lines.len() + 1)).next_multiple_of(184);
        let mut pes = [
            &[0, 0, 1, 0xbd],
            &(size as u16 - 6).to_be_bytes()[..],
            &[0x84, 0x80, 0x24],
        ]
        .concat();
        pes.extend(&(pts | 0x21_0001_0001).to_be_bytes()[3..]);
        pes.extend([0xff; 31].into_iter().chain([0x10]));
        for line in lines {
            let place = 0xc0 | (u8::from(line.field == 0) << 5) | line.line as u8;
            let reversed = line.payload().iter().map(|byte| byte.reverse_bits());
            match line.id as u16 {
                TELETEXT => pes.extend([2, 0x2c, place, 0xe4].into_iter().chain(reversed)),
                VPS => pes.extend([&[0xc3, 0x2c, place], line.payload()].concat()),
                _ => pes.extend([
                    0xc4,
                    0x2c,
                    place,
                    line.data[0].reverse_bits(),
                    line.data[1].reverse_bits() | 3,
                ]),
            }
            pes.resize(pes.len().next_multiple_of(46), 0xff);
        }
        while pes.len() < size {
            pes.extend([0xff, 0x2c].into_iter().chain([0xff; 44]));
        }
        self.send(pid, &pes);
    }

    fn section(&mut self, pid: u16, table: u8, body: &[u8]) {
        let mut bytes = [&[table, 0xb0, body.len() as u8 + 9, 0, 1, 0xc1, 0, 0], body].concat();
        let step = |crc: u32, _| (crc << 1) ^ ((crc >> 31) * 0x04c1_1db7);
        let crc = bytes.iter().fold(!0, |crc, &byte| {
            (0..8).fold(crc ^ (u32::from(byte) << 24), step)
        });
        bytes.extend(crc.to_be_bytes());
        self.send(pid, &[&[0], &bytes[..]].concat());
    }

    fn tables(&mut self, teletext_pid: u16) {
        self.section(0, 0, &[0, 1, 0xe0, 0x20]);
        let [high, low] = (0xe000 | teletext_pid).to_be_bytes();
        self.section(
            0x20,
            2,
            &[
                0xff, 0xff, 0xf0, 0, 6, high, low, 0xf0, 7, 0x56, 5, b'e', b'n', b'g', 9, 0,
            ],
        );
    }

    fn pcr(&mut self, ticks: u64) {
        let pcr = &(ticks << 15).to_be_bytes()[2..];
        self.packets
            .push([&[0x47, 0, 0x30, 0x20, 183, 0x10], pcr, &[0xff; 176]].concat());
    }

    fn of(frames: &[Vec<Packet>]) -> Self {
        let mut mux = Self::default();
        (0..)
            .zip(frames)
            .for_each(|(n, frame)| mux.pes(PID, 3600 * n, frame));
        mux
    }

    fn read(&self) -> Played {
        read("recording", self.packets.concat())
    }
}

fn pid_of(packet: &[u8]) -> u16 {
    u16::from_be_bytes([packet[1] & 0x1f, packet[2]])
}

fn frames(count: usize) -> Vec<Vec<Packet>> {
    let mut frames = Lines::default_625().random_frames(count);
    let wss = frames.iter_mut().flatten().filter(|packet| packet.is(WSS));
    wss.for_each(|packet| packet.data[1] &= 0x3f);
    frames
}

#[test]
fn three_services_come_on_their_own_lines_at_each_packet_size_without_tables() {
    let frames = frames(60);
    let packets = Mux::of(&frames).packets;
    // A time may start with the value of a sync byte.
    for (before, after) in [(&[][..], 0), (&[0x47, 0x47, 1, 2], 0), (&[], 16)] {
        let file = packets
            .iter()
            .flat_map(|packet| [before, packet, &vec![0; after]].concat());
        let played = read("a.mpg", file.collect::<Vec<_>>());
        assert!(played.frames == frames);
        assert_eq!(played.warnings, [""; 0]);
    }
}

#[test]
fn the_tables_choose_the_stream_unless_pid_does() {
    let (named, other) = (frames(4), frames(3));
    let mut mux = Mux::default();
    (0..)
        .zip(&other)
        .for_each(|(n, frame)| mux.pes(0x100, 3600 * n, frame));
    (0..)
        .zip(&named)
        .for_each(|(n, frame)| mux.pes(PID, 3600 * n, frame));
    assert!(mux.read().frames == other);
    mux.tables(PID);

    let played = mux.read();
    assert!(played.frames == named);
    assert_eq!(
        played.warnings,
        ["PID 0x247 is read; --pid chooses another with VBI: 0x100"]
    );

    let of_pid = |pid| {
        try_read(
            "a.ts",
            mux.packets.concat(),
            &with!(ReadOptions, pid: Some(pid)),
        )
    };
    assert!(of_pid(0x100).unwrap().frames == other);
    assert_eq!(
        of_pid(0x20).unwrap_err(),
        "a.ts: PID 0x20 has no VBI data; these have: 0x100, 0x247"
    );
}

#[test]
fn a_file_without_usable_data_names_the_cause() {
    let mut mux = Mux::default();
    mux.tables(PID);
    assert_contains(
        &refusal("a.ts", mux.packets.concat()),
        "no stream of Teletext, VPS or WSS",
    );
    mux.pes(PID, 0, &frames(1)[0]);
    mux.packets[2..]
        .iter_mut()
        .for_each(|packet| packet[3] |= 0x80);
    assert_contains(
        &refusal("a.ts", mux.packets.concat()),
        "the VBI stream is scrambled",
    );
    assert_contains(
        &refusal("a.ts", "let x: number = 1;"),
        "this is not a transport stream",
    );
}

#[test]
fn packets_are_paced_by_their_pts() {
    let line = &frames(1)[0][..1];
    let pacing = |times: &[u64], has_clock: bool| {
        let mut mux = Mux::default();
        for (n, &pts) in (0..).zip(times) {
            if has_clock {
                mux.pcr(3600 * n);
            }
            mux.pes(PID, pts, line);
        }
        let played = read("a.ts", mux.packets.concat());
        (played.busy_frames(), played.warnings.len())
    };
    assert_eq!(
        pacing(&[(1 << 33) - 3600, 0, 7200], false),
        (vec![0, 1, 3], 0)
    );
    // Subtitles pause; but a clock that has not run makes the same step an edit.
    assert_eq!(
        pacing(&[0, 3600, 60 * 90_000], false),
        (vec![0, 1, 1500], 0)
    );
    assert_eq!(pacing(&[0, 3600, 60 * 90_000], true), (vec![0, 1, 2], 1));
    let steady: Vec<_> = (0..30).chain([3000]).map(|n| 3600 * n).collect();
    assert_eq!(pacing(&steady, false), ((0..30).chain([3000]).collect(), 1));
    // A stray PTS costs nothing, with or without a clock.
    for stray in [0, 40 * 3600, 2000 * 3600, 1 << 30] {
        let times: Vec<_> = (100..140)
            .map(|n| {
                if n == 130 {
                    stray + 100 * 3600
                } else {
                    3600 * n
                }
            })
            .collect();
        for has_clock in [false, true] {
            assert_eq!(pacing(&times, has_clock), ((0..40).collect(), 1), "{stray}");
        }
    }

    let mut mux = Mux::default();
    for second in 0..=30 {
        mux.pcr(90_000 * second);
        if second % 20 == 10 {
            mux.pes(PID, 90_000 * second, line);
        }
    }
    assert_eq!(mux.read().busy_frames(), [250, 750]);
}

/// A programme of 40 s with a PCR every 40 ms, and a line at 2, 10, 16 and 30 s.
fn sparse(is_kept: impl Fn(u64) -> bool, pts: impl Fn(u64) -> Option<u64>) -> Mux {
    let (mut mux, line) = (Mux::default(), frames(1));
    for frame in (0..1000).filter(|&frame| is_kept(frame)) {
        mux.pcr(900_000 + 3600 * frame);
        if [50, 250, 400, 750].contains(&frame) {
            mux.pes(PID, pts(frame).unwrap_or(0), &line[0][..1]);
            if pts(frame).is_none() {
                mux.packets.last_mut().unwrap()[11] = 0;
            }
        }
    }
    mux
}

#[test]
fn the_pcr_stands_in_for_a_missing_constant_or_stray_pts() {
    let right = |frame: u64| 909_000 + 3600 * frame;
    let kinds: [&dyn Fn(u64) -> Option<u64>; 6] = [
        &|_| None,
        &|_| Some(0),
        &|_| Some(right(50)),
        &|frame| Some(right(frame) + u64::from(frame == 250) * 4 * 90_000),
        &|frame| Some(right(frame) + u64::from(frame == 50) * 500 * 90_000),
        &|frame| Some(right(frame)).filter(|_| frame != 400),
    ];
    for (index, pts) in kinds.into_iter().enumerate() {
        assert_eq!(
            sparse(|_| true, pts).read().busy_frames(),
            [50, 250, 400, 750],
            "{index}"
        );
    }
}

#[test]
fn a_dropout_keeps_its_length_in_a_copy_but_is_not_sat_through() {
    let pts = |frame| Some(909_000 + 3600 * frame);
    let mux = sparse(|frame| !(450..700).contains(&frame), pts);
    let played = mux.read();
    assert_eq!(played.busy_frames(), [50, 250, 400, 750]);
    assert_contains(&played.warnings[0], "frames missing from the recording");

    let scratch = Scratch::default();
    let path = scratch.write("a.ts", mux.packets.concat());
    let demand = Demand {
        pace: Pace::Once,
        ..Demand::default()
    };
    assert_eq!(frames_of(&path, &Default::default(), demand).count(), 500);

    // One wrong PCR is no dropout.
    let mut mux = sparse(|_| true, |_| None);
    mux.packets[300][7] ^= 0x10;
    assert_eq!(mux.read().busy_frames(), [50, 250, 400, 750]);
}

#[test]
fn a_new_table_that_moves_the_stream_is_followed() {
    let (frames, mut mux) = (frames(9), Mux::default());
    for (n, frame) in (0..).zip(&frames) {
        let pid = [PID, 0x300, PID][n as usize / 3];
        mux.tables(pid);
        mux.pes(pid, 3600 * n, frame);
    }
    for pid in [None, Some(PID)] {
        let played = read_with("a.ts", mux.packets.concat(), with!(ReadOptions, pid: pid));
        assert!(played.frames == frames);
        assert_eq!(played.warnings, [""; 0]);
    }
}

#[test]
fn a_packet_for_each_field_and_lines_that_break_the_rules_lose_nothing() {
    let frames = frames(5);
    for step in [0, 1800] {
        let mut mux = Mux::default();
        for (n, frame) in (0..).zip(&frames) {
            let (first, second) = frame.split_at(frame.partition_point(|line| line.field == 0));
            mux.pes(PID, 3600 * n, first);
            mux.pes(PID, 3600 * n + step, second);
        }
        assert!(mux.read().frames == frames);
    }

    for line in [0, 6, 7, 31] {
        let mut odd = frames.clone();
        let teletext = odd
            .iter_mut()
            .flatten()
            .filter(|packet| packet.is(TELETEXT));
        teletext.for_each(|packet| packet.line = line);
        let played = Mux::of(&odd).read();
        assert_eq!((played.frames.len(), played.warnings), (5, vec![]));
        for id in [TELETEXT, VPS, WSS] {
            assert!(payloads(&played.frames.concat(), id) == payloads(&frames.concat(), id));
        }
    }
}

#[test]
fn a_lost_packet_costs_the_rest_of_its_frame_and_a_repeated_one_nothing() {
    let mut frames = frames(4);
    let mut mux = Mux::of(&frames);
    mux.packets.insert(21, mux.packets[20].clone());
    mux.packets.remove(11);
    frames[1].truncate(7);

    let played = mux.read();
    assert!(played.frames == frames);
    assert_eq!(
        played.warnings,
        ["places where packets of the VBI stream are lost: 1 (byte 2068)"]
    );
}

#[test]
fn what_is_written_reads_back_and_has_the_bytes_of_the_standard() {
    let mut frames = frames(12);
    frames[3].clear();
    frames[4].insert(0, Packet::new(TELETEXT, 0, 6, &[7; 42]));
    for (name, size) in [("a.ts", 188), ("a.m2ts", 192)] {
        let file = write(name, &frames, Default::default());
        let played = read("recording", &file);
        assert!(played.frames == frames);
        assert_eq!(played.warnings, [""; 0]);

        let packets = file.chunks(size).map(|packet| &packet[size - 188..]);
        let first: Vec<_> = packets
            .filter(|packet| pid_of(packet) == 0x100)
            .take(9)
            .collect();
        let mut expected = Mux::default();
        expected.pes(0x100, 3600, &frames[0]);
        // A packet of a subtitle page is a unit of another kind.
        let plain = |packet: &[u8]| {
            (0..188)
                .map(|at| packet[at] & !u8::from(at % 46 == 4 && packet[at] == 3))
                .collect::<Vec<_>>()
        };
        assert_eq!(
            first.into_iter().map(plain).collect::<Vec<_>>(),
            expected.packets
        );
    }
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_french_broadcast_has_all_its_lines() {
    let played = read("a.ts", sample("dvb-subtitles.ts"));
    assert_eq!(played.warnings, [""; 0]);
    assert_eq!(
        (played.frames.len(), played.frames.concat().len()),
        (916, 6412)
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, ..vbi_testing::seeded() })]

    #[test]
    fn a_file_cut_at_any_byte_plays_its_whole_frames(start in 1..9 * 188_usize, end in 1..9 * 188_usize, size in prop_oneof![Just(188), Just(192)]) {
        let frames = frames(5);
        let packets = Mux::of(&frames).packets;
        let file: Vec<u8> = (0_u32..).zip(packets).flat_map(|(n, packet)| [&(n * 999).to_be_bytes()[..size - 188], &packet].concat()).collect();
        let found = read("recording", &file[start + size - 188..file.len() - end]).frames;
        prop_assert_eq!(&found[..3], &frames[1..4]);
        prop_assert!(found.len() <= 4 && frames[4].starts_with(&found[3..].concat()));
    }

    #[test]
    fn bytes_lost_in_the_middle_spoil_one_frame(at in 9 * 188..17 * 188_usize, lost in 1..188_usize) {
        let frames = frames(4);
        let mut file = Mux::of(&frames).packets.concat();
        file.drain(at..at + lost);
        let played = read("a.ts", file);
        prop_assert_eq!((&played.frames[0], &played.frames[2..]), (&frames[0], &frames[2..]));
        prop_assert!(played.warnings[0].starts_with("damaged places skipped: 1"));
    }
}
