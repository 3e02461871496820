// SPDX-License-Identifier: GPL-2.0

//! The PVR-350's decoder.

use crate::prelude::*;
use std::{io::Write, time::Instant};
use vbi_card::DecoderNodes;
use vbi_core::{board::mpeg::Encoder, vbi_fmt::System};
use vbi_sys::v4l2::*;

const FRAME_COUNT: &str = "Video Decoder Frame Count";

/// A PVR-350 that listens to its own TV output.
struct Pvr350 {
    rig: Rig,
    nodes: DecoderNodes,
}

impl Pvr350 {
    fn new(standard: &str) -> Self {
        let rig = Rig::of_model("pvr350", standard).looped();
        let nodes = rig.card.decoder.clone().unwrap();
        Self { rig, nodes }
    }

    fn in_lockstep(standard: &str) -> Self {
        let card = Self::new(standard);
        card.rig.set("Pace", 1);
        card
    }

    /// The decoder's node, subscribed to the end of a stream.
    fn decoder(&self) -> Node {
        let node = Node::open(&self.nodes.mpeg).unwrap();
        let end = Subscription {
            type_: V4L2_EVENT_EOS,
            ..Default::default()
        };
        node.ioctl(SUBSCRIBE_EVENT, end).unwrap();
        node
    }

    /// The node of the embedded data, which has begun to capture.
    fn embedded(&self) -> Node {
        let node = Node::open(&self.nodes.vbi).unwrap();
        assert_eq!(node.poll(POLLIN, 0), 0);
        node
    }

    /// Plays a stream in writes of one size, and returns the `count` frames that come out.
    fn play(&self, stream: &[u8], size: usize, count: usize) -> Vec<Vec<Packet>> {
        let (embedded, decoder) = (self.embedded(), self.decoder());
        let frames = thread::scope(|scope| {
            scope.spawn(move || {
                for piece in stream.chunks(size) {
                    assert_eq!((&decoder.file).write(piece).unwrap(), piece.len());
                }
            });
            read_frames(&embedded, count)
        });
        assert_eq!(embedded.poll(POLLIN, 0), 0);
        frames
    }
}

fn read_frames(node: &Node, count: usize) -> Vec<Vec<Packet>> {
    let read = |number| {
        assert_eq!(node.poll(POLLIN, 60_000), POLLIN, "frame {number}");
        let bytes = node.read(1 << 16).unwrap();
        assert_eq!(bytes.len(), 36 * 64);
        with_data(&bytes)
    };
    (0..count).map(read).collect()
}

/// Takes the event, if it has come.
fn has_ended(node: &Node) -> bool {
    node.poll(POLLPRI, 0) == POLLPRI
        && node.ioctl(DQEVENT, Default::default()).unwrap().type_ == V4L2_EVENT_EOS
}

fn encode(system: System, frames: &[Vec<Packet>]) -> Vec<u8> {
    let mut stream = Vec::new();
    for (number, frame) in (0..).zip(frames) {
        Encoder::new(system).write_frame(number, Some(&to_frame(frame)), |it| stream.extend(it));
    }
    stream
}

fn without_teletext(frames: &[Vec<Packet>]) -> Vec<Vec<Packet>> {
    let mut frames = frames.to_vec();
    frames
        .iter_mut()
        .for_each(|frame| frame.retain(|it| !it.is(TELETEXT)));
    frames
}

fn data_of(frames: Vec<Captured>) -> Vec<Vec<Packet>> {
    frames.iter().map(|it| with_data(&it.bytes)).collect()
}

#[test]
fn the_embedded_data_comes_back_from_writes_of_any_size_with_either_magic() {
    let card = Pvr350::in_lockstep("pal");
    for lines in [
        Lines::default_625(),
        Lines::default().with_both(TELETEXT, 6..=23),
    ] {
        for (count, size) in [(2, 1), (40, 777), (200, usize::MAX)] {
            let frames = lines.random_frames(count);
            assert_eq!(
                card.play(&encode(System::Lines625, &frames), size, count),
                frames
            );
        }
    }
    let counters = ["Stream Errors", "Frames Lost", "Underruns"];
    assert_eq!(counters.map(|name| card.rig.get(name)), [0; 3]);
}

