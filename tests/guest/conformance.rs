// SPDX-License-Identifier: GPL-2.0

//! The rules of the specification that no test of a feature holds in full.

use crate::prelude::*;

#[test]
fn the_output_ioctls_list_select_and_report_the_one_output() {
    let rig = Rig::pal();
    let node = rig.output();
    let is_listed = |index| {
        let query = OutputInfo {
            index,
            ..Default::default()
        };
        node.ioctl(ENUMOUTPUT, query).is_ok()
    };
    assert_eq!([0, 1].map(is_listed), [true, false]);
    node.ioctl(S_OUTPUT, 0).unwrap();
    assert_eq!(errno(node.ioctl(S_OUTPUT, 1)), EINVAL);
    assert_eq!(node.ioctl(G_OUTPUT, 9).unwrap(), 0);
}

#[test]
fn the_embedding_control_neither_starts_nor_stops_sliced_capture() {
    let rig = Rig::pal().with_lines(Lines::default());
    rig.set(VBI_FORMAT, 1);
    let format = rig.sliced().sliced_format(SLICED_VBI_CAPTURE);
    assert_eq!((format.service_set, running_clocks()), (0, 0));

    let rig = rig.with_lines(Lines::default_625());
    let stream = rig.stream_sliced();
    for value in [0, 1] {
        rig.set(VBI_FORMAT, value);
        assert_eq!(with_data(&stream.fresh_frame().bytes).len(), 32);
    }
}

#[test]
fn raw_capture_is_busy_while_another_process_has_it() {
    let rig = Rig::pal();
    let path = rig.card.capture.display();
    let node = rig.capture();
    for holder in [
        format!("dd if={path} of=/dev/null bs=64k"),
        format!("v4l2-ctl --device {path} --stream-mmap"),
    ] {
        let holder = Background::start(&holder);
        wait_until("it streams", || rig.get("Captures") == 1);
        assert_eq!(errno(node.read(1 << 16)), EBUSY);
        assert_eq!(errno(node.ioctl(STREAMON, VBI_CAPTURE)), EBUSY);
        drop(holder);
    }
    assert!(!node.read(1 << 16).unwrap().is_empty());
}
