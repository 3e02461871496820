// SPDX-License-Identifier: GPL-2.0

//! The tuner and the stations.

use crate::prelude::*;
use vbi_sys::v4l2::*;

/// In megahertz, with the name and the page that no other has.
pub const STATIONS_625: [(f64, &str, u16); 3] = [
    (487.25, "ARD", 0x111),
    (511.25, "ZDF", 0x122),
    (567.25, "Arte", 0x133),
];
const STATIONS_525: [(f64, &str); 3] = [
    (175.25, "North TV"),
    (187.25, "Coast TV"),
    (199.25, "Ridge TV"),
];

fn tuner(node: &Node) -> v4l2_tuner {
    node.ioctl(G_TUNER, Default::default()).unwrap()
}

fn on_the_air(rig: Rig) -> Rig {
    rig.sliced().ioctl(S_INPUT, TELEVISION).unwrap();
    rig
}

fn frequency(node: &Node) -> u32 {
    let query = node.ioctl(G_FREQUENCY, Default::default());
    query.unwrap().frequency
}

#[test]
fn every_capture_node_reaches_the_one_tuner() {
    let rig = Rig::pal();
    let nodes = [rig.capture(), rig.sliced(), rig.mpeg()];
    for (node, (megahertz, ..)) in nodes.iter().zip(STATIONS_625) {
        node.tune(megahertz).unwrap();
        let expected = (megahertz * 16.0) as u32;
        assert_eq!(nodes.each_ref().map(frequency), [expected; 3]);

        let band = v4l2_frequency_band {
            type_: V4L2_TUNER_ANALOG_TV,
            ..Default::default()
        };
        let band = node.ioctl(ENUM_FREQ_BANDS, band).unwrap();
        assert_eq!((band.rangelow, band.rangehigh), (44 * 16, 958 * 16));
    }
    for (megahertz, nearest) in [(0.0, 44 * 16), (1e9, 958 * 16)] {
        nodes[0].tune(megahertz).unwrap();
        assert_eq!(frequency(&nodes[0]), nearest);
    }
    assert_eq!(errno(rig.output().tune(487.25)), libc::ENOTTY);
}

#[test]
fn a_sweep_of_the_band_finds_three_stations_and_the_output() {
    for (rig, carriers) in [
        (Rig::pal(), [487.25, 511.25, 567.25, 591.25]),
        (Rig::ntsc(), [61.25, 175.25, 187.25, 199.25]),
    ] {
        let node = rig.sliced();
        let signal_at = |megahertz: f64| {
            node.tune(megahertz).unwrap();
            (tuner(&node).signal, tuner(&node).afc.signum())
        };
        let quarters = (44 * 4..=958 * 4).map(|quarter| f64::from(quarter) / 4.0);
        let found: Vec<_> = quarters.filter(|&it| signal_at(it) == (65535, 0)).collect();
        assert_eq!(found, carriers);

        let near = [-0.3125, -0.25, 0.125, 0.25].map(|offset| signal_at(carriers[1] + offset));
        assert_eq!(near, [(0, 0), (65535, -1), (65535, 1), (0, 0)]);
        rig.set("Signal Loss", 1);
        assert_eq!(signal_at(carriers[1]), (0, 0));
    }
}

#[test]
fn each_station_of_625_lines_has_its_name_its_codes_and_its_pages() {
    let rig = on_the_air(Rig::pal());
    let codes = [(0xdc1, 0x4901), (0xdc2, 0x4902), (0xd85, 0x490a)];
    for ((megahertz, name, own_page), codes) in STATIONS_625.into_iter().zip(codes) {
        rig.sliced().tune(megahertz).unwrap();
        let frames = rig.stream_sliced().frames(30);
        let frames: Vec<_> = frames.iter().map(|frame| parse(&frame.bytes)).collect();
        let mut viewer = Viewer::default();
        frames.iter().for_each(|frame| viewer.watch(frame));

        assert_eq!(viewer.pages(), [0x100, own_page, 0x888]);
        assert_contains(&viewer.page_text(0x100), &format!("This is {name}"));
        assert_contains(&format!("{:?}", viewer.events), name);

        let vps = payloads(&frames[0], VPS);
        let country = (u32::from(vps[10] & 3) << 2) | u32::from(vps[11] >> 6);
        let network = u32::from((vps[8] & 0xc0) | (vps[11] & 0x3f));
        let (teletext, _) = broadcast_service_data(&frames[0][0].data).unwrap();
        assert_eq!(((country << 8) | network, teletext), codes);
    }
}

