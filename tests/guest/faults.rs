// SPDX-License-Identifier: GPL-2.0

//! The fault controls.

use crate::prelude::*;

/// The next frame of each capturing node, as packets.
struct AllNodes {
    streams: [Stream; 3],
}

impl AllNodes {
    fn new(rig: &Rig) -> Self {
        rig.set(VBI_FORMAT, 1);
        Self {
            streams: [rig.stream_sliced(), rig.stream_raw(), rig.stream_mpeg()],
        }
    }

    /// Sliced, raw and MPEG, all of one new frame.
    fn fresh(&self) -> [Captured; 3] {
        let time = self.streams[0].fresh_frame().time + FRAME;
        self.streams.each_ref().map(|stream| {
            std::iter::repeat_with(|| stream.frame())
                .find(|frame| frame.time >= time)
                .unwrap()
        })
    }

    /// The packets of a new frame, on which the nodes must agree.
    fn agreed(&self) -> Vec<Packet> {
        let [sliced, raw, mpeg] = self.fresh();
        let packets = with_data(&sliced.bytes);
        Slicer::new(&RAW_625).assert_finds(&raw.bytes, &packets);
        assert_eq!(parse_packs(&mpeg.bytes)[2].payload, ivtv_payload(&packets));
        packets
    }
}

#[test]
fn signal_loss_shows_in_the_status_an_event_and_empty_frames() {
    let rig = Rig::pal();
    let nodes = AllNodes::new(&rig);
    let listener = rig.mpeg();
    listener
        .ioctl(
            SUBSCRIBE_EVENT,
            Subscription {
                type_: EVENT_SOURCE_CHANGE,
                ..Default::default()
            },
        )
        .unwrap();

    for (lost, status, standard, lines) in [(1, IN_ST_NO_SIGNAL, 0, 0), (0, 0, PAL, 32)] {
        assert_eq!(listener.poll(POLLPRI, 0), 0);
        rig.set("Signal Loss", lost);
        assert_eq!(
            listener.ioctl(DQEVENT, Default::default()).unwrap().type_,
            EVENT_SOURCE_CHANGE
        );
        assert_eq!(
            listener
                .ioctl(ENUMINPUT, Default::default())
                .unwrap()
                .status,
            status
        );
        assert_eq!(listener.ioctl(QUERYSTD, 0).unwrap(), standard);
        assert_eq!(nodes.agreed().len(), lines);
    }
}

#[test]
fn a_missing_field_is_missing_everywhere() {
    let rig = Rig::pal();
    let nodes = AllNodes::new(&rig);
    for (item, expected) in [(1, [0, 15]), (2, [17, 0]), (0, [17, 15])] {
        rig.set("Missing Field", item);
        let packets = nodes.agreed();
        assert_eq!(
            [0, 1].map(|field| packets
                .iter()
                .filter(|packet| packet.field == field)
                .count()),
            expected
        );
    }
}

#[test]
fn bit_errors_are_the_same_on_every_node() {
    let rig = Rig::new("generic", "pal");
    let nodes = AllNodes::new(&rig);
    rig.set("Bit Errors per Million", 100_000);
    let frames: Vec<_> = (0..5).map(|_| payloads(&nodes.agreed(), VPS)).collect();
    assert!(frames.windows(2).all(|pair| pair[0] != pair[1]));
}

#[test]
fn the_cx25840_drops_vps_with_biphase_errors() {
    let rig = Rig::pal().with_lines(Lines::default().with(VPS, 0, 16..=16));
    let clean = rig.stream_sliced().frame().bytes;
    rig.set("Bit Errors per Million", 5000);
    let frames = rig.stream_sliced().frames(100);

    let dropped = frames
        .iter()
        .filter(|frame| with_data(&frame.bytes).is_empty())
        .count();
    assert_eq!(
        frames.iter().filter(|frame| frame.bytes == clean).count(),
        100 - dropped
    );
    // 104 bits at 0.5 % spoil 41 % of the lines.
    assert!((25..57).contains(&dropped), "{dropped}");
    assert_eq!(rig.get("Lines Dropped"), dropped as i64);
}

#[test]
fn dropped_and_flagged_frames_are_the_same_on_every_node() {
    let rig = Rig::pal();
    let nodes = AllNodes::new(&rig);
    rig.set("Dropped Frames per Thousand", 300);
    rig.set("Error Buffers per Thousand", 500);
    nodes.fresh();

    let frames: Vec<_> = (0..60)
        .map(|_| nodes.streams.each_ref().map(Stream::frame))
        .collect();
    assert!(frames.iter().all(|same| same
        .iter()
        .all(|frame| (frame.time, frame.error) == (same[0].time, same[0].error))));
    let (first, last) = (&frames[0][0], &frames[59][0]);
    assert!((70..105).contains(&(last.sequence - first.sequence)));
    assert_eq!(
        last.time - first.time,
        FRAME * (last.sequence - first.sequence)
    );
    assert!((18..42).contains(&frames.iter().filter(|same| same[0].error).count()));
    assert_eq!(rig.get("Frames Lost"), 0);
}

#[test]
fn a_seed_gives_the_same_faults_each_time_the_clock_starts() {
    let rig = Rig::new("generic", "pal").with_lines(Lines::default().with(VPS, 0, 16..=16));
    for control in ["Dropped Frames per Thousand", "Error Buffers per Thousand"] {
        rig.set(control, 300);
    }
    rig.set("Bit Errors per Million", 20_000);
    let run_with = |seed| {
        rig.set("Fault Seed", seed);
        let frames = rig.stream_sliced().frames(30).into_iter();
        frames
            .map(|frame| (frame.sequence, frame.error, frame.bytes))
            .collect::<Vec<_>>()
    };
    let first = run_with(7);
    assert_ne!(run_with(8), first);
    assert_eq!(run_with(7), first);
}

#[test]
fn unknown_lines_are_0_in_transmitted_order_and_mpeg_keeps_them() {
    let rig = Rig::pal();
    let nodes = AllNodes::new(&rig);
    rig.set("Unknown Line Numbers", 1);

    let [sliced, raw, mpeg] = nodes.fresh();
    let wire = Slicer::new(&RAW_625).slice(&raw.bytes);
    assert_eq!(
        with_data(&sliced.bytes),
        wire.iter()
            .map(|&packet| Packet { line: 0, ..packet })
            .collect::<Vec<_>>()
    );
    assert_eq!(parse_packs(&mpeg.bytes)[2].payload, ivtv_payload(&wire));
}

#[test]
fn counters_are_read_only() {
    let rig = Rig::pal();
    for counter in [
        "Frames Sent",
        "Underruns",
        "Frames Refused",
        "Frames Lost",
        "Lines Dropped",
    ] {
        assert_eq!(rig.get(counter), 0);
        let control = rig
            .sliced()
            .list_controls()
            .into_iter()
            .find(|control| control.name == counter)
            .unwrap();
        assert_eq!(control.flags & 0x84, 0x84);
    }
}
