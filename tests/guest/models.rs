// SPDX-License-Identifier: GPL-2.0

//! What a card stands in for.

use crate::prelude::*;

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

const DESCRIPTIONS: [&str; 3] = [
    r#"rust_vbi_sliced: Virtual sliced VBI card, ["Test signal", "Loop", "Television"] on 0, MPEG, 1440"#,
    r#"ivtv: Hauppauge WinTV PVR-150, ["S-Video 1", "Composite 1", "Tuner 1"] on 2, MPEG, 1440"#,
    r#"bttv: BT878 video (Hauppauge (bt878)), ["S-Video", "Composite1", "Television"] on 2, YUYV, 2048"#,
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
        assert_eq!(with_data(&rig.stream_sliced().frame().bytes).len(), 33);

        let first = [rig.sliced().input().unwrap().into(), (487.25 * 16.0) as i64];
        rig.sliced().tune(100.0).unwrap();
        let rig = rig.looped();
        let told = ["Initial Input", "Initial Frequency"].map(|name| rig.get(name));
        assert_eq!(told, first);
    }
    assert_eq!(Folder::default().get("model"), "virtual\n");
    assert_eq!(errno(Folder::default().set("model", "cx18")), EINVAL);
}
