// SPDX-License-Identifier: GPL-2.0

//! The MPEG decoder, fed as the driver feeds it.

use vbi_core::{
    board::{
        decoder::{Decoder, Fifo, FIFO_SIZE, PIECE_SIZE},
        mpeg::{self, Encoder},
    },
    vbi_fmt::System::{self, *},
};
use vbi_testing::{fixture, mpeg::*, packets::*};

#[derive(Debug, Default, PartialEq)]
struct Played {
    /// `None` for a frame that had nothing embedded.
    frames: Vec<Option<Vec<Packet>>>,
    errors: u32,
    ends: u32,
}

impl Played {
    fn whole(frames: &[Vec<Packet>]) -> Self {
        Self {
            frames: frames.iter().cloned().map(Some).collect(),
            errors: 0,
            ends: 1,
        }
    }

    fn numbers_with_data(&self) -> Vec<usize> {
        let numbers = 0..self.frames.len();
        numbers.filter(|&at| self.frames[at].is_some()).collect()
    }
}

fn play_in_pieces(system: System, stream: &[u8], size: usize) -> Played {
    let (mut decoder, mut fifo) = (Decoder::new(), Fifo::new(vec![0; FIFO_SIZE]));
    let (mut pieces, mut played) = (stream.chunks(size), Played::default());
    loop {
        let progress = decoder.read(system, fifo.bytes(), pieces.len() == 0);
        fifo.consume(progress.size);
        played.errors += progress.errors;
        played.ends += u32::from(progress.has_ended);
        if decoder.is_ready(system) {
            played
                .frames
                .push(decoder.present(system).map(|bytes| with_data(bytes)));
        } else if let Some(piece) = pieces.next() {
            assert!(fifo.has_room());
            fifo.push(piece);
        } else {
            return played;
        }
    }
}

fn play(stream: &[u8]) -> Played {
    play_in_pieces(Lines625, stream, PIECE_SIZE)
}

fn encode(system: System, frames: &[Vec<Packet>]) -> Vec<u8> {
    let mut stream = Vec::new();
    for (number, frame) in (0..).zip(frames) {
        Encoder::new(system).write_frame(number, Some(&to_frame(frame)), |it| stream.extend(it));
    }
    stream
}

#[test]
fn our_own_stream_comes_back_in_pieces_of_any_size_with_either_magic() {
    for (system, lines) in [
        (Lines625, Lines::default_625()),
        (Lines625, Lines::default().with_both(TELETEXT, 6..=23)),
        (Lines525, Lines::default_525()),
    ] {
        let frames = lines.random_frames(40);
        let stream = encode(system, &frames);
        for size in [3, 2048, PIECE_SIZE] {
            assert_eq!(
                play_in_pieces(system, &stream, size),
                Played::whole(&frames)
            );
        }
    }
}

#[test]
fn a_stream_of_ffmpegs_lasts_as_long_as_its_pictures_and_gives_its_data() {
    let frames = Lines::default_625().random_frames(75);
    for format in ["mpeg", "vob"] {
        let plain = play(&from_ffmpeg(format, &[]));
        assert_eq!(
            (plain.frames, plain.errors, plain.ends),
            (vec![None; 75], 0, 1)
        );
        for size in [1, PIECE_SIZE] {
            let played = play_in_pieces(Lines625, &from_ffmpeg(format, &frames), size);
            assert_eq!(played, Played::whole(&frames));
        }
    }
}

#[test]
fn packets_are_due_by_their_pts_and_an_edit_makes_no_pause() {
    let payload = ivtv_payload(&[Packet::new(WSS, 0, 23, &[8])]);
    let due = |packs: &[(u8, u64)]| {
        let packs = packs
            .iter()
            .map(|&(stream, pts)| ivtv_pack(stream, pts, &payload));
        play(&packs.collect::<Vec<_>>().concat()).numbers_with_data()
    };
    let vbi = |times: &[u64]| due(&Vec::from_iter(times.iter().map(|&pts| (PRIVATE, pts))));
    assert_eq!(vbi(&[500, 4100, 18_500]), [0, 1, 5]);
    assert_eq!(vbi(&[(1 << 33) - 3500, 100, 7300]), [0, 1, 3]);
    assert_eq!(
        vbi(&[0, 5000, 6000, 6000, 14_400, 36_000]),
        [0, 1, 2, 3, 4, 10]
    );
    assert_eq!(
        vbi(&[900_000, 903_600, 100, 3700, 1 << 30]),
        [0, 1, 2, 3, 4]
    );

    let video = (1..=60).map(|second| (VIDEO, 90_000 * second));
    let gap = [(PRIVATE, 90_000)]
        .into_iter()
        .chain(video)
        .chain([(PRIVATE, 5_400_000)]);
    assert_eq!(due(&Vec::from_iter(gap)), [0, 59 * 25]);
}

#[test]
fn the_timestamps_of_cx18_and_ivtv_change_nothing() {
    let original = play(&fixture("released/pal.mpg"));
    assert_eq!(original.numbers_with_data(), Vec::from_iter(0..12));
    for name in ["cx18-zero-pts", "ivtv-pts-wrap"] {
        assert_eq!(play(&fixture(&format!("faults/{name}.mpg"))), original);
    }
}

#[test]
fn each_program_has_one_end_and_the_next_follows_at_once() {
    let frames = Lines::default_625().random_frames(3);
    let mut program = encode(Lines625, &frames);
    mpeg::write_end(Lines625, 3, |bytes| program.extend(bytes));
    let twice = Played::whole(&[frames.clone(), frames].concat());
    assert_eq!(play(&program.repeat(2)), Played { ends: 2, ..twice });
}

#[test]
fn a_damaged_pack_is_skipped_and_counted_once() {
    let frames = Lines::default_625().random_frames(4);
    let mut expected = Played {
        errors: 1,
        ..Played::whole(&frames)
    };
    expected.frames[1] = None;
    for (at, lost) in [(0, 4), (2, 30), (20, 2), (500, 1), (500, 16), (700, 99)] {
        let mut packs = ivtv_packs(100, &frames);
        packs[1].drain(at..at + lost);
        assert_eq!(play(&packs.concat()), expected, "{lost} bytes at {at}");
    }

    let mut packs = ivtv_packs(100, &frames);
    packs[1] = vec![0x47; 3 * FIFO_SIZE];
    assert_eq!(play(&packs.concat()), expected);
}

#[test]
fn a_line_past_the_firmwares_limit_is_cut_off() {
    let frame = Lines::default()
        .with_both(TELETEXT, 6..=23)
        .random_frames(1)
        .remove(0);
    let lines = &ivtv_payload(&frame)[4..];
    let masked = [b"itv0\xff\xff\xff\xff\x0f\0\0\0", lines].concat();
    let padded = [b"ITV0", lines, &[0x55; 100]].concat();
    for (payload, kept) in [(masked, 35), (padded, 36)] {
        let played = play(&ivtv_pack(PRIVATE, 9, &payload));
        assert_eq!(played, Played::whole(&[frame[..kept].to_vec()]));
    }
}

#[test]
fn a_caption_with_bad_parity_is_dropped() {
    let frame = vec![
        Packet::new(CAPTION, 0, 21, &[0x80, 0x81]),
        Packet::new(CAPTION, 1, 21, &[0x80, 0x80]),
    ];
    let stream = encode(Lines525, std::slice::from_ref(&frame));
    let played = play_in_pieces(Lines525, &stream, PIECE_SIZE);
    assert_eq!(played, Played::whole(&[frame[1..].to_vec()]));
}