#[test]
fn cat_takes_as_long_as_the_pts_says_and_its_end_is_told_once() {
    let (card, scratch) = (Pvr350::new("pal"), Scratch::default());
    let (listener, frames) = (card.decoder(), Lines::default_625().random_frames(75));
    let ended = [encode(System::Lines625, &frames), vec![0, 0, 1, 0xb9]].concat();
    for (stream, embedded) in [
        (ended, &frames[..]),
        (from_ffmpeg("mpeg", &[]), &[]),
        (from_ffmpeg("vob", &frames), &frames),
    ] {
        scratch.write("x.mpg", stream);
        let reader = card.embedded();
        let cat = Background::spawn(&mut shell(&scratch, "cat x.mpg >/dev/video16"));
        wait_until("it plays", || card.rig.get(FRAME_COUNT) != 0);
        let start = Instant::now();
        assert_eq!(read_frames(&reader, embedded.len()), embedded);
        assert_eq!(listener.poll(POLLPRI, 60_000), POLLPRI);
        let taken = start.elapsed();
        assert!((FRAME * 74..FRAME * 77).contains(&taken), "{taken:?}");
        assert!(cat.wait().succeeded);
        assert_eq!([has_ended(&listener), has_ended(&listener)], [true, false]);
    }
    assert_eq!(
        [card.rig.get("Stream Errors"), running_clocks() as i64],
        [0, 0]
    );
}

#[test]
fn captions_vps_and_wss_reach_composite_1_and_teletext_does_not() {
    for (standard, system) in [("pal", System::Lines625), ("ntsc", System::Lines525)] {
        let card = Pvr350::in_lockstep(standard);
        let (decoder, frames) = (card.decoder(), card.rig.lines.random_frames(10));
        decoder.command_decoder(V4L2_DEC_CMD_START, 0).unwrap();
        let sliced = card.rig.stream_sliced();
        (&decoder.file).write_all(&encode(system, &frames)).unwrap();
        assert_eq!(data_of(sliced.frames(10)), without_teletext(&frames));

        drop(decoder);
        assert_eq!(with_data(&sliced.frame().bytes), []);
    }
}

#[test]
fn the_tv_output_offers_no_teletext_and_ignores_it() {
    for standard in ["pal", "ntsc"] {
        let card = Pvr350::in_lockstep(standard);
        let node = Node::open(&card.nodes.tv_output).unwrap();
        let format = node.negotiate(Format::SET, SLICED_VBI_OUTPUT, !0, Lines::default());
        let (format, services) = (
            format.unwrap(),
            if standard == "pal" {
                VPS | WSS
            } else {
                CAPTION
            },
        );
        assert_eq!((format.service_set, format.io_size), (services, 2304));
        for size in [63, 2304 + 64] {
            assert_eq!(errno((&node.file).write(&vec![0; size])), EINVAL);
        }

        assert_eq!(node.poll(POLLOUT, 0), POLLOUT);
        let (sliced, frames) = (card.rig.stream_sliced(), card.rig.lines.random_frames(5));
        frames.iter().for_each(|frame| node.send(frame).unwrap());
        assert_eq!(data_of(sliced.frames(5)), without_teletext(&frames));
    }
}

#[test]
fn commands_start_pause_resume_and_stop_it_from_any_file() {
    let card = Pvr350::new("pal");
    let (writer, remote, rig) = (card.decoder(), card.decoder(), &card.rig);
    let command = |cmd| remote.command_decoder(cmd, 0);
    assert_eq!(writer.poll(POLLOUT, 0), POLLOUT);
    for cmd in [V4L2_DEC_CMD_PAUSE, V4L2_DEC_CMD_RESUME] {
        assert_eq!(errno(command(cmd)), libc::EPERM);
    }
    assert_eq!(errno(command(V4L2_DEC_CMD_FLUSH)), EINVAL);
    command(V4L2_DEC_CMD_STOP).unwrap();
    assert!(!has_ended(&remote));

    let frames = rig.lines.random_frames(12);
    let (stream, embedded) = (encode(System::Lines625, &frames), card.embedded());
    (&writer.file).write_all(&stream).unwrap();
    assert_eq!(errno((&remote.file).write(&stream)), EBUSY);
    wait_until("it plays", || rig.get(FRAME_COUNT) != 0);
    command(V4L2_DEC_CMD_PAUSE).unwrap();
    let played = rig.get(FRAME_COUNT);
    thread::sleep(FRAME * 20);
    assert!(rig.get(FRAME_COUNT) == played && played < 12);
    assert_eq!(rig.get("Video Decoder PTS"), 7200 + 3600 * (played - 1));

    command(V4L2_DEC_CMD_RESUME).unwrap();
    wait_until("it plays on", || rig.get(FRAME_COUNT) > played);
    command(V4L2_DEC_CMD_STOP).unwrap();
    assert!(has_ended(&remote) && has_ended(&writer));
    assert_eq!(read_frames(&embedded, 12), frames);
    assert_eq!(errno(command(V4L2_DEC_CMD_PAUSE)), libc::EPERM);

    writer.command_decoder(V4L2_DEC_CMD_START, 0).unwrap();
    command(V4L2_DEC_CMD_PAUSE).unwrap();
    (&writer.file).write_all(&stream).unwrap();
    remote
        .command_decoder(V4L2_DEC_CMD_STOP, V4L2_DEC_CMD_STOP_IMMEDIATELY)
        .unwrap();
    assert!(has_ended(&remote));
    assert_eq!(embedded.poll(POLLIN, 500), 0);
}

