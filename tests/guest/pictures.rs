// SPDX-License-Identifier: GPL-2.0

//! The video node in YUYV.

use crate::{prelude::*, tuner::STATIONS_625};
use std::io::Read;

fn stream(rig: &Rig, width: u32, height: u32) -> Stream {
    let node = rig.mpeg();
    node.set_picture(b"YUYV", width, height).unwrap();
    Stream::capture(node, VIDEO_CAPTURE, 4).unwrap()
}

/// The name and the number of a picture of 96 by 64, in which a dot is a pixel.
fn writing(picture: &[u8]) -> [String; 2] {
    [46, 55].map(|top| {
        let row = |y: usize| {
            let pixels = picture[192 * y..][..192].iter().step_by(2);
            let dots: String = pixels.map(|&it| if it > 128 { '#' } else { ' ' }).collect();
            dots.trim().to_owned()
        };
        // The top, the middle and the bottom of the letters.
        [top, top + 3, top + 6].map(row).join("|")
    })
}

#[test]
fn s_fmt_grants_the_nearest_format_and_size() {
    let rig = Rig::pal();
    let node = rig.mpeg();
    let set = |fourcc, width, height| {
        let format = node.set_picture(fourcc, width, height).unwrap();
        let fourcc = text(&format.pixelformat.to_le_bytes());
        format!("{fourcc} {}x{}", format.width, format.height)
    };
    assert_eq!(set(b"YUYV", 0, 0), "YUYV 720x576");
    assert_eq!(set(b"\0\0\0\0", !0, !0), "MPEG 720x576");
    assert_eq!(set(b"YV12", 361, 290), "YUYV 360x288");
    assert_eq!(set(b"MPEG", 768, 576), "MPEG 720x576");
    assert_eq!(set(b"YUYV", 768, 576), "YUYV 768x576");
    assert_eq!(set(b"YUYV", 1, 1), "YUYV 96x64");
    assert_eq!(rig.mpeg().picture_format().sizeimage, 96 * 64 * 2);

    node.ioctl(S_STD, NTSC).unwrap();
    let format = node.picture_format();
    assert_eq!((format.bytesperline, format.height), (1440, 480));
    assert_eq!(set(b"MPEG", 720, 486), "MPEG 720x480");
    assert_eq!(set(b"YUYV", 720, 486), "YUYV 720x486");
    assert_eq!(set(b"YUYV", !0, !0), "YUYV 720x486");
    assert_eq!(set(b"YUYV", 0, 0), "YUYV 720x480");
    node.request_buffers(VIDEO_CAPTURE, MEMORY_MMAP, 1).unwrap();
    assert_eq!(set(b"YUYV", 720, 576), "YUYV 720x480");
    assert_eq!(errno(node.set_picture(b"MPEG", 720, 480)), EBUSY);
}

#[test]
fn the_test_card_names_the_station_and_counts_frames() {
    let rig = Rig::pal();
    rig.set("Pace", 1);
    rig.sliced().ioctl(S_INPUT, TELEVISION).unwrap();
    rig.sliced().tune(STATIONS_625[1].0).unwrap();
    let frames = stream(&rig, 96, 64).frames(18);
    let zdf = "##### ####  #####|#   #   # ####|##### ####  #";
    assert_eq!(writing(&frames[0].bytes), [zdf, "###|#   #|###"]);
    let seventeen = "#   #####|#     #|###    #";
    assert_eq!(writing(&frames[17].bytes), [zdf, seventeen]);
    let bars: Vec<_> = frames[0].bytes[..192].iter().step_by(24).collect();
    assert_eq!(bars, [&235, &162, &131, &112, &84, &65, &35, &16]);

    rig.sliced().tune(100.0).unwrap();
    let picture = stream(&rig, 96, 64).frame().bytes;
    assert!(picture[..192 * 44].chunks(2).all(|it| it == [16, 128]));
    assert!(writing(&picture)[0].starts_with("#   #  ###         ####"));
}

#[test]
fn the_picture_controls_change_the_colours() {
    let rig = Rig::pal();
    let stream = stream(&rig, 96, 64);
    // Yellow is 162, 44, 142.
    for (control, value, usual, expected) in [
        ("Brightness", 148, 128, [182, 44, 182, 142]),
        ("Contrast", 64, 128, [89, 44, 89, 142]),
        ("Saturation", 64, 128, [162, 86, 162, 135]),
        ("Hue", -128, 0, [162, 142, 162, 212]),
    ] {
        rig.set(control, value);
        assert_eq!(stream.fresh_frame().bytes[24..28], expected, "{control}");
        rig.set(control, usual);
    }
}

