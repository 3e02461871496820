// SPDX-License-Identifier: GPL-2.0

//! Capabilities, inputs, outputs and standards.

use crate::prelude::*;

#[test]
fn querycap_names_one_card_with_both_io_methods() {
    let rig = Rig::pal();
    for (node, _) in rig.nodes() {
        let caps = node.ioctl(QUERYCAP, Default::default()).unwrap();
        assert_eq!(text(&caps.driver), "rust_vbi_sliced");
        assert_eq!(text(&caps.bus_info), "platform:rust_vbi_sliced.0");
        assert_eq!(caps.device_caps & 0x0500_0000, 0x0500_0000);
        assert_eq!(caps.capabilities & 0xff, 0xf1);
    }
}

#[test]
fn there_are_three_inputs_which_all_capture_nodes_share() {
    let rig = Rig::pal();
    let input = |index| {
        rig.capture().ioctl(
            ENUMINPUT,
            Input {
                index,
                ..Default::default()
            },
        )
    };
    assert_eq!(
        [0, 1, 2].map(|index| text(&input(index).unwrap().name)),
        ["Test signal", "Loop", "Television"]
    );
    assert_eq!(errno(input(3)), EINVAL);

    assert_eq!(rig.mpeg().ioctl(G_INPUT, 9).unwrap(), TEST_SIGNAL);
    rig.capture().ioctl(S_INPUT, LOOP).unwrap();
    assert_eq!(errno(rig.capture().ioctl(S_INPUT, 3)), EINVAL);
    assert_eq!(
        [rig.sliced(), rig.mpeg()].map(|node| node.ioctl(G_INPUT, 9).unwrap()),
        [LOOP; 2]
    );
}

#[test]
fn there_is_one_output() {
    let rig = Rig::pal();
    let node = rig.output();
    let output = |index| {
        node.ioctl(
            ENUMOUTPUT,
            OutputInfo {
                index,
                ..Default::default()
            },
        )
    };
    assert_eq!(text(&output(0).unwrap().name), "Loop");
    assert_eq!(errno(output(1)), EINVAL);
    assert_eq!(node.ioctl(G_OUTPUT, 9).unwrap(), 0);
    assert_eq!(errno(node.ioctl(S_OUTPUT, 1)), EINVAL);
}

#[test]
fn every_standard_can_be_set_and_brings_its_services() {
    let rig = Rig::pal();
    let (capture, output) = (rig.capture(), rig.output());
    let standards = (0..).map_while(|index| {
        capture
            .ioctl(
                ENUMSTD,
                StandardInfo {
                    index,
                    ..Default::default()
                },
            )
            .ok()
    });

    let mut names = Vec::new();
    for standard in standards {
        let name = text(&standard.name);
        let has_525_lines = name.starts_with("NTSC") || name == "PAL-M" || name == "PAL-60";
        capture.ioctl(S_STD, standard.id).unwrap();

        assert_eq!(output.ioctl(G_STD, 0).unwrap(), standard.id, "{name}");
        assert_eq!(capture.ioctl(QUERYSTD, 0).unwrap(), standard.id);
        let expected = if has_525_lines {
            Lines::default_525()
        } else {
            Lines::default_625()
        };
        assert_eq!(
            capture.sliced_format(SLICED_VBI_CAPTURE).service_lines,
            expected.0,
            "{name}"
        );
        assert_eq!(
            output.sliced_format(SLICED_VBI_OUTPUT).service_lines,
            expected.0,
            "{name}"
        );
        names.push(name);
    }
    for name in [
        "PAL", "PAL-BG", "PAL-M", "PAL-N", "PAL-60", "SECAM", "SECAM-L", "NTSC", "NTSC-443",
    ] {
        assert!(names.iter().any(|found| found == name), "{name}");
    }
    assert_eq!(errno(capture.ioctl(S_STD, 0)), EINVAL);
    assert_eq!(errno(capture.ioctl(S_STD, 1 << 24)), EINVAL);
}

