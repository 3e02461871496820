// SPDX-License-Identifier: GPL-2.0

//! Negotiating services.

use crate::prelude::*;

fn granted(service_set: u16, lines: Lines) -> SlicedFormat {
    SlicedFormat {
        service_set,
        service_lines: lines.0,
        io_size: 64 * lines.used().len() as u32,
        reserved: [0; 2],
    }
}

fn sliced_nodes(rig: &Rig) -> [(Node, u32); 3] {
    [
        (rig.capture(), SLICED_VBI_CAPTURE),
        (rig.sliced(), SLICED_VBI_CAPTURE),
        (rig.output(), SLICED_VBI_OUTPUT),
    ]
}

const EVERYTHING: Lines = Lines([[0xffff; 24]; 2]);

#[test]
fn the_specifications_cx25840_example_is_exact() {
    let expected = granted(
        0x4001,
        Lines::default()
            .with_both(TELETEXT, 7..=22)
            .with(WSS, 0, 23..=23),
    );
    assert_eq!(expected.io_size, 33 * 64);
    for chip in CHIPS {
        let rig = Rig::new(chip, "pal");
        for (node, kind) in sliced_nodes(&rig) {
            assert_eq!(
                node.negotiate(Format::SET, kind, TELETEXT | WSS, EVERYTHING)
                    .unwrap(),
                expected
            );
            assert_eq!(node.sliced_format(kind), expected);
        }
    }
}

#[test]
fn a_service_set_is_cut_to_the_standard_and_trying_changes_nothing() {
    let rig = Rig::pal();
    for (node, kind) in sliced_nodes(&rig) {
        let try_set = |set| {
            node.negotiate(Format::TRY, kind, set, Lines::default())
                .unwrap()
        };
        assert_eq!(try_set(0xffff), granted(0x4401, Lines::default_625()));
        assert_eq!(
            try_set(VPS | CAPTION),
            granted(VPS, Lines::default().with(VPS, 0, 16..=16))
        );
        assert_eq!(try_set(CAPTION), granted(0, Lines::default()));
        assert_eq!(
            node.sliced_format(kind),
            granted(0x4401, Lines::default_625())
        );
    }
}

#[test]
fn service_lines_are_cut_to_what_the_chip_can_do() {
    let one_service_a_line = Lines::default_625().with(TELETEXT, 1, 23..=23);
    for (chip, expected) in [
        ("cx25840", one_service_a_line),
        ("generic", Lines::all_625()),
    ] {
        let rig = Rig::new(chip, "pal");
        let set = |node: Node, kind| node.negotiate(Format::SET, kind, 0, EVERYTHING).unwrap();
        assert_eq!(
            set(rig.sliced(), SLICED_VBI_CAPTURE),
            granted(0x4401, expected)
        );
        assert_eq!(
            set(rig.output(), SLICED_VBI_OUTPUT),
            granted(0x4401, Lines::all_625())
        );

        rig.sliced().ioctl(S_STD, NTSC).unwrap();
        assert_eq!(
            set(rig.sliced(), SLICED_VBI_CAPTURE),
            granted(CAPTION, Lines::default_525())
        );
    }
}

#[test]
fn formats_belong_to_the_card_and_the_output_has_its_own() {
    let rig = Rig::pal();
    let wss = Lines::default().with(WSS, 0, 23..=23);
    rig.capture().set_lines(SLICED_VBI_CAPTURE, wss).unwrap();
    rig.sliced().ioctl(S_STD, PAL).unwrap();

    assert_eq!(
        rig.sliced().sliced_format(SLICED_VBI_CAPTURE),
        granted(WSS, wss)
    );
    assert_eq!(
        rig.output().sliced_format(SLICED_VBI_OUTPUT),
        granted(0x4401, Lines::default_625())
    );
}

#[test]
fn an_empty_set_is_granted_but_cannot_stream() {
    let rig = Rig::pal().with_lines(Lines::default());
    for (node, kind) in sliced_nodes(&rig) {
        assert_eq!(node.sliced_format(kind).io_size, 0);
        assert_eq!(errno(node.request_buffers(kind, MEMORY_MMAP, 1)), EINVAL);
    }
    assert_eq!(errno(rig.sliced().read(4096)), EINVAL);
    assert_eq!(errno(rig.output().send(&[Packet::empty(0, 7)])), EINVAL);
    assert_eq!(rig.sliced().poll(POLLIN, 0), POLLERR);
}

#[test]
fn only_sliced_buffers_of_the_same_direction_block_a_change() {
    let rig = Rig::pal();
    let change = |node: Node, kind| {
        node.set_lines(kind, Lines::default_625()).unwrap();
        node.set_lines(kind, Lines::default().with(WSS, 0, 23..=23))?;
        node.set_lines(kind, Lines::default_625())
    };
    for (holder, held) in rig.nodes() {
        holder.request_buffers(held, MEMORY_MMAP, 1).unwrap();
        for (node, kind) in [
            (rig.sliced(), SLICED_VBI_CAPTURE),
            (rig.output(), SLICED_VBI_OUTPUT),
        ] {
            let error = change(node, kind)
                .err()
                .and_then(|error| error.raw_os_error());
            assert_eq!(error, (held == kind).then_some(EBUSY));
        }
    }

    let reader = rig.sliced();
    reader.read(4096).unwrap();
    assert_eq!(errno(change(rig.capture(), SLICED_VBI_CAPTURE)), EBUSY);
}
