// SPDX-License-Identifier: GPL-2.0

//! Cards at run time.

use crate::prelude::*;
use std::io;
use vbi_card::Card;

#[test]
fn settings_take_any_case_and_are_busy_while_powered() {
    let folder = Folder::default();
    let all = || ["chip", "standard", "power", "nodes"].map(|attribute| folder.get(attribute));
    assert_eq!(all(), ["cx25840\n", "pal\n", "0\n", ""]);

    for (attribute, value) in [
        ("chip", "saa7115"),
        ("standard", "pal-m"),
        ("power", "2"),
        ("power", "\n"),
    ] {
        assert_eq!(errno(folder.set(attribute, value)), EINVAL);
    }
    assert_eq!(errno(folder.set("nodes", "x")), libc::EACCES);
    for (attribute, value) in [
        ("chip", "GENERIC\n"),
        ("standard", "SeCam"),
        ("power", "On\n"),
        ("power", "1"),
    ] {
        folder.set(attribute, value).unwrap();
    }
    assert_eq!(
        all(),
        [
            "generic\n",
            "secam\n",
            "1\n",
            "/dev/vbi0 /dev/vbi1 /dev/vbi2 /dev/video0 /dev/vbi3\n"
        ]
    );
    assert_eq!(
        Node::open("/dev/vbi1".as_ref())
            .unwrap()
            .ioctl(G_STD, 0)
            .unwrap(),
        SECAM
    );
    assert_eq!(errno(folder.set("chip", "cx25840")), EBUSY);
    assert_eq!(errno(folder.set("standard", "ntsc")), EBUSY);
    refuse("rmmod rust_vbi_sliced", "in use");

    folder.set("power", "0").unwrap();
    folder.set("standard", "ntsc").unwrap();
    assert!(Card::all().is_empty());
}

#[test]
fn video_nr_and_vbi_nr_pair_the_nodes_of_a_second_card() {
    let (_first, folder) = (Rig::pal(), Folder::default());
    for attribute in ["video_nr", "vbi_nr"] {
        assert_eq!(folder.get(attribute), "-1\n");
        for value in ["256", "-2", "x", "\n"] {
            assert_eq!(errno(folder.set(attribute, value)), EINVAL);
        }
        folder.set(attribute, "10\n").unwrap();
        assert_eq!(folder.get(attribute), "10\n");
    }
    folder.set("power", "1").unwrap();
    assert_eq!(
        folder.get("nodes"),
        "/dev/vbi10 /dev/vbi11 /dev/vbi12 /dev/video10 /dev/vbi13\n"
    );
    assert_eq!(errno(folder.set("vbi_nr", "-1")), EBUSY);
}

#[test]
fn an_unplug_wakes_every_blocked_call_with_an_error() {
    let unplugs: [fn(&Folder); 2] = [
        |folder| folder.set("power", "0").unwrap(),
        |folder| fs::remove_dir(&folder.0).unwrap(),
    ];
    for unplug in unplugs {
        let rig = Rig::pal();
        let _open_attribute = fs::File::open(rig.folder.0.join("power")).unwrap();
        let (stream, reader, writer, listener) =
            (rig.stream_sliced(), rig.capture(), rig.output(), rig.mpeg());
        let last = stream.frame();
        rig.set("Dropped Frames per Thousand", 1000);
        while stream.next_within(Duration::ZERO).unwrap().is_some() {}

        let calls: [&(dyn Fn() -> io::Result<()> + Sync); 5] = [
            &|| reader.read(1 << 16).map(drop),
            &|| loop {
                writer.send(&[Packet::empty(0, 7)])?;
            },
            &|| listener.ioctl(DQEVENT, Default::default()).map(drop),
            &|| ioctl_of_32_bits(&listener.file, DQEVENT_OF_32_BITS),
            &|| stream_dequeue(&stream.node),
        ];
        thread::scope(|scope| {
            let calls = calls.map(|call| scope.spawn(call));
            let poll = scope.spawn(|| listener.poll(POLLIN, 100_000));
            thread::sleep(FRAME * 5);
            assert!(!poll.is_finished() && !calls.iter().any(|call| call.is_finished()));

            unplug(&rig.folder);
            assert_eq!(calls.map(|call| errno(call.join().unwrap())), [ENODEV; 5]);
            assert_eq!(poll.join().unwrap(), POLLERR | libc::POLLHUP);
        });

        assert!(Card::all().is_empty());
        assert_eq!(running_clocks(), 0);
        assert_eq!(stream.mappings[0].read(usize::MAX), last.bytes);
        assert_eq!(errno(stream.node.ioctl(G_STD, 0)), ENODEV);
    }
}

fn stream_dequeue(node: &Node) -> io::Result<()> {
    node.ioctl(DQBUF, Buffer::new(SLICED_VBI_CAPTURE, MEMORY_MMAP, 0))
        .map(drop)
}

#[test]
fn fifty_one_cards_stream_at_once_and_one_more_fails_cleanly() {
    let _module = Module::load("cards=47");
    let mut rigs: Vec<_> = (0..4).map(|_| Rig::ntsc()).collect();
    let extra = Folder::default();
    assert_eq!(errno(extra.set("power", "1")), libc::ENFILE);
    assert_eq!(extra.get("power"), "0\n");

    let start = |card: &Card| {
        Stream::capture(Node::open(&card.sliced).unwrap(), SLICED_VBI_CAPTURE, 2).unwrap()
    };
    let streams: Vec<_> = Card::all().values().map(start).collect();
    assert_eq!(running_clocks(), MAX_CARDS);
    assert!(streams
        .iter()
        .all(|stream| !with_data(&stream.frame().bytes).is_empty()));

    // An unplugged card keeps a minor until its last file is closed.
    let output = rigs[3].output();
    rigs.pop();
    assert_eq!(errno(extra.set("power", "1")), libc::ENFILE);
    drop((streams, output));
    extra.set("power", "1").unwrap();
}
