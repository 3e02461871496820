// SPDX-License-Identifier: GPL-2.0

//! Raw capture, and the capture node's two functions.

mod geometry;
mod output;

use crate::prelude::*;

const RAW_SIZE: usize = 37 * 1440;
const SLICED_SIZE: usize = 33 * 64;

fn set_raw(node: &Node) -> std::io::Result<VbiFormat> {
    let garbage = VbiFormat {
        sampling_rate: 1,
        count: [999; 2],
        flags: !0,
        reserved: [!0; 2],
        ..Default::default()
    };
    Ok(node
        .ioctl(Format::SET, Format::new(VBI_CAPTURE, garbage))?
        .member())
}

fn read_size(node: &Node) -> usize {
    node.read(1 << 16).unwrap().len()
}

#[test]
fn the_format_ioctls_give_what_the_hardware_does() {
    for (rig, expected) in [(Rig::pal(), RAW_625), (Rig::ntsc(), RAW_525)] {
        let node = rig.capture();
        for request in [Format::GET, Format::TRY] {
            assert_eq!(
                node.ioctl(request, Format::new(VBI_CAPTURE, VbiFormat::default()))
                    .unwrap()
                    .member(),
                expected
            );
        }
        assert_eq!(set_raw(&node).unwrap(), expected);
        assert_eq!(errno(set_raw(&rig.sliced())), EINVAL);

        let size = 1440 * (expected.count[0] + expected.count[1]) as usize;
        assert_eq!(node.read(2 * size).unwrap().len(), size);
    }
}

#[test]
fn read_follows_s_fmt_until_the_last_close() {
    let rig = Rig::pal();
    let wss = Lines::default().with(WSS, 0, 23..=23);
    let holder = rig.capture();
    holder
        .negotiate(Format::TRY, SLICED_VBI_CAPTURE, WSS, wss)
        .unwrap();
    assert_eq!(read_size(&rig.capture()), RAW_SIZE);

    holder.set_lines(SLICED_VBI_CAPTURE, wss).unwrap();
    assert_eq!(read_size(&rig.capture()), 64);
    set_raw(&holder).unwrap();
    assert_eq!(read_size(&rig.capture()), RAW_SIZE);

    holder.set_lines(SLICED_VBI_CAPTURE, wss).unwrap();
    drop(holder);
    assert_eq!(read_size(&rig.capture()), RAW_SIZE);
    assert_eq!(
        rig.capture()
            .sliced_format(SLICED_VBI_CAPTURE)
            .service_lines,
        wss.0
    );
}

#[test]
fn reqbufs_and_create_bufs_select_the_function() {
    let rig = Rig::pal();
    let (node, other) = (rig.capture(), rig.capture());
    let sliced = Format::new(SLICED_VBI_CAPTURE, node.sliced_format(SLICED_VBI_CAPTURE));

    node.request_buffers(SLICED_VBI_CAPTURE, MEMORY_MMAP, 1)
        .unwrap();
    assert_eq!(errno(set_raw(&node)), EBUSY);
    assert_eq!(
        errno(node.request_buffers(VBI_CAPTURE, MEMORY_MMAP, 1)),
        EBUSY
    );
    assert_eq!(
        errno(create_buffers(
            &node,
            MEMORY_MMAP,
            1,
            Format::new(VBI_CAPTURE, RAW_625)
        )),
        EBUSY
    );
    assert_eq!(
        errno(other.request_buffers(VBI_CAPTURE, MEMORY_MMAP, 0)),
        EBUSY
    );

    node.request_buffers(VBI_CAPTURE, MEMORY_MMAP, 0).unwrap();
    // A request that fails, or only asks, selects nothing.
    assert_eq!(
        errno(node.request_buffers(SLICED_VBI_CAPTURE, 99, 1)),
        EINVAL
    );
    create_buffers(&node, MEMORY_MMAP, 0, sliced).unwrap();
    assert_eq!(read_size(&rig.capture()), RAW_SIZE);

    create_buffers(&node, MEMORY_MMAP, 1, sliced).unwrap();
    drop(node);
    assert_eq!(read_size(&other), SLICED_SIZE);
}

#[test]
fn raw_buffers_block_sliced_s_fmt_on_their_own_node() {
    let rig = Rig::pal();
    let _raw = rig.stream_raw();
    assert_eq!(
        errno(
            rig.capture()
                .set_lines(SLICED_VBI_CAPTURE, Lines::default())
        ),
        EBUSY
    );
    assert_eq!(
        rig.sliced().sliced_format(SLICED_VBI_CAPTURE).service_lines,
        rig.lines.0
    );
}

#[test]
fn a_silent_frame_is_blank_but_for_the_counter_that_alevt_needs() {
    let frame = Rig::pal().looped().stream_raw().frames(3).remove(2);
    assert!(frame.bytes == [&[60; RAW_SIZE - 4][..], &2_u32.to_ne_bytes()].concat());
    assert!(Rig::ntsc().looped().stream_raw().frame().bytes == [60; 24 * 1440]);
}

#[test]
fn raw_is_the_wire_whatever_is_negotiated() {
    let rig = Rig::pal().with_lines(Lines::default().with(TELETEXT, 1, 9..=9));
    let found = Slicer::new(&RAW_625).slice(&rig.stream_raw().frame().bytes);
    assert!(found
        .iter()
        .map(|packet| (packet.field, packet.line, packet.id as u16))
        .eq(Lines::test_signal_625().used()));

    // The demodulator would drop this for its parity.
    let rig = Rig::ntsc().looped();
    let frame = [Packet::new(CAPTION, 0, 21, &[0x41, 0x41])];
    let raw = rig.stream_raw();
    raw.frame();
    rig.output().send(&frame).unwrap();
    Slicer::new(&RAW_525).assert_finds(&raw.frame().bytes, &frame);
}

fn check_that_all_nodes_agree(standard: &str, lines: Lines, format: &VbiFormat) {
    let rig = Rig::new("generic", standard).looped().with_lines(lines);
    rig.set(VBI_FORMAT, 1);
    let frames = lines.random_frames(1000);
    let mut slicer = Slicer::new(format);

    let (sliced, raw, mpeg) = (rig.stream_sliced(), rig.stream_raw(), rig.stream_mpeg());
    rig.while_playing(&frames, || {
        let mut next = sliced.frames_with_data(1).pop();
        for played in &frames {
            let frame = next.take().unwrap_or_else(|| sliced.frame());
            let same_frame = |stream: &Stream| {
                let found = std::iter::repeat_with(|| stream.frame())
                    .find(|other| other.time >= frame.time)
                    .unwrap();
                assert_eq!(found.time, frame.time);
                found.bytes
            };
            assert_eq!(&with_data(&frame.bytes), played);
            slicer.assert_finds(&same_frame(&raw), played);
            assert_eq!(
                parse_packs(&same_frame(&mpeg))[2].payload,
                ivtv_payload(played)
            );
        }
    });
}

#[test]
fn libzvbi_slices_what_the_other_nodes_deliver_on_625_lines() {
    check_that_all_nodes_agree("pal", Lines::all_625(), &RAW_625);
}

#[test]
fn libzvbi_slices_what_the_other_nodes_deliver_on_525_lines() {
    check_that_all_nodes_agree("ntsc", Lines::default_525(), &RAW_525);
}
