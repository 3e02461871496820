// SPDX-License-Identifier: GPL-2.0

//! The ways to capture, their timing and their limits.

use crate::prelude::*;

const IO_SIZE: usize = 33 * 64;

#[track_caller]
fn assert_is_full_frame(bytes: &[u8]) {
    let packets = parse(bytes);
    let found: Vec<_> = packets
        .iter()
        .map(|packet| (packet.field, packet.line, packet.id as u16))
        .collect();
    assert_eq!(
        found,
        [Lines::test_signal_625().used(), vec![(1, 22, 0)]].concat()
    );
    assert!(packets.iter().all(Packet::is_clean), "{packets:?}");
}

#[test]
fn one_read_is_one_frame_and_a_failed_one_loses_nothing() {
    let rig = Rig::pal().looped();
    let frames = rig.lines.random_frames(6);
    let node = rig.sliced();
    assert_eq!(errno(node.read(IO_SIZE - 1)), EINVAL);
    assert_eq!(running_clocks(), 0);

    node.poll(POLLIN, 0);
    rig.while_playing(&frames, || ());
    let mut captured = Vec::new();
    while captured.len() < frames.len() {
        assert_eq!(errno(node.read(64)), EINVAL);
        assert_eq!(errno(read_to_unmapped(&node.file, IO_SIZE)), EFAULT);
        let bytes = node.read(3 * IO_SIZE).unwrap();
        assert_eq!(bytes.len(), IO_SIZE);
        captured.extend(Some(with_data(&bytes)).filter(|frame| !frame.is_empty()));
    }
    assert_eq!(captured, frames);
}

#[test]
fn a_silent_frame_has_an_empty_packet_for_every_line() {
    let rig = Rig::pal().looped();
    let expected: Vec<_> = rig
        .lines
        .used()
        .iter()
        .map(|&(field, line, _)| Packet::empty(field, line))
        .collect();
    assert_eq!(parse(&rig.sliced().read(IO_SIZE).unwrap()), expected);
}

#[test]
fn poll_and_nonblocking_reads_agree() {
    let rig = Rig::pal();
    let node = rig.sliced();
    set_nonblocking(&node.file, true);
    rig.set("Dropped Frames per Thousand", 1000);
    assert_eq!(errno(node.read(IO_SIZE)), EAGAIN);
    assert_eq!(node.poll(POLLIN, 200), 0);

    rig.set("Dropped Frames per Thousand", 0);
    assert_eq!(node.poll(POLLIN, 200), POLLIN);
    assert_is_full_frame(&node.read(IO_SIZE).unwrap());
    assert_eq!(errno(node.read(IO_SIZE)), EAGAIN);
}

#[test]
fn a_queue_has_one_owner_and_one_method() {
    let rig = Rig::pal();
    let reader = rig.sliced();
    reader.read(IO_SIZE).unwrap();
    for node in [&reader, &rig.sliced()] {
        assert_eq!(
            errno(node.request_buffers(SLICED_VBI_CAPTURE, MEMORY_MMAP, 0)),
            EBUSY
        );
        assert_eq!(errno(node.ioctl(STREAMOFF, SLICED_VBI_CAPTURE)), EBUSY);
        assert_eq!(
            errno(node.ioctl(DQBUF, Buffer::new(SLICED_VBI_CAPTURE, MEMORY_MMAP, 0))),
            EBUSY
        );
    }
    assert_eq!(errno(rig.sliced().read(1)), EBUSY);
    drop(reader);

    // Neither the owner's failed read nor another file's close may end the stream.
    let stream = rig.stream_sliced();
    assert_eq!(errno(stream.node.read(IO_SIZE)), EBUSY);
    drop(rig.sliced());
    assert_is_full_frame(&stream.fresh_frame().bytes);
}

#[test]
fn userptr_takes_unaligned_memory_and_refuses_bad_memory() {
    let rig = Rig::pal();
    let node = rig.sliced();
    let memory = UserMemory::new(3 << 20, 0xaa);
    let queue =
        |memory: UserMemory, length| memory.queue(&node, SLICED_VBI_CAPTURE, 0, 4093, length);
    node.request_buffers(SLICED_VBI_CAPTURE, MEMORY_USERPTR, 1)
        .unwrap();

    assert_eq!(errno(queue(UserMemory::UNMAPPED, IO_SIZE)), EFAULT);
    assert_eq!(errno(queue(memory, IO_SIZE - 1)), EINVAL);
    assert_eq!(errno(queue(memory, (2 << 20) + 1)), EINVAL);
    let buffer = queue(memory, IO_SIZE + 100).unwrap();
    node.ioctl(STREAMON, SLICED_VBI_CAPTURE).unwrap();
    assert_eq!(
        node.ioctl(DQBUF, buffer).unwrap().bytesused as usize,
        IO_SIZE
    );

    let bytes = memory.read();
    assert_is_full_frame(&bytes[4093..][..IO_SIZE]);
    assert_eq!([bytes[4092], bytes[4093 + IO_SIZE]], [0xaa; 2]);
    assert_eq!(
        errno(
            rig.output()
                .request_buffers(SLICED_VBI_OUTPUT, MEMORY_USERPTR, 1)
        ),
        EINVAL
    );
}

