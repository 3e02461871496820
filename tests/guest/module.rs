// SPDX-License-Identifier: GPL-2.0

//! Loading and unloading.

use crate::prelude::*;
use vbi_card::Card;

fn open(path: &str) -> Node {
    Node::open(path.as_ref()).unwrap()
}

#[test]
fn modprobe_makes_one_pal_card_and_rmmod_removes_it() {
    let _module = Module::load("");
    let caps = [
        "/dev/vbi0",
        "/dev/vbi1",
        "/dev/vbi2",
        "/dev/vbi3",
        "/dev/video0",
    ]
    .map(|path| {
        assert_eq!(open(path).ioctl(G_STD, 0).unwrap(), PAL);
        open(path)
            .ioctl(QUERYCAP, Default::default())
            .unwrap()
            .device_caps
            & 0xff
    });
    assert_eq!(caps, [0x50, 0x80, 0x40, 0x20, 0x01]);
    assert_eq!(Card::all().len(), 1);

    let held = open("/dev/vbi1");
    refuse("rmmod rust_vbi_sliced", "in use");
    drop(held);
    run("rmmod rust_vbi_sliced");
    assert!(Card::all().is_empty() && !fs::exists("/dev/vbi0").unwrap());
}

/// Before Linux 7.3, the parameters are not the `kernel` crate's but those of `compat.rs`.
#[test]
fn a_switch_takes_each_of_the_usual_spellings() {
    for (parameter, standard) in [
        ("ntsc=1", NTSC),
        ("ntsc=y", NTSC),
        ("ntsc=0", PAL),
        ("ntsc=n", PAL),
    ] {
        let _module = Module::load(parameter);
        let found = open("/dev/vbi0").ioctl(G_STD, 0).unwrap();
        assert_eq!(found, standard, "{parameter}");
    }
}

#[test]
fn parameters_choose_the_count_the_standard_and_the_chip() {
    let module = Module::load("cards=3 ntsc=1");
    assert_eq!(Card::all().len(), 3);
    assert_eq!(open("/dev/vbi8").ioctl(G_STD, 0).unwrap(), NTSC);
    drop(module);

    for (chip, line_6) in [(0, 0), (1, TELETEXT)] {
        let _module = Module::load(&format!("chip={chip}"));
        let granted = open("/dev/vbi2")
            .set_lines(SLICED_VBI_CAPTURE, Lines::all_625())
            .unwrap();
        assert_eq!(granted.0[0][6], line_6);
    }

    let _module = Module::load("cards=0");
    assert!(Card::all().is_empty());
}

#[test]
fn video_nr_and_vbi_nr_choose_where_the_nodes_begin() {
    for (parameters, expected) in [
        ("video_nr=5", "vbi0 vbi1 vbi2 video5 vbi3"),
        ("vbi_nr=7 video_nr=2", "vbi7 vbi8 vbi9 video2 vbi10"),
        ("model=3", "vbi0 vbi1 vbi2 video0 vbi3 video16 vbi8 vbi16"),
        (
            "model=3 video_nr=20 vbi_nr=20",
            "vbi20 vbi21 vbi22 video20 vbi23 video36 vbi28 vbi36",
        ),
        // Equal numbers keep each card's pair together.
        (
            "cards=2 video_nr=1 vbi_nr=1",
            "vbi1 vbi2 vbi3 video1 vbi4 vbi5 vbi6 vbi7 video5 vbi8",
        ),
    ] {
        let _module = Module::load(parameters);
        let cards = Card::all();
        let nodes = cards.values().flat_map(Card::nodes);
        let names = nodes.map(|(_, path)| path.file_name().unwrap().to_str().unwrap());
        assert_eq!(Vec::from_iter(names).join(" "), expected);
    }
}

#[test]
fn a_bad_parameter_fails_the_load_with_a_message() {
    Module::unload();
    for (parameter, message) in [
        ("cards=52", "cards=52 is invalid: it must be from 0 to 51"),
        (
            "cards=33 model=3",
            "cards=33 is invalid: it must be from 0 to 32",
        ),
        (
            "video_nr=256",
            "video_nr=256 is invalid: it must be from -1 to 255",
        ),
        ("vbi_nr=-2", "vbi_nr=-2 is invalid"),
        ("chip=2", "chip=2 is invalid"),
        ("model=5", "model=5 is invalid"),
        ("cards=-1", "invalid for parameter `cards'"),
        ("ntsc=maybe", "invalid for parameter `ntsc'"),
    ] {
        let log = kernel_log(|| {
            refuse(
                &format!("modprobe rust_vbi_sliced {parameter}"),
                "could not insert",
            )
        });
        assert_contains(&log, message);
        assert!(!is_loaded());
    }
}

/// The kernel frees a module whose load fails, even under a file that udev has opened.
#[test]
fn the_load_does_not_fail_once_a_node_has_appeared() {
    Module::unload();
    // This leaves too few minors for the last card.
    run("modprobe vivid n_devs=2 node_types=1,1 vid_cap_nr=9,10");
    let opener = thread::spawn(|| {
        wait_until("a node appears", || fs::File::open("/dev/vbi0").is_ok());
        open("/dev/vbi0")
    });
    let log = kernel_log(|| _ = run("modprobe rust_vbi_sliced cards=51"));
    assert_eq!(opener.join().unwrap().ioctl(G_STD, 0).unwrap(), PAL);
    assert_contains(&log, "50 of 51 cards");
    assert_eq!(Card::all().len(), 50);
    run("rmmod rust_vbi_sliced vivid");
}

/// The checks call these, so a module that has none of them was built without.
#[test]
fn the_module_is_built_with_overflow_checks() {
    let module = fs::read(Module::path()).unwrap();
    for operation in ["add", "sub", "mul"] {
        let name = format!("panic_const_{operation}_overflow");
        assert!(
            module.windows(name.len()).any(|it| it == name.as_bytes()),
            "{name}"
        );
    }
}

#[test]
fn the_kunit_tests_pass() {
    let log = kernel_log(|| drop(run("modprobe rust_vbi_sliced_test")));
    unload_module(c"rust_vbi_sliced_test").unwrap();
    for suite in ["negotiation", "validation", "itv0"] {
        let result = format!(" rust_vbi_sliced_{suite}");
        let is_passed = |line: &str| line.contains(";ok ") && line.ends_with(&result);
        assert!(log.lines().any(is_passed), "{log}");
    }
}

#[test]
fn the_uapi_header_has_each_private_control_with_its_id() {
    const HEADER: &str = include_str!("../../mainline/rust-vbi-sliced.h");

    let rig = Rig::of_model("pvr350", "pal");
    let mut private = rig.sliced().list_controls();
    private.retain(|control| (0x98_f900..0x99_0000).contains(&control.id));
    let expected = private.iter().map(|control| {
        let name = control.name.replace(['(', ')'], "").replace(' ', "_");
        let (name, offset) = (name.to_uppercase(), control.id - 0x98_f900);
        format!("#define V4L2_CID_SLICED_{name} (V4L2_CID_SLICED_BASE + {offset:#04x})")
    });
    let lines = HEADER
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    let defined: Vec<_> = lines
        .filter(|line| line.starts_with("#define V4L2_CID"))
        .collect();
    assert_eq!(
        defined[0],
        "#define V4L2_CID_SLICED_BASE (V4L2_CID_USER_BASE | 0xf000)"
    );
    assert_eq!(defined[1..], expected.collect::<Vec<_>>());
}
