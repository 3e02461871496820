// SPDX-License-Identifier: GPL-2.0

//! A driver that keeps a stale handle to its buffers, and unplugs itself.

use super::Loaded;
use crate::prelude::*;

#[test]
fn a_handle_finds_no_buffer_of_a_later_stream() {
    let careless = Loaded::new("v4l2-careless");
    let stream = Stream::capture(careless.open("video0"), VIDEO_CAPTURE, 2).unwrap();
    stream.node.set("Fill", 1).unwrap();
    assert_eq!(stream.frame().bytes, [1; 64]);

    stream.node.ioctl(STREAMOFF, VIDEO_CAPTURE).unwrap();
    stream.node.ioctl(QBUF, stream.descriptor(0)).unwrap();
    stream.node.ioctl(STREAMON, VIDEO_CAPTURE).unwrap();
    stream.node.set("Fill", 2).unwrap();
    assert_eq!(stream.next_within(FRAME).unwrap(), None);
}

#[test]
fn a_driver_can_unplug_itself_in_a_callback() {
    let careless = Loaded::new("v4l2-careless");
    let [own, other] = ["video0", "video1"]
        .map(|node| Stream::capture(careless.open(node), VIDEO_CAPTURE, 2).unwrap());
    let reader = thread::spawn(move || errno(other.node.ioctl(DQBUF, other.descriptor(0))));
    thread::sleep(FRAME);

    let unplug = thread::spawn(move || own.node.set("Unplug", 1).map(|()| own));
    wait_until("the callback returns", || unplug.is_finished());
    let own = unplug.join().unwrap().unwrap();
    assert_eq!(reader.join().unwrap(), ENODEV);
    assert_eq!(errno(own.node.ioctl(DQBUF, own.descriptor(0))), ENODEV);
    assert!(!fs::exists("/dev/video0").unwrap() && !fs::exists("/dev/video1").unwrap());
}