#[test]
fn dmabuf_carries_a_frame_out_and_in() {
    let (rig, lender) = (Rig::pal().looped(), Rig::pal());
    let mut memory = Stream::new(lender.sliced(), SLICED_VBI_CAPTURE, 2).unwrap();
    let fds = [0, 1].map(|index| export_buffer(&memory.node, SLICED_VBI_CAPTURE, index).unwrap());
    let frame = &rig.lines.random_frames(1)[0];
    memory.mappings[0].write(&to_bytes(frame));

    let nodes = [
        (rig.output(), SLICED_VBI_OUTPUT),
        (rig.sliced(), SLICED_VBI_CAPTURE),
    ];
    for ((node, kind), fd) in nodes.iter().zip(&fds) {
        node.request_buffers(*kind, MEMORY_DMABUF, 1).unwrap();
        let mut buffer = dma_buffer(*kind, 0, fd);
        buffer = buffer.holding(IO_SIZE);
        node.ioctl(QBUF, buffer).unwrap();
    }
    // Straight after a tick, so that both start within one frame.
    let _clock = rig.stream_raw().frame();
    for (node, kind) in &nodes {
        node.ioctl(STREAMON, *kind).unwrap();
    }
    nodes[1]
        .0
        .ioctl(DQBUF, Buffer::new(SLICED_VBI_CAPTURE, MEMORY_DMABUF, 0))
        .unwrap();
    assert_eq!(&parse(&memory.mappings[1].read(IO_SIZE)), frame);
}

#[test]
fn timestamps_are_exactly_one_frame_apart() {
    for (rig, period) in [(Rig::pal(), 40_000.0), (Rig::ntsc(), 1001e3 / 30.0)] {
        let before = monotonic();
        let frames = rig.stream_sliced().frames(100);
        assert!(before < frames[0].time && frames[99].time < monotonic());
        for (number, frame) in (0..).zip(&frames) {
            assert_eq!(frame.sequence, number);
            let microseconds = (frame.time - frames[0].time).as_micros() as f64;
            assert!((microseconds - f64::from(number) * period).abs() < 1.0);
        }
    }
}

#[test]
fn the_clock_runs_only_while_something_streams() {
    let rig = Rig::pal();
    let nodes = rig.nodes();
    for (node, kind) in &nodes {
        node.request_buffers(*kind, MEMORY_MMAP, 1).unwrap();
    }
    for (node, kind) in &nodes {
        assert_eq!(running_clocks(), usize::from(*kind != VBI_CAPTURE));
        node.ioctl(STREAMON, *kind).unwrap();
    }
    for (node, kind) in &nodes {
        assert_eq!(running_clocks(), 1);
        node.ioctl(STREAMOFF, *kind).unwrap();
    }
    assert_eq!(running_clocks(), 0);
}

#[test]
fn a_late_reader_loses_whole_frames_and_the_gap_shows_how_many() {
    let rig = Rig::pal();
    for (node, kind) in rig
        .nodes()
        .into_iter()
        .filter(|node| node.1 != SLICED_VBI_OUTPUT)
    {
        let lost_before = rig.get("Frames Lost");
        let stream = Stream::capture(node, kind, 4).unwrap();
        stream.frame();
        thread::sleep(FRAME * 21 / 2);
        let sequences: Vec<_> = stream
            .frames(6)
            .iter()
            .map(|frame| frame.sequence)
            .collect();
        drop(stream);

        assert_eq!(sequences, [1, 2, 3, 4, 11, 12]);
        assert_eq!(rig.get("Frames Lost") - lost_before, 6);
    }
}

