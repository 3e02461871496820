// SPDX-License-Identifier: GPL-2.0

//! The demuxer and the decoder, on any bytes in writes of any size.

use vbi_core::{
    board::decoder::{Decoder, Fifo, FIFO_SIZE, PIECE_SIZE},
    vbi_fmt::{packet::Packet, System},
};

/// What the bytes from 0xf8 on stand for. Chance alone would seldom make a whole packet.
const WORDS: [&[u8]; 8] = [
    b"\0\0\x01\xba\x44\0\x04\0\x04\x01\x01\x89\xc3\xf8",
    b"\0\0\x01\xbd\0\x3f\x84\x80\x05",
    b"\0\0\x01\xe0\0\x11\x80\xc0\x0a",
    b"itv0\x01\0\0\0\0\0\0\0",
    &[0; 40],
    b"\0\0\x01",
    b"\xf8\xff",
    &[1; 4000],
];

/// The frames with data by their numbers, and the errors.
fn play(system: System, stream: &[u8], size: usize) -> (Vec<(u64, Vec<u8>)>, u32) {
    let (mut decoder, mut fifo) = (Decoder::new(), Fifo::new(vec![0; FIFO_SIZE]));
    let (mut pieces, mut frames, mut errors) = (stream.chunks(size), Vec::new(), 0);
    loop {
        let progress = decoder.read(system, fifo.bytes(), pieces.len() == 0);
        assert!(progress.size <= fifo.bytes().len());
        fifo.consume(progress.size);
        errors += progress.errors;
        if decoder.is_ready(system) {
            let number = decoder.position().frames;
            // A packet with a timestamp has over ten bytes, and waits for five seconds at most.
            assert!(number <= 15 * stream.len() as u64);
            frames.extend(decoder.present(system).map(|it| (number, it.to_vec())));
        } else if let Some(piece) = pieces.next() {
            assert!(fifo.has_room());
            fifo.push(piece);
        } else {
            assert!(fifo.bytes().is_empty());
            return (frames, errors);
        }
    }
}

/// Every stream is played to its end, into sound frames. Unless it is damaged, the size of the
/// writes makes no difference.
pub fn any_stream(data: &[u8]) {
    let Some((&selector, data)) = data.split_first() else {
        return;
    };
    let word = |byte| WORDS.get(usize::from(u8::wrapping_sub(byte, 0xf8)));
    let words = data.chunks(1).map(|it| *word(it[0]).unwrap_or(&it));
    let stream = Vec::from_iter(words.flatten().copied().take(3 * FIFO_SIZE));
    let system = [System::Lines625, System::Lines525][usize::from(selector & 1)];

    let whole = play(system, &stream, PIECE_SIZE);
    let in_pieces = play(system, &stream, 1 + usize::from(selector >> 1));
    assert!(whole.1 != 0 || in_pieces == whole);
    for (_, frame) in whole.0.iter().chain(&in_pieces.0) {
        let packets = Vec::from_iter(Packet::all(frame).take_while(|packet| packet.id != 0));
        assert!(packets
            .iter()
            .all(|it| it.service().is_some() && it.place().is_some()));
        assert!(packets.is_sorted_by(|a, b| a.place() < b.place()));
    }
}