#[test]
fn trying_a_command_gives_what_the_decoder_would_do_and_does_nothing() {
    let card = Pvr350::new("pal");
    let node = card.decoder();
    let wanted = v4l2_decoder_cmd {
        cmd: V4L2_DEC_CMD_START,
        flags: !0,
        ..Default::default()
    };
    assert_eq!(node.ioctl(TRY_DECODER_CMD, wanted).unwrap().flags, 0);
    assert_eq!(running_clocks(), 0);
}

#[test]
fn damage_is_skipped_to_the_next_pack_and_counted() {
    let card = Pvr350::in_lockstep("pal");
    // After the zeros that pad VPS, random Teletext can look like the start of a pack.
    let mut frames = Lines::default()
        .with_both(TELETEXT, 7..=22)
        .random_frames(6);
    let mut packs = ivtv_packs(100, &frames);
    packs[1].drain(500..550);
    packs[3].extend(vec![0x47; 1 << 20]);
    packs[5].truncate(700);
    frames.truncate(5);
    frames.remove(1);
    assert_eq!(card.play(&packs.concat(), 4096, 4), frames);
    assert_eq!(card.rig.get("Stream Errors"), 3);
}

#[test]
fn a_reader_of_embedded_data_alone_makes_no_frames_in_lockstep() {
    let card = Pvr350::in_lockstep("pal");
    let _reader = card.embedded();
    assert_eq!((card.rig.get("Next Frame"), running_clocks()), (0, 0));
}

#[test]
fn an_unplug_or_a_signal_ends_every_wait_for_the_decoder() {
    let scratch = Scratch::default();
    let stream = encode(System::Lines625, &Lines::default_625().random_frames(200));
    // With the short file `cat` waits in `close()`, and with the long one in `write()`.
    for size in [100_000, stream.len()] {
        let card = Pvr350::new("pal");
        scratch.write("x.mpg", &stream[..size]);
        card.rig.set("Hold at Frame", 3);
        let _keeper = card.decoder();
        let cat = Background::spawn(&mut shell(&scratch, "exec cat x.mpg >/dev/video16"));
        wait_until("it plays", || card.rig.get(FRAME_COUNT) == 3);
        assert!(!cat.signal(libc::SIGINT).succeeded);
        assert_eq!(running_clocks(), 0);
    }

    let card = Pvr350::new("pal");
    let (writer, remote, reader) = (card.decoder(), card.decoder(), card.embedded());
    card.rig.set("Pace", 1);
    thread::scope(|scope| {
        let writing = scope.spawn(|| (&writer.file).write_all(&stream));
        read_frames(&reader, 3);
        // A stop waits only if the writer has got ahead of the reader's buffers.
        thread::sleep(FRAME * 100);
        let stopping = scope.spawn(|| remote.command_decoder(V4L2_DEC_CMD_STOP, 0));
        thread::sleep(FRAME * 5);
        card.rig.folder.set("power", "0").unwrap();
        let errors = [writing, stopping].map(|call| errno(call.join().unwrap()));
        assert_eq!(errors, [ENODEV; 2]);
    });
}

#[test]
fn vbi_ctl_plays_an_mpg_file_through_it() {
    let (card, scratch) = (Pvr350::new("pal"), Scratch::default());
    let frames = card.rig.lines.random_frames(100);
    scratch.write("x.mpg", encode(System::Lines625, &frames));
    let recorded = |size| {
        let bytes = fs::read(scratch.path("y.sliced")).unwrap();
        Vec::from_iter(bytes.chunks(size).take(100).map(with_data))
    };
    let listener = card.decoder();

    let script = "vbi-ctl play x.mpg -- dd if=/dev/vbi8 of=y.sliced bs=2304";
    assert_contains(
        &run_in(&scratch, script).stderr,
        "through the decoder, /dev/video16",
    );
    assert_eq!(recorded(2304), frames);
    assert!(has_ended(&listener));

    run_in(
        &scratch,
        "vbi-ctl play --fast x.mpg -- vbi-ctl record y.sliced",
    );
    assert_eq!(recorded(33 * 64), without_teletext(&frames));
    run_in(
        &scratch,
        "vbi-ctl play --fast --slice x.mpg -- vbi-ctl record y.sliced",
    );
    assert_eq!(recorded(33 * 64), frames);

    let player = run_in(&scratch, "vbi-ctl play --loop --background x.mpg").stdout;
    refuse_in(&scratch, "vbi-ctl play x.mpg", "another program is playing");
    run_in(&scratch, &format!("kill {player}\n vbi-ctl play x.mpg"));
    assert_eq!(card.rig.get("Stream Errors"), 0);
}