/// Loops 12 frames, with interrupts off for 100 ms after the first. Returns the numbers and the
/// time from the first to the last.
fn loop_with_a_stall(rig: Rig) -> (u32, Duration) {
    let (rig, scratch) = (rig.looped(), Scratch::default());
    // Copied into memory, since virtual time runs on while the guest waits for a file.
    let staller = fs::read(run("modinfo --filename test_lockup").stdout.trim()).unwrap();
    let staller = fs::File::open(scratch.write("test_lockup.ko", staller)).unwrap();
    let frames = rig.lines.random_frames(12);
    let (stream, output) = (rig.stream_sliced(), rig.output());
    frames.iter().for_each(|frame| output.send(frame).unwrap());

    let mut captured = stream.frames_with_data(1);
    let stall = c"disable_irq=1 time_nsecs=1000000 iterations=100";
    assert_eq!(errno(load_module(&staller, stall)), EAGAIN);
    captured.extend(stream.frames(11));

    let data: Vec<_> = captured.iter().map(|it| with_data(&it.bytes)).collect();
    assert_eq!(data, frames);
    let (first, last) = (&captured[0], &captured[11]);
    (last.sequence - first.sequence, last.time - first.time)
}

#[test]
fn a_late_tick_skips_numbers_but_takes_one_output_frame() {
    let (ticks, time) = loop_with_a_stall(Rig::pal());
    assert!((12..=13).contains(&ticks), "{ticks}");
    assert_eq!(time, FRAME * ticks);
}

#[test]
fn a_late_tick_skips_no_number_while_the_clock_is_set() {
    let rig = Rig::pal();
    rig.set("Test Signal Clock", 1);
    let (ticks, time) = loop_with_a_stall(rig);
    assert!(ticks == 11 && time > FRAME * 11, "{ticks} in {time:?}");
}

#[test]
fn a_starved_worker_makes_up_its_frames_in_order() {
    let rig = Rig::pal();
    let stream = rig.stream_mpeg();
    let first = stream.frame();
    set_scheduler(libc::SCHED_FIFO, 1);
    while monotonic() < first.time + FRAME * 2 + FRAME / 10 {}
    set_scheduler(libc::SCHED_OTHER, 0);

    for (frame, count) in stream.frames(3).iter().zip(1..) {
        assert_eq!(
            (frame.sequence, frame.time),
            (count, first.time + FRAME * count)
        );
    }
}

#[test]
fn a_change_of_input_takes_effect_at_the_next_frame() {
    let rig = Rig::pal();
    let stream = rig.stream_sliced();
    for (input, lines) in [(LOOP, 0), (TEST_SIGNAL, 32)] {
        stream.fresh_frame();
        stream.node.ioctl(S_INPUT, input).unwrap();
        assert_eq!(with_data(&stream.frame().bytes).len(), lines);
    }
}

#[test]
fn buffers_are_limited_to_64_of_2_mib() {
    let rig = Rig::pal();
    let node = rig.sliced();
    let create = |io_size| {
        create_buffers(
            &node,
            MEMORY_MMAP,
            1,
            Format::new(
                SLICED_VBI_CAPTURE,
                SlicedFormat {
                    io_size,
                    ..Default::default()
                },
            ),
        )
    };

    for size in [0, IO_SIZE as u32 - 1, (2 << 20) + 1, u32::MAX] {
        assert_eq!(errno(create(size)), EINVAL);
    }
    assert_eq!(create(2 << 20).unwrap(), 1);
    assert_eq!(
        node.request_buffers(SLICED_VBI_CAPTURE, MEMORY_MMAP, u32::MAX)
            .unwrap(),
        64
    );
    assert_eq!(errno(create(IO_SIZE as u32)), libc::ENOBUFS);
}

#[test]
fn nothing_of_an_earlier_frame_stays_in_a_buffer() {
    let rig = Rig::pal();
    rig.set(VBI_FORMAT, 1);
    for (node, kind) in rig
        .nodes()
        .into_iter()
        .filter(|node| node.1 != SLICED_VBI_OUTPUT)
    {
        // The whole buffer, after one more frame from an input.
        let after = |stream: &Stream, input| {
            stream.node.ioctl(S_INPUT, input).unwrap();
            stream.node.ioctl(QBUF, stream.descriptor(0)).unwrap();
            stream.node.ioctl(STREAMON, kind).unwrap();
            stream.node.ioctl(DQBUF, stream.descriptor(0)).unwrap();
            stream.node.ioctl(STREAMOFF, kind).unwrap();
            stream.mappings[0].read(usize::MAX)
        };
        let stream = Stream::new(node, kind, 1).unwrap();
        let silent = after(&stream, LOOP);
        assert!(after(&stream, TEST_SIGNAL) != silent);
        assert!(after(&stream, LOOP) == silent);
    }
}
