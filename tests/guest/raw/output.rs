// SPDX-License-Identifier: GPL-2.0

//! Raw frames through the raw output node.

use crate::prelude::*;
use std::io::Write;

fn size(format: &VbiFormat) -> usize {
    (format.samples_per_line * (format.count[0] + format.count[1])) as usize
}

fn noise(format: &VbiFormat, count: usize) -> Vec<Vec<u8>> {
    let mut rng = fastrand::Rng::with_seed(1);
    let frame = |_| (0..size(format)).map(|_| rng.u8(..)).collect();
    (0..count).map(frame).collect()
}

/// A looped card in lockstep, whose output is raw and has yet to send its first frame.
fn raw_loop(standard: &str, output: VbiFormat, capture: VbiFormat) -> (Rig, Node, Stream) {
    let rig = Rig::new("generic", standard).looped();
    rig.set("Pace", 1);
    let (writer, reader) = (rig.raw_output(), rig.capture());
    writer.set_raw_geometry(VBI_OUTPUT, output).unwrap();
    assert_eq!(writer.poll(POLLOUT, 0), POLLOUT);
    reader.set_raw_geometry(VBI_CAPTURE, capture).unwrap();
    let reader = Stream::capture(reader, VBI_CAPTURE, 4).unwrap();
    (rig, writer, reader)
}

fn pass(writer: &Node, reader: &Stream, frame: &[u8]) -> Vec<u8> {
    assert_eq!((&writer.file).write(frame).unwrap(), frame.len());
    reader.frame().bytes
}

#[test]
fn the_loop_gives_the_samples_byte_for_byte_but_for_the_counter() {
    for (standard, format) in [
        ("pal", RAW_625),
        ("pal", BTTV_625),
        ("ntsc", RAW_525),
        ("ntsc", BTTV_525),
    ] {
        let (rig, writer, reader) = raw_loop(standard, format, format);
        for (number, mut frame) in (0_u32..).zip(noise(&format, 3)) {
            let captured = pass(&writer, &reader, &frame);
            if format == RAW_625 {
                *frame.last_chunk_mut().unwrap() = number.to_ne_bytes();
            }
            assert!(captured == frame, "{format:?}");
        }
        assert_eq!([rig.get("Frames Sent"), rig.get("Underruns")], [3, 0]);
    }
}

#[test]
fn the_other_geometry_gets_the_same_signal_and_the_chip_slices_it() {
    let lines = Lines::default().with_both(TELETEXT, 7..=22);
    let sent = &lines.random_frames(1)[0];
    for (from, to) in [(RAW_625, BTTV_625), (BTTV_625, RAW_625)] {
        let rig = Rig::pal().with_lines(lines);
        let (rig, mut slicer) = (rig.looped(), Slicer::new(&from));
        rig.capture().set_raw_geometry(VBI_CAPTURE, from).unwrap();
        let raw = rig.stream_raw();
        rig.output().send(sent).unwrap();
        let mut frames = std::iter::repeat_with(|| raw.frame().bytes);
        let frame = frames.find(|it| !slicer.slice(it).is_empty()).unwrap();

        let (rig, writer, reader) = raw_loop("pal", from, to);
        rig.sliced().set_lines(SLICED_VBI_CAPTURE, lines).unwrap();
        rig.set(VBI_FORMAT, 1);
        let (sliced, mpeg) = (rig.stream_sliced(), rig.stream_mpeg());
        Slicer::new(&to).assert_finds(&pass(&writer, &reader, &frame), sent);
        assert_eq!(&with_data(&sliced.frame().bytes), sent);
        let embedded = parse_packs(&mpeg.frame().bytes).remove(2).payload;
        assert_eq!(embedded, ivtv_payload(sent));
    }
}

#[test]
fn a_lost_signal_a_missing_field_and_another_input_blank_the_samples() {
    let (rig, writer, reader) = raw_loop("ntsc", RAW_525, RAW_525);
    let frame = noise(&RAW_525, 1).remove(0);
    let (first, second) = frame.split_at(12 * 1440);
    let blank = &[60; 12 * 1440][..];
    for (control, value, expected) in [
        ("Missing Field", 1, [blank, second]),
        ("Missing Field", 2, [first, blank]),
        ("Signal Loss", 1, [blank, blank]),
    ] {
        rig.set(control, value);
        assert!(pass(&writer, &reader, &frame) == expected.concat());
        rig.set(control, 0);
    }

    reader.node.ioctl(S_INPUT, TELEVISION).unwrap();
    assert!(pass(&writer, &reader, &frame) != frame);
    reader.node.tune(61.25).unwrap();
    assert!(pass(&writer, &reader, &frame) == frame);

    rig.set("Pace", 0);
    assert!(reader.frame().bytes == [blank, blank].concat());
}

