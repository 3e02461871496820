// SPDX-License-Identifier: GPL-2.0

//! The MPEG node.

use crate::prelude::*;
use std::io::Read;

fn vbi_of(frame: &Captured) -> Option<Vec<u8>> {
    of_stream(&parse_packs(&frame.bytes), PRIVATE)
        .first()
        .map(|pack| pack.payload.clone())
}

#[test]
fn the_format_follows_the_standard() {
    for (rig, height) in [(Rig::pal(), 576), (Rig::ntsc(), 480)] {
        let format = rig.mpeg().set_picture(b"H264", 1920, 1080).unwrap();
        assert_eq!(
            (
                format.width,
                format.height,
                &format.pixelformat.to_le_bytes()
            ),
            (720, height, b"MPEG")
        );
        assert_eq!(rig.mpeg().get("Stream Type"), 0);
        assert_eq!(errno(rig.mpeg().set("Stream Type", 1)), libc::ERANGE);
    }
}

#[test]
fn read_gives_a_byte_stream_in_pieces_of_any_size() {
    let rig = Rig::pal();
    let expected: Vec<u8> = rig
        .stream_mpeg()
        .frames(5)
        .into_iter()
        .flat_map(|frame| frame.bytes)
        .collect();

    let node = rig.mpeg();
    let mut found = vec![0; expected.len()];
    let mut rest = &mut found[..];
    for size in [1, 7, 4096, 20_000].into_iter().cycle().take(100) {
        let (piece, later) = rest.split_at_mut(size.min(rest.len()));
        (&node.file).read_exact(piece).unwrap();
        rest = later;
    }
    assert_eq!(found, expected);
}

#[test]
fn one_control_switches_embedding_at_the_next_frame_and_starts_nothing() {
    let rig = Rig::pal();
    let nodes = [rig.capture(), rig.sliced(), rig.mpeg()];
    nodes[0].set(VBI_FORMAT, 1).unwrap();
    assert_eq!(nodes.each_ref().map(|node| node.get(VBI_FORMAT)), [1; 3]);
    assert_eq!(running_clocks(), 0);
    drop(nodes);

    let stream = rig.stream_mpeg();
    for value in [0, 1, 0] {
        stream.fresh_frame();
        stream.node.set(VBI_FORMAT, value).unwrap();
        assert_eq!(vbi_of(&stream.frame()).is_some(), value == 1);
    }
}

#[test]
fn embedding_is_off_by_default_and_follows_the_negotiated_services() {
    let rig = Rig::pal();
    let stream = rig.stream_mpeg();
    assert_eq!(vbi_of(&stream.frame()), None);
    rig.set(VBI_FORMAT, 1);

    let with = |lines| {
        rig.capture().set_lines(SLICED_VBI_CAPTURE, lines).unwrap();
        vbi_of(&stream.fresh_frame())
    };
    let wss = Lines::default().with(WSS, 0, 23..=23);
    assert_eq!(
        with(wss),
        Some(ivtv_payload(&[Packet::new(WSS, 0, 23, &[8, 1])]))
    );
    assert_eq!(with(Lines::default()), None);

    stream.node.ioctl(S_INPUT, LOOP).unwrap();
    assert_eq!(with(wss), Some(b"itv0\0\0\0\0\0\0\0\0".to_vec()));
}

#[test]
fn a_slow_reader_loses_whole_frames_and_resumes_at_a_sequence_header() {
    let rig = Rig::pal();
    rig.set(VBI_FORMAT, 1);
    let node = rig.mpeg();
    let mut bytes = node.read(100).unwrap();
    thread::sleep(FRAME * 30);
    (0..20).for_each(|_| bytes.extend(node.read(1 << 16).unwrap()));

    let packs = parse_packs(&bytes);
    let video = of_stream(&packs, VIDEO);
    assert_eq!((packs.len(), video.len()), (60, 20));
    assert!(video
        .iter()
        .all(|pack| pack.has_system_header && pack.payload.starts_with(&[0, 0, 1, 0xb3])));
    let steps: Vec<_> = video
        .windows(2)
        .map(|pair| (pair[1].pts - pair[0].pts) / 3600)
        .collect();
    assert_eq!(steps, [vec![1; 15], vec![16], vec![1; 3]].concat());
}