#[test]
fn libzvbi_reads_wss_from_the_top_row_of_a_full_picture() {
    let rig = Rig::pal();
    for (width, sampling_rate, offset) in [(720, 13_500_000, 132), (768, 14_750_000, 154)] {
        let line_23 = VbiFormat {
            sampling_rate,
            offset,
            samples_per_line: width,
            start: [23, 0],
            count: [1, 0],
            ..RAW_625
        };
        let mut slicer = RawDecoder::new(&line_23, 625, 0x400);
        let stream = stream(&rig, width, 576);
        for (aspect, bits) in [(0, 0x08), (7, 0x07)] {
            rig.set("Aspect Ratio", aspect);
            let picture = stream.fresh_frame().bytes;
            let row = picture[..2 * width as usize].iter().step_by(2);
            let found = slicer.slice(&row.copied().collect::<Vec<_>>());
            assert_eq!([found[0].data[0], found[0].data[1] & 0x3f], [bits, 1]);
        }
    }
}

#[test]
fn libzvbi_reads_captions_from_the_top_rows_of_486() {
    let rig = Rig::ntsc();
    rig.set("Hold at Frame", 0);
    rig.set("Pace", 1);
    let (pictures, sliced) = (stream(&rig, 720, 486), rig.stream_sliced());
    rig.set("Hold at Frame", -1);
    let mut slicer = Slicer::new(&VbiFormat {
        sampling_rate: 13_500_000,
        offset: 122,
        samples_per_line: 720,
        start: [21, 284],
        count: [1, 1],
        ..RAW_525
    });
    for _ in 0..20 {
        let picture = pictures.frame().bytes;
        assert_eq!(picture.len(), 2 * 720 * 486);
        let rows = Vec::from_iter(picture[1440..3 * 1440].iter().step_by(2).copied());
        let packets = with_data(&sliced.frame().bytes);
        assert_eq!(packets.len(), 2);
        slicer.assert_finds(&rows, &packets);
    }
}

#[test]
fn cropcap_gives_the_aspect_of_bt_601_pixels() {
    for (standard, height, aspect) in [("pal", 576, "54/59"), ("ntsc", 480, "11/10")] {
        let rig = Rig::new("generic", standard);
        let told = run(&format!(
            "v4l2-ctl -d {} --get-cropcap",
            rig.card.mpeg.display()
        ))
        .stdout;
        assert_contains(&told, &format!("Width 720, Height {height}"));
        assert_contains(&told, &format!("Pixel Aspect: {aspect}"));
    }
}

#[test]
fn read_mmap_userptr_and_dmabuf_give_the_same_picture() {
    const SIZE: usize = 360 * 288 * 2;

    let (rig, lender) = (Rig::pal(), Rig::pal());
    let expected = stream(&rig, 360, 288).frame().bytes;
    assert_eq!(expected.len(), SIZE);

    let mut bytes = vec![0; SIZE];
    rig.mpeg().file.read_exact(&mut bytes).unwrap();
    assert!(bytes == expected);

    let capture_into = |memory, queue: &dyn Fn(&Node)| {
        let node = rig.mpeg();
        node.request_buffers(VIDEO_CAPTURE, memory, 1).unwrap();
        queue(&node);
        node.ioctl(STREAMON, VIDEO_CAPTURE).unwrap();
        let buffer = Buffer::new(VIDEO_CAPTURE, memory, 0);
        assert_eq!(node.ioctl(DQBUF, buffer).unwrap().bytesused, SIZE as u32);
    };
    let memory = UserMemory::new(SIZE, 0);
    capture_into(MEMORY_USERPTR, &|node| {
        memory.queue(node, VIDEO_CAPTURE, 0, 0, SIZE).unwrap();
    });
    assert!(memory.read() == expected);

    lender.mpeg().set_picture(b"YUYV", 360, 288).unwrap();
    let lent = Stream::new(lender.mpeg(), VIDEO_CAPTURE, 1).unwrap();
    let fd = export_buffer(&lent.node, VIDEO_CAPTURE, 0).unwrap();
    capture_into(MEMORY_DMABUF, &|node| {
        node.ioctl(QBUF, dma_buffer(VIDEO_CAPTURE, 0, &fd)).unwrap();
    });
    assert!(lent.mappings[0].read(SIZE) == expected);
}

#[test]
fn pictures_have_the_timestamps_of_the_vbi_nodes_and_keep_lockstep() {
    for pace in [0, 1] {
        let rig = Rig::ntsc();
        rig.set("Hold at Frame", 0);
        rig.set("Pace", pace);
        let (pictures, sliced) = (stream(&rig, 360, 240), rig.stream_sliced());
        rig.set("Hold at Frame", -1);
        for number in 0..20 {
            thread::sleep(FRAME * 10 * pace as u32);
            let (picture, data) = (pictures.frame(), sliced.frame());
            assert_eq!((picture.sequence, picture.time), (number, data.time));
        }
        assert_eq!(rig.get("Frames Lost"), 0);
    }
}
