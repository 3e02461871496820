// SPDX-License-Identifier: GPL-2.0

//! Whole recordings. The tests in `tests/ffmpeg` examine what these leave.

use crate::{prelude::*, tool::record_during};
use vbi_sys::v4l2::V4L2_ENC_CMD_STOP;

fn keep(name: &str, bytes: impl AsRef<[u8]>) {
    fs::write(artifact(name), bytes).unwrap();
}

/// What `cat` records from the MPEG node while `action` runs.
fn cat_during(scratch: &Scratch, action: impl FnOnce()) -> String {
    let file = scratch.path("x.mpg");
    let cat =
        Background::spawn(command("cat /dev/video0").stdout(fs::File::create(&file).unwrap()));
    let size = || fs::metadata(&file).unwrap().len();
    wait_until("cat records", || size() > 0);
    action();
    let before = size();
    wait_until("cat catches up", || size() > before + 200_000);
    cat.signal(libc::SIGTERM);
    file
}

#[test]
fn random_frames_in_mpeg() {
    let all_36 = Lines::default().with_both(TELETEXT, 6..=23);
    for (name, standard, lines) in [
        ("pal", "pal", Lines::default_625()),
        ("full", "pal", all_36),
        ("ntsc", "ntsc", Lines::default_525()),
    ] {
        let rig = Rig::new("generic", standard).looped().with_lines(lines);
        rig.set(VBI_FORMAT, 1);
        let frames = lines.random_frames(100);

        let stream = rig.stream_mpeg();
        let is_silent = |frame: &Captured| parse_packs(&frame.bytes)[2].payload.len() == 12;
        let recorded: Vec<u8> = rig.while_playing(&frames, || {
            let played = std::iter::repeat_with(|| stream.frame())
                .skip_while(is_silent)
                .take(100);
            played.flat_map(|frame| frame.bytes).collect()
        });

        let packs = parse_packs(&recorded);
        assert!(of_stream(&packs, PRIVATE)
            .iter()
            .map(|pack| pack.payload.clone())
            .eq(frames.iter().map(|frame| ivtv_payload(frame))));
        keep(&format!("{name}.mpg"), recorded);
    }
}

#[test]
fn a_stream_with_lost_frames() {
    let rig = Rig::pal();
    rig.set("Dropped Frames per Thousand", 300);
    let frames = rig.stream_mpeg().frames(50);
    assert!(frames[49].sequence > 55);
    keep(
        "gaps.mpg",
        frames
            .into_iter()
            .flat_map(|frame| frame.bytes)
            .collect::<Vec<_>>(),
    );
}

#[test]
fn a_second_of_a_station_under_each_mpeg_control() {
    let record = |name, (width, height), controls: &[(&str, i64)]| {
        let rig = Rig::pal();
        rig.sliced().ioctl(S_INPUT, TELEVISION).unwrap();
        for &(control, value) in [("Hold at Frame", 0), ("Pace", 1)].iter().chain(controls) {
            rig.set(control, value);
        }
        rig.mpeg().set_picture(b"MPEG", width, height).unwrap();
        let stream = Stream::capture(rig.mpeg(), VIDEO_CAPTURE, 26).unwrap();
        rig.set("Hold at Frame", 25);
        stream.node.command(V4L2_ENC_CMD_STOP).unwrap();
        let frames = stream.frames(26).into_iter();
        keep(name, frames.flat_map(|it| it.bytes).collect::<Vec<_>>());
    };
    record("station.mpg", (0, 0), &[]);
    let constant = [
        ("Video Aspect", 2),
        ("Video Bitrate Mode", 1),
        ("Video Bitrate", 4_500_000),
        ("Video GOP Closure", 0),
        ("Audio Sampling Frequency", 0),
        ("Audio Layer II Bitrate", 13),
        ("Volume", 0xee00 - 12_850),
    ];
    record("constant.mpg", (352, 288), &constant);
    let small = [
        ("Video Aspect", 3),
        ("Audio Sampling Frequency", 2),
        ("Audio Layer II Bitrate", 11),
        ("Brightness", 100),
    ];
    record("small.mpg", (100, 68), &small);
    let mute = [("Mute", 1), ("Video Mute", 1), ("Video Mute YUV", 0x405060)];
    record("mute.mpg", (0, 0), &mute);
    record("audio-mute.mpg", (96, 64), &[("Audio Mute", 1)]);
}

/// Plays a sample, and returns what `record` and `extract` made of it.
fn both_ways(rig: Rig, name: &str) -> [Vec<u8>; 2] {
    let (rig, scratch) = (rig.looped(), Scratch::default());
    rig.set(VBI_FORMAT, 1);
    let file = scratch.write(name, sample(name));

    let mut recorded = Vec::new();
    let stream = cat_during(&scratch, || {
        recorded = record_during(&rig, &scratch, &format!("recorded-{name}"), || {
            drop(run(&format!("vbi-ctl play {file}")))
        });
    });
    run(&format!("vbi-ctl extract {stream} {file}"));
    [recorded, fs::read(file).unwrap()]
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_teletext_sample_survives_record_and_extract() {
    let name = "ceefax-vhs-derived.t42";
    assert_eq!(both_ways(Rig::pal(), name), [sample(name), sample(name)]);
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_caption_sample_survives_record_and_extract() {
    let name = "608-all-features.scc";
    let pairs = |file: &[u8]| {
        let mut pairs = scc_pairs(std::str::from_utf8(file).unwrap());
        pairs.retain(|&(_, pair)| pair != 0x8080);
        pairs
    };
    for (file, way) in both_ways(Rig::ntsc(), name)
        .into_iter()
        .zip(["recorded", "extracted"])
    {
        assert_eq!(pairs(&file), pairs(&sample(name)));
        keep(&format!("{way}.scc"), file);
    }
}
