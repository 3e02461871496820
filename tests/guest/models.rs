// SPDX-License-Identifier: GPL-2.0

//! What a card stands in for.

use crate::prelude::*;
use std::os::fd::AsFd;
use vbi_sys::v4l2::*;

/// The driver, the card, the inputs, the first input, the pixel format and a raw line's size.
fn describe(video: &str, capture: &str) -> String {
    let [video, capture] = [video, capture].map(|path| Node::open(path.as_ref()).unwrap());
    let caps = video.ioctl(QUERYCAP, Default::default()).unwrap();
    assert_eq!(text(&caps.bus_info), "platform:rust_vbi_sliced.0");
    let name = fs::read_to_string("/sys/class/video4linux/video0/name").unwrap();
    assert_eq!(name, "rust_vbi_sliced.0 mpeg\n");

    let inputs: Vec<_> = video.inputs().map(|input| text(&input.name)).collect();
    format!(
        "{}: {}, {inputs:?} on {}, {}, {}",
        text(&caps.driver),
        text(&caps.card),
        video.input().unwrap(),
        text(&video.picture_format().pixelformat.to_le_bytes()),
        capture.raw_geometry(VBI_CAPTURE).samples_per_line,
    )
}

const DESCRIPTIONS: [&str; 5] = [
    r#"rust_vbi_sliced: Virtual sliced VBI card, ["Test signal", "Loop", "Television"] on 0, MPEG, 1440"#,
    r#"ivtv: Hauppauge WinTV PVR-150, ["Tuner 1", "S-Video 1", "Composite 1", "S-Video 2", "Composite 2"] on 0, MPEG, 1440"#,
    r#"bttv: BT878 video (Hauppauge (bt878)), ["Television", "Composite1", "S-Video", "Composite3"] on 0, YUYV, 2048"#,
    r#"ivtv: Hauppauge WinTV PVR-350, ["Tuner 1", "S-Video 1", "Composite 1", "S-Video 2", "Composite 2", "Composite 3"] on 0, MPEG, 1440"#,
    r#"cx18: Hauppauge HVR-1600, ["Tuner 1", "S-Video 1", "Composite 1", "S-Video 2", "Composite 2"] on 0, MPEG, 1440"#,
];

#[test]
fn the_parameter_and_the_attribute_choose_names_and_defaults() {
    for (index, (model, expected)) in MODELS.into_iter().zip(DESCRIPTIONS).enumerate() {
        let module = Module::load(&format!("model={index}"));
        assert_eq!(describe("/dev/video0", "/dev/vbi0"), expected);
        drop(module);

        let rig = Rig::of_model(&model.to_uppercase(), "pal");
        assert_eq!(describe("/dev/video0", "/dev/vbi0"), expected);
        assert_eq!(rig.folder.get("model"), format!("{model}\n"));
        assert_eq!(errno(rig.folder.set("model", "virtual")), EBUSY);
        assert_eq!(with_data(&rig.stream_sliced().frame().bytes).len(), 32);

        let first = [rig.sliced().input().unwrap().into(), (487.25 * 16.0) as i64];
        rig.sliced().tune(100.0).unwrap();
        let rig = rig.looped();
        let told = ["Initial Input", "Initial Frequency"].map(|name| rig.get(name));
        assert_eq!(told, first);
    }
    assert_eq!(Folder::default().get("model"), "virtual\n");
    assert_eq!(errno(Folder::default().set("model", "cx18")), EINVAL);
}

#[test]
fn input_0_is_the_tuner_and_only_the_first_of_each_socket_is_connected() {
    for (model, expected) in [
        ("pvr150", &["ZDF", "test", "loop", "none", "none"][..]),
        ("bt878", &["ZDF", "loop", "test", "none"]),
    ] {
        let rig = Rig::of_model(model, "pal");
        run("v4l2-ctl -i 0 -f 511.25");
        let stream = rig.stream_sliced();
        let heard = stream.node.inputs().map(|input| {
            stream.node.set_input(input.index).unwrap();
            assert_eq!(stream.node.input().unwrap(), input.index);
            assert_eq!(input.type_ == V4L2_INPUT_TYPE_TUNER, input.index == 0);
            let vps = payloads(&with_data(&stream.fresh_frame().bytes), VPS);
            match (input.status, vps.get(11).map(|byte| byte & 0x3f)) {
                (0, Some(2)) => "ZDF",
                (0, Some(7)) => "test",
                (0, None) => "loop",
                (IN_ST_NO_SIGNAL, None) => "none",
                other => panic!("{other:?}"),
            }
        });
        assert_eq!(Vec::from_iter(heard), expected);
    }
}

#[test]
fn a_real_card_has_one_video_format_whatever_is_asked_for() {
    for (model, own, other) in [("pvr150", b"MPEG", b"YUYV"), ("bt878", b"YUYV", b"MPEG")] {
        let rig = Rig::of_model(model, "pal");
        let node = rig.mpeg();
        assert_eq!(
            node.set_picture(other, 0, 0)
                .unwrap()
                .pixelformat
                .to_le_bytes(),
            *own
        );
        let listed = (0..).map_while(|index| {
            let query = v4l2_fmtdesc {
                index,
                type_: VIDEO_CAPTURE,
                ..Default::default()
            };
            Some(node.ioctl(ENUM_FMT, query).ok()?.pixelformat.to_le_bytes())
        });
        assert_eq!(Vec::from_iter(listed), [*own]);
        let has_encoder = node.list_controls().iter().any(|it| it.name == VBI_FORMAT);
        assert_eq!(has_encoder, own == b"MPEG");
    }
}

