// SPDX-License-Identifier: GPL-2.0

//! The test signal, as libzvbi sees it through the raw and the sliced interface.

use crate::prelude::*;
use std::time::{SystemTime, UNIX_EPOCH};
use vbi_codec::zvbi::{decode_vps, Event};

fn watch(frames: &[Vec<Packet>]) -> Viewer {
    let mut viewer = Viewer::default();
    frames.iter().for_each(|frame| viewer.watch(frame));
    viewer
}

fn sliced_frames(rig: &Rig, count: usize) -> Vec<Vec<Packet>> {
    rig.stream_sliced()
        .frames(count)
        .iter()
        .map(|frame| with_data(&frame.bytes))
        .collect()
}

fn raw_frames(rig: &Rig, format: &VbiFormat, count: usize) -> Vec<Vec<Packet>> {
    let mut slicer = Slicer::new(format);
    rig.stream_raw()
        .frames(count)
        .iter()
        .map(|frame| slicer.slice(&frame.bytes))
        .collect()
}

fn unix_time() -> i64 {
    SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap()
        .as_secs() as i64
}

#[test]
fn the_carousel_has_its_pages_colours_mosaics_and_subtitles() {
    let viewer = watch(&sliced_frames(&Rig::pal(), 10));
    assert_eq!(viewer.pages(), [0x100, 0x101, 0x102, 0x201, 0x888]);
    assert_contains(
        &viewer.page_text(0x100),
        "A virtual TV card, written in Rust",
    );
    assert_contains(&viewer.page_text(0x201), "Character set");
    let subtitle = viewer.page_text(0x888);
    assert!(["test signal", "on page 888", "every two seconds"]
        .iter()
        .any(|text| subtitle.contains(text)));

    let index = viewer.decoder.teletext_page(0x100).unwrap();
    let cells = || index.rows().flatten();
    assert!((0..8).all(|colour| cells().any(|cell| cell.background == colour)));
    assert!(
        cells()
            .filter(|cell| (0xee21..0xee80).contains(&cell.unicode))
            .count()
            > 50
    );
}

#[test]
fn the_clock_runs_in_the_header_and_in_packet_8_30() {
    let start = unix_time();
    let frames = sliced_frames(&Rig::pal(), 76);
    let announced: Vec<_> = frames
        .iter()
        .flatten()
        .filter_map(|packet| broadcast_service_data(&packet.data))
        .collect();
    let first = announced[0].1;
    assert!((start..=unix_time() - 3).contains(&first));
    assert_eq!(
        announced,
        [0, 1, 2, 3].map(|second| (0x49c7, first + second))
    );

    let clock = |frames| {
        watch(frames)
            .page_text(0x100)
            .chars()
            .skip(32)
            .take(8)
            .collect::<String>()
    };
    assert_ne!(clock(&frames[..10]), clock(&frames));
}

#[test]
fn the_clock_follows_a_step_of_the_system_time_within_a_second() {
    let rig = Rig::pal();
    let stream = rig.stream_sliced();
    for step in ["+1day", "-1day"] {
        stream.frames(10);
        run(&format!("date --set={step}"));
        while stream.next_within(Duration::ZERO).unwrap().is_some() {}
        let announced = stream
            .frames(26)
            .iter()
            .flat_map(|frame| parse(&frame.bytes))
            .rev()
            .find_map(|packet| broadcast_service_data(&packet.data));
        assert!(announced.unwrap().1.abs_diff(unix_time()) <= 1, "{step}");
    }
}

#[test]
fn pages_arrive_whole_on_whatever_lines_are_negotiated() {
    let few = Lines::default()
        .with(TELETEXT, 0, 16..=16)
        .with(TELETEXT, 1, 23..=23);
    for (chip, lines) in [("cx25840", few), ("generic", Lines::all_625())] {
        let frames = sliced_frames(&Rig::new(chip, "pal").with_lines(lines), 40);
        assert!(frames.iter().all(|frame| frame.len() == lines.used().len()));
        assert_contains(&watch(&frames).page_text(0x101), "vbi-ctl play FILE.t42");
    }
}

#[test]
fn libzvbi_reports_the_label_the_network_and_the_aspect_ratio() {
    let rig = Rig::pal();
    let expect = |network: &str, cni, ni, label, picture| {
        let frames = raw_frames(&rig, &RAW_625, 8);
        let vps = decode_vps(&payloads(&frames[0], VPS)).unwrap();
        assert_eq!((vps.network, vps.label), (cni, label));
        assert_eq!(broadcast_service_data(&frames[0][0].data).unwrap().0, ni);

        let events = watch(&frames).events;
        assert!(
            events.contains(&Event::Network(network.into())),
            "{events:?}"
        );
        let aspect = |event: &Event| matches!(event, Event::Aspect(a) if (a.first_line, a.last_line, a.ratio) == picture);
        assert!(events.iter().any(aspect), "{events:?}");
    };
    expect(
        "3sat",
        0xdc7,
        0x49c7,
        (15 << 15) | (6 << 11) | (20 << 6) | 15,
        (23, 310, 1.0),
    );

    for (control, value) in [
        ("VPS Network", 0xdc2),
        ("Teletext Network", 0x4902),
        ("Programme Label", 0xfedcb),
        ("Aspect Ratio", 7),
    ] {
        rig.set(control, value);
    }
    expect("ZDF", 0xdc2, 0x4902, 0xfedcb, (23, 310, 0.75));
}

#[test]
fn every_aspect_ratio_has_the_code_of_en_300_294() {
    let rig = Rig::pal();
    let stream = rig.stream_sliced();
    for (item, code) in (0..).zip([
        0b1000, 0b0001, 0b0010, 0b1011, 0b0100, 0b1101, 0b1110, 0b0111,
    ]) {
        rig.set("Aspect Ratio", item);
        assert_eq!(payloads(&parse(&stream.fresh_frame().bytes), WSS)[0], code);
    }
}

#[test]
fn there_are_captions_on_cc1_and_cc3_and_the_time_in_xds() {
    let rig = Rig::ntsc();
    let start = unix_time();
    for frames in [sliced_frames(&rig, 115), raw_frames(&rig, &RAW_525, 115)] {
        let viewer = watch(&frames);
        assert_contains(&viewer.caption_text(1), "CC1: THIS IS THE TEST SIGNAL");
        assert_contains(&viewer.caption_text(3), "CC3: THE SECOND FIELD HAS");
        assert_contains(&viewer.caption_text(3), "CAPTIONS OF ITS OWN.");

        let packets = xds_packets(&payloads(frames.iter().map(|frame| &frame[1]), CAPTION));
        assert!(
            packets.contains(&(2, 1, b"Test signal".to_vec())),
            "{packets:?}"
        );
        let is_now = |body: &[u8]| {
            let minute = i64::from(body[1] & 0x1f) * 60 + i64::from(body[0] & 0x3f);
            (start..=unix_time()).any(|time| time / 60 % 1440 == minute)
        };
        assert!(packets
            .iter()
            .any(|(class, kind, body)| (*class, *kind) == (3, 1) && is_now(body)));
    }
}