#[test]
fn any_nodes_buffers_block_another_system_and_a_captures_any_other_standard() {
    let rig = Rig::pal();
    for (node, kind) in rig
        .nodes()
        .into_iter()
        .chain([(rig.raw_output(), VBI_OUTPUT)])
    {
        node.request_buffers(kind, MEMORY_MMAP, 1).unwrap();
        assert_eq!(errno(rig.sliced().ioctl(S_STD, NTSC)), EBUSY);
        let is_output = [SLICED_VBI_OUTPUT, VBI_OUTPUT].contains(&kind);
        assert_eq!(rig.sliced().ioctl(S_STD, SECAM).is_ok(), is_output);
        rig.sliced().ioctl(S_STD, PAL).unwrap();
    }
    rig.sliced().ioctl(S_STD, SECAM).unwrap();
}

#[test]
fn an_output_keeps_its_format_through_a_change_of_standard() {
    const PAL_NC: u64 = 0x400;

    let rig = Rig::new("generic", "pal").with_lines(Lines::all_625());
    let output = Stream::new(rig.output(), SLICED_VBI_OUTPUT, 1).unwrap();
    rig.sliced().ioctl(S_STD, SECAM).unwrap();
    let lines = |node: &Node, kind| Lines(node.sliced_format(kind).service_lines);
    assert_eq!(lines(&output.node, SLICED_VBI_OUTPUT), Lines::all_625());
    assert_eq!(
        lines(&rig.sliced(), SLICED_VBI_CAPTURE),
        Lines::default_625()
    );

    // bttv samples this standard at another rate.
    rig.raw_output()
        .set_raw_geometry(VBI_OUTPUT, BTTV_625)
        .unwrap();
    let _raw = Stream::new(rig.raw_output(), VBI_OUTPUT, 1).unwrap();
    assert_eq!(errno(rig.sliced().ioctl(S_STD, PAL_NC)), EBUSY);
}

#[test]
fn an_open_output_does_not_outrank_a_program_in_the_background() {
    let rig = Rig::of_model("pvr350", "pal");
    let (node, decoder) = (rig.sliced(), rig.card.decoder.as_ref().unwrap());
    node.ioctl(S_PRIORITY, vbi_sys::v4l2::V4L2_PRIORITY_BACKGROUND)
        .unwrap();
    let outputs = [
        &rig.card.output,
        &rig.card.raw_output,
        &decoder.mpeg,
        &decoder.tv_output,
    ];
    let _outputs = outputs.map(|path| Node::open(path).unwrap());
    node.tune(511.25).unwrap();
    let _viewer = rig.mpeg();
    assert_eq!(errno(node.tune(487.25)), EBUSY);
}

#[test]
fn sliced_capabilities_follow_the_chip_and_the_standard() {
    let query = |node: Node, kind| {
        node.ioctl(
            G_SLICED_VBI_CAP,
            SlicedCap {
                type_: kind,
                reserved: [!0; 3],
                ..Default::default()
            },
        )
    };
    let expect = |node, kind, service_set, lines: Lines| {
        assert_eq!(
            query(node, kind).unwrap(),
            SlicedCap {
                service_set,
                service_lines: lines.0,
                type_: kind,
                reserved: [0; 3]
            }
        );
    };

    for (chip, lines) in [
        ("cx25840", Lines::default_625().with_both(TELETEXT, 7..=23)),
        ("generic", Lines::all_625()),
    ] {
        let rig = Rig::new(chip, "pal");
        expect(rig.capture(), SLICED_VBI_CAPTURE, 0x4401, lines);
        expect(rig.output(), SLICED_VBI_OUTPUT, 0x4401, Lines::all_625());
        assert_eq!(errno(query(rig.capture(), SLICED_VBI_OUTPUT)), EINVAL);
        assert_eq!(errno(query(rig.capture(), VBI_CAPTURE)), EINVAL);

        rig.sliced().ioctl(S_STD, NTSC).unwrap();
        expect(
            rig.sliced(),
            SLICED_VBI_CAPTURE,
            0x1000,
            Lines::default_525(),
        );
        expect(
            rig.output(),
            SLICED_VBI_OUTPUT,
            0x1000,
            Lines::default_525(),
        );
    }
}

#[test]
fn log_status_tells_the_settings_and_the_counters() {
    let rig = Rig::pal();
    rig.output().send(&[Packet::empty(0, 7)]).unwrap();
    let log = kernel_log(|| drop(rig.output().ioctl(LOG_STATUS, 0)));
    for line in [
        "Standard: PAL, 625 lines",
        "Input: Test signal",
        "Capture lines with Teletext: 31",
        "Frames Sent: 1",
    ] {
        assert_contains(&log, line);
    }
}