#[test]
fn a_real_cards_nodes_claim_nothing_that_only_the_added_nodes_can_do() {
    const COMMON: u32 = V4L2_CAP_VIDEO_CAPTURE
        | V4L2_CAP_VBI_CAPTURE
        | V4L2_CAP_TUNER
        | V4L2_CAP_AUDIO
        | V4L2_CAP_READWRITE
        | V4L2_CAP_EXT_PIX_FORMAT
        | V4L2_CAP_DEVICE_CAPS;
    const DECODER: u32 = V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_SLICED_VBI_OUTPUT;

    for (model, more) in [
        ("pvr150", V4L2_CAP_SLICED_VBI_CAPTURE),
        ("pvr350", V4L2_CAP_SLICED_VBI_CAPTURE | DECODER),
        ("bt878", V4L2_CAP_STREAMING),
    ] {
        let rig = Rig::of_model(model, "pal");
        for node in [rig.mpeg(), rig.capture()] {
            let claimed = node
                .ioctl(QUERYCAP, Default::default())
                .unwrap()
                .capabilities;
            assert_eq!(claimed, COMMON | more, "{model}");
        }
    }

    let rig = Rig::of_model("pvr150", "pal");
    let node = rig.mpeg();
    assert_eq!(
        errno(node.request_buffers(VIDEO_CAPTURE, MEMORY_MMAP, 1)),
        libc::ENOTTY
    );
    node.read(1).unwrap();
    let sliced = rig.stream_sliced();
    let first = sliced.node.ioctl(QUERYBUF, sliced.descriptor(0)).unwrap();
    assert_eq!(errno(Mapping::new(node.file.as_fd(), &first)), ENODEV);
}

#[test]
fn ivtv_stays_sliced_and_gives_only_the_lines_with_data() {
    let rig = Rig::of_model("pvr150", "pal").looped();
    let lines = Lines::default().with_both(TELETEXT, 7..=9);
    rig.capture().set_lines(SLICED_VBI_CAPTURE, lines).unwrap();
    assert_eq!(
        rig.capture().sliced_format(SLICED_VBI_CAPTURE).io_size,
        2304
    );

    rig.set("Pace", 1);
    let (reader, writer) = (rig.capture(), rig.output());
    assert_eq!(
        (writer.poll(POLLOUT, 0), reader.poll(POLLIN, 0)),
        (POLLOUT, 0)
    );
    let sent = &lines.random_frames(1)[0][1..4];
    for frame in [sent, &[Packet::empty(0, 7)], sent] {
        writer.send(frame).unwrap();
    }
    assert_eq!(parse(&reader.read(2304).unwrap()), sent);
    assert_eq!(parse(&reader.read(2304).unwrap()), [Packet::empty(0, 0)]);
    let pieces = [64, 2304].map(|size| reader.read(size).unwrap());
    assert_eq!(parse(&pieces.concat()), sent);
}

#[test]
fn the_picture_controls_have_each_cards_ranges_and_the_same_effect() {
    let bars = |rig: &Rig| rig.mpeg().read(1 << 20).unwrap()[..200].to_vec();
    for (model, format, ranges) in [
        (
            "pvr150",
            b"MPEG",
            [(0, 255, 128), (0, 127, 64), (0, 127, 64), (-128, 127, 0)],
        ),
        (
            "bt878",
            b"YUYV",
            [
                (0, 65280, 32768),
                (0, 65408, 27648),
                (0, 65408, 32768),
                (0, 65280, 32768),
            ],
        ),
    ] {
        let (rig, plain) = (Rig::of_model(model, "pal"), Rig::pal());
        for rig in [&rig, &plain] {
            rig.mpeg().set_picture(format, 96, 64).unwrap();
        }
        let controls = rig.sliced().list_controls();
        let quarters = [
            ("Brightness", 64),
            ("Contrast", 64),
            ("Saturation", 64),
            ("Hue", -64),
        ];
        for ((name, on_virtual), range) in quarters.into_iter().zip(ranges) {
            let control = controls.iter().find(|it| it.name == name).unwrap();
            assert_eq!((control.minimum, control.maximum, control.default), range);

            let before = bars(&rig);
            rig.set(name, (control.minimum + control.default) / 2);
            plain.set(name, on_virtual);
            assert!(
                bars(&rig) != before && bars(&rig) == bars(&plain),
                "{model} {name}"
            );
        }
    }
}

#[test]
fn cx18_refuses_to_change_the_embedding_while_it_captures() {
    let rig = Rig::of_model("hvr1600", "ntsc");
    let recorder = rig.mpeg();
    recorder.read(1).unwrap();
    assert_eq!(errno(recorder.set(VBI_FORMAT, 1)), EBUSY);
    drop(recorder);
    rig.set(VBI_FORMAT, 1);
    assert_eq!(
        of_stream(&parse_packs(&rig.mpeg().read(1 << 16).unwrap()), PRIVATE).len(),
        1
    );
}
