// SPDX-License-Identifier: GPL-2.0

//! bttv's geometry beside the card's own.

use crate::prelude::*;
use std::io::Read;

#[test]
fn s_fmt_chooses_the_nearer_of_two_geometries() {
    for (rig, own, bttv) in [
        (Rig::pal(), RAW_625, BTTV_625),
        (Rig::ntsc(), RAW_525, BTTV_525),
    ] {
        for (node, kind) in [(rig.capture(), VBI_CAPTURE), (rig.raw_output(), VBI_OUTPUT)] {
            assert_eq!(node.raw_geometry(kind), own);
            let asking = |sampling_rate, samples_per_line| VbiFormat {
                sampling_rate,
                samples_per_line,
                ..Default::default()
            };
            for (wanted, granted) in [
                (asking(35_000_000, 2000), bttv),
                (asking(0, 0), own),
                // As `v4l2-ctl` asks, which changes one field of the present format.
                (asking(own.sampling_rate, 2048), bttv),
                (bttv, bttv),
                (asking(bttv.sampling_rate, 1440), own),
                (asking(28_636_363, 2048), bttv),
                (asking(27_000_000, 0), own),
                (asking(bttv.sampling_rate, 0), bttv),
                (asking(13_500_000, 720), own),
                (asking(!0, !0), bttv),
                (own, own),
            ] {
                let before = node.raw_geometry(kind);
                let tried = node.ioctl(Format::TRY, Format::new(kind, wanted)).unwrap();
                assert_eq!((tried.member(), node.raw_geometry(kind)), (granted, before));
                assert_eq!(node.set_raw_geometry(kind, wanted).unwrap(), granted);
            }

            node.request_buffers(kind, MEMORY_MMAP, 1).unwrap();
            assert_eq!(errno(node.set_raw_geometry(kind, bttv)), EBUSY);
            node.set_raw_geometry(kind, own).unwrap();
        }
    }
}

#[test]
fn a_geometry_outlives_close_and_a_real_card_has_only_its_own() {
    for (model, wanted, granted) in [
        ("virtual", BTTV_625, BTTV_625),
        ("bt878", RAW_625, BTTV_625),
        ("pvr150", BTTV_625, IVTV_625),
        ("hvr1600", RAW_625, IVTV_625),
    ] {
        let rig = Rig::of_model(model, "pal");
        assert_eq!(
            rig.capture().set_raw_geometry(VBI_CAPTURE, wanted).unwrap(),
            granted
        );
        assert_eq!(rig.capture().raw_geometry(VBI_CAPTURE), granted);
    }
}

#[test]
fn the_rate_follows_the_standard_and_libzvbi_slices_each() {
    let (pal, ntsc) = (35_468_950, 28_636_363);
    let lines_625 = Lines::default().with_both(TELETEXT, 7..=22);
    let (mut lines_625, lines_525) = (lines_625, Lines::default_525());
    lines_625.0[0][16] = VPS;

    let rig = Rig::of_model("bt878", "pal").looped();
    rig.set("Pace", 1);
    for (name, standard, sampling_rate, window, lines) in [
        ("PAL", PAL, pal, BTTV_625, lines_625),
        ("SECAM", SECAM, pal, BTTV_625, lines_625),
        ("PAL-N", 0x200, pal, BTTV_625, lines_625),
        ("PAL-Nc", 0x400, ntsc, BTTV_625, lines_625),
        ("NTSC", NTSC, ntsc, BTTV_525, lines_525),
        ("PAL-M", 0x100, ntsc, BTTV_525, lines_525),
        ("PAL-60", 0x800, pal, BTTV_525, lines_525),
    ] {
        rig.sliced().ioctl(S_STD, standard).unwrap();
        let format = VbiFormat {
            sampling_rate,
            ..window
        };
        assert_eq!(rig.capture().raw_geometry(VBI_CAPTURE), format, "{name}");

        let mut output = Stream::new(rig.output(), SLICED_VBI_OUTPUT, 4).unwrap();
        output.node.ioctl(STREAMON, SLICED_VBI_OUTPUT).unwrap();
        let (raw, mut slicer) = (rig.stream_raw(), Slicer::new(&format));
        for (index, sent) in (0..).zip(lines.random_frames(4)) {
            output.queue(index, &sent).unwrap();
            let frame = raw.frame().bytes;
            slicer.assert_finds(&frame, &sent);
            let samples = if sampling_rate == pal { 2044 } else { 1600 };
            let is_padded = |line: &[u8]| line.iter().position(|&it| it == 0) == Some(samples);
            assert!(frame.chunks(2048).all(is_padded), "{name}");
        }
    }
}

#[test]
fn read_alone_counts_the_frames_in_bttvs_geometry() {
    for standard in ["pal", "ntsc"] {
        let rig = Rig::of_model("bt878", standard);
        let counter = |frame: &[u8]| u32::from_ne_bytes(*frame.last_chunk().unwrap());
        assert_eq!(counter(&rig.stream_raw().frames(3)[2].bytes), 0);
        let node = rig.capture();
        let counters = [(); 3].map(|()| counter(&node.read(65536).unwrap()));
        assert_eq!(counters, [0, 1, 2]);
    }
}

#[test]
fn read_gives_a_byte_stream_and_a_slow_reader_loses_whole_frames() {
    let rig = Rig::of_model("bt878", "pal");
    let mut file = rig.capture().file;
    let mut bytes = vec![0; 20 * 65536];
    let (start, rest) = bytes.split_at_mut(100);
    file.read_exact(start).unwrap();
    thread::sleep(FRAME * 30);
    for piece in rest.chunks_mut(4095) {
        file.read_exact(piece).unwrap();
    }

    let counter = |frame: &[u8]| u32::from_ne_bytes(*frame.last_chunk().unwrap());
    let counters: Vec<_> = bytes.chunks(65536).map(counter).collect();
    assert_eq!(counters, (0..16).chain(31..35).collect::<Vec<_>>());
    let mut slicer = Slicer::new(&BTTV_625);
    assert!(bytes.chunks(65536).all(|it| slicer.slice(it).len() == 31));
    drop(file);

    let path = rig.card.capture.display();
    let script = format!("head -c 100000 {path} | wc -c; dd if={path} bs=4096 count=20 | wc -c");
    let counted = run_in(&Scratch::default(), &script).stdout;
    assert_eq!(counted, "100000\n81920\n");
}