#[test]
fn a_buffer_of_the_wrong_size_is_refused_and_costs_no_other_frame() {
    let (rig, writer, reader) = raw_loop("pal", BTTV_625, BTTV_625);
    let frames = noise(&BTTV_625, 3);
    for (frame, wrong) in frames.iter().zip([1, 65535, 65537]) {
        assert_eq!(errno((&writer.file).write(&vec![0; wrong])), EINVAL);
        assert!(pass(&writer, &reader, frame) == *frame);
    }
    assert_eq!(rig.get("Frames Refused"), 3);

    let holder = rig.raw_output();
    rig.set("Hold at Frame", 3);
    drop(writer);
    let mut output = Stream::new(holder, VBI_OUTPUT, 1).unwrap();
    output.node.ioctl(STREAMON, VBI_OUTPUT).unwrap();
    rig.set("Hold at Frame", -1);
    output.mappings[0].write(&frames[0]);
    let queue = |size| output.node.ioctl(QBUF, output.descriptor(0).holding(size));
    assert_eq!(errno(queue(65535)), EINVAL);
    queue(65536).unwrap();
    assert!(reader.frame().bytes == frames[0]);
}

#[test]
fn each_output_has_one_interface_and_only_one_plays_at_a_time() {
    let rig = Rig::pal();
    let (sliced, raw) = (rig.output(), rig.raw_output());
    assert_eq!(errno(sliced.set_raw_geometry(VBI_OUTPUT, RAW_625)), EINVAL);
    assert_eq!(errno(raw.set_lines(SLICED_VBI_OUTPUT, rig.lines)), EINVAL);

    let frame = noise(&RAW_625, 1).remove(0);
    sliced.send(&[Packet::empty(0, 7)]).unwrap();
    assert_eq!(errno((&raw.file).write(&frame)), EBUSY);
    drop(sliced);
    (&raw.file).write_all(&frame).unwrap();
    assert_eq!(errno(rig.output().send(&[Packet::empty(0, 7)])), EBUSY);
}

#[test]
fn dd_and_v4l2_ctl_play_in_a_format_that_another_call_has_set() {
    let (rig, scratch) = (Rig::pal().looped(), Scratch::default());
    let frames = noise(&BTTV_625, 3);
    scratch.write("x", frames.concat());
    rig.raw_output()
        .set_raw_geometry(VBI_OUTPUT, BTTV_625)
        .unwrap();
    rig.capture()
        .set_raw_geometry(VBI_CAPTURE, BTTV_625)
        .unwrap();
    for script in [
        "exec dd if=x of=/dev/vbi3 bs=65536",
        "exec v4l2-ctl -d /dev/vbi3 --stream-out-mmap --stream-from x --stream-loop",
    ] {
        let raw = rig.stream_raw();
        let _player = Background::spawn(&mut shell(&scratch, script));
        let captured = (0..3000).map(|_| raw.frame().bytes);
        let played = captured.skip_while(|it| *it != frames[0]).take(3);
        assert!(played.eq(frames.clone()), "{script}");
    }
}

#[test]
fn frames_of_36_and_of_37_lines_pass_between_ivtvs_geometry_and_the_cards_own() {
    let rig = Rig::of_model("pvr150", "pal").looped();
    rig.set("Pace", 1);
    for format in [IVTV_625, RAW_625] {
        let (writer, reader) = (rig.raw_output(), rig.capture());
        assert_eq!(writer.set_raw_geometry(VBI_OUTPUT, format).unwrap(), format);
        assert_eq!(writer.poll(POLLOUT, 0), POLLOUT);
        assert_eq!(reader.poll(POLLIN, 0), 0);
        let frame = noise(&format, 1).remove(0);
        (&writer.file).write_all(&frame).unwrap();
        let (captured, size) = (reader.read(1 << 16).unwrap(), size(&IVTV_625));
        assert!(captured.len() == size && captured[..size - 4] == frame[..size - 4]);
    }
}