#[test]
fn each_station_of_525_lines_has_its_captions_and_its_name_in_xds() {
    let rig = on_the_air(Rig::ntsc());
    for (megahertz, name) in STATIONS_525 {
        rig.sliced().tune(megahertz).unwrap();
        let (mut viewer, mut second_field) = (Viewer::default(), Vec::new());
        for frame in rig.stream_sliced().frames(60) {
            let packets = parse(&frame.bytes);
            viewer.watch(&packets);
            second_field.extend(packets[1].payload());
        }
        assert_contains(&viewer.caption_text(1), &format!("You are watching {name}"));
        let mut names = xds_packets(&second_field);
        names.retain(|&(class, subclass, _)| (class, subclass) == (2, 1));
        assert_eq!(names, vec![(2, 1, name.as_bytes().to_vec()); 4]);

        // scantv crashes if it learns a name in the last frame before libzvbi's reset, the 40th.
        for (start, pairs) in second_field
            .repeat(2)
            .windows(2 * 39)
            .step_by(2)
            .enumerate()
        {
            let packets = xds_packets(pairs);
            let count = packets.iter().filter(|&packet| *packet == names[0]).count();
            assert!(count >= 2, "{name}, from frame {start}");
        }
    }
}

#[test]
fn the_output_is_on_the_air_and_elsewhere_there_is_nothing() {
    for (rig, megahertz) in [(Rig::pal(), 591.25), (Rig::ntsc(), 61.25)] {
        let (rig, blank) = (on_the_air(rig), [60; 1440]);
        let (node, frames) = (rig.sliced(), rig.lines.random_frames(5));
        let status = || {
            let input = Input {
                index: TELEVISION,
                ..Default::default()
            };
            let status = node.ioctl(ENUMINPUT, input).unwrap().status;
            (status, node.ioctl(QUERYSTD, 0).unwrap() != 0)
        };
        node.tune(megahertz).unwrap();
        assert_eq!(status(), (0, true));
        assert_eq!(rig.round_trip(&frames, 5), frames);

        node.tune(megahertz + 8.0).unwrap();
        assert_eq!(status(), (IN_ST_NO_SIGNAL, false));
        let (sliced, raw) = (rig.stream_sliced(), rig.stream_raw());
        rig.while_playing(&frames, || {
            assert!((sliced.frames(8).iter()).all(|frame| with_data(&frame.bytes).is_empty()));
            let lines = raw.frames(4).remove(3).bytes;
            assert!(lines.chunks(1440).rev().skip(1).all(|line| line == blank));
        });
    }
}

#[test]
fn retuning_takes_effect_at_the_next_frame_and_no_frame_mixes_two_stations() {
    let rig = on_the_air(Rig::pal());
    rig.set("Hold at Frame", 0);
    let stream = rig.stream_sliced();
    let change = Subscription {
        type_: EVENT_SOURCE_CHANGE,
        id: TELEVISION,
        ..Default::default()
    };
    stream.node.ioctl(SUBSCRIBE_EVENT, change).unwrap();

    let mut vps = Vec::new();
    for number in 0..24 {
        let (megahertz, name, _) = STATIONS_625[number / 2 % 3];
        stream.node.tune(megahertz).unwrap();
        rig.set("Hold at Frame", number as i64 + 1);
        let packets = parse(&stream.frame().bytes);
        vps.push(payloads(&packets, VPS));

        let text = payloads(&packets, TELETEXT).into_iter();
        let text: String = text.map(|byte| char::from(byte & 0x7f)).collect();
        let named = STATIONS_625.map(|(_, name, _)| text.contains(name));
        assert_eq!(named, STATIONS_625.map(|(_, other, _)| other == name));
    }
    assert!((0..24).all(|it| vps[it] == vps[it % 6 / 2 * 2] && vps[it] != vps[(it + 2) % 6]));
    assert_eq!(rig.get("Input Changes"), 1 + 11);
    assert_eq!(stream.node.poll(POLLPRI, 0), POLLPRI);
}
