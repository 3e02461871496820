// SPDX-License-Identifier: GPL-2.0

//! Every format through the card, and the options that go with them.

use super::{frames_of, read, teletext};
use crate::prelude::*;
use vbi_files::formats;

const CUES: &str = include_str!("../../data/tool/cues.srt");

fn text(scratch: &Scratch, name: &str) -> String {
    String::from_utf8(read(scratch, name)).unwrap()
}

#[test]
fn subtitles_survive_every_format_that_can_be_recorded() {
    let scratch = Scratch::default();
    scratch.write("in.srt", &CUES[..CUES.find("\n2\n").unwrap()]);
    for (standard, service) in [("pal", TELETEXT), ("ntsc", CAPTION)] {
        let _rig = Rig::new("cx25840", standard);
        let formats = formats::ALL.iter().filter(|format| {
            let mut held = format
                .create
                .iter()
                .flat_map(|writable| writable.holds.services);
            held.any(|held| held.id() == service)
        });
        for format in formats {
            let name = format!(
                "{standard}.{}",
                format.extensions.first().unwrap_or(&"sliced")
            );
            let lines = if format.obeys.contains(&vbi_files::Flag::Lines) && service == TELETEXT {
                "--lines 1"
            } else {
                ""
            };
            run_in(
                &scratch,
                &format!(
                    "vbi-ctl play --fast in.srt -- vbi-ctl record {name}
                     vbi-ctl play --fast --slice {lines} {name} -- vbi-ctl record out.srt"
                ),
            );
            assert_contains(&text(&scratch, "out.srt"), "The first cue");
            fs::remove_file(scratch.path("out.srt")).unwrap();
        }
    }
}

#[test]
fn a_folder_of_pages_plays_as_a_carousel() {
    let (_rig, scratch) = (Rig::ntsc(), Scratch::default());
    fs::create_dir(scratch.path("pages")).unwrap();
    scratch.write("pages/p.tti", "PN,34600\nOL,3,From a folder\n");
    let shown = run_in(
        &scratch,
        "vbi-ctl play --loop pages -- vbi-ctl show 346 --plain",
    );
    assert_contains(&shown.stdout, "From a folder");
}

#[test]
fn pid_chooses_the_stream_of_a_ts() {
    let (_rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.t42", teletext(62));
    run_in(&scratch, "vbi-ctl play x.t42 -- vbi-ctl record x.ts");
    let stream = read(&scratch, "x.ts");
    let starts_pes = |packet: &&[u8]| packet[4..8] == [0, 0, 1, 0xbd];
    let packet = stream.chunks(188).find(starts_pes).unwrap();
    let pid = u16::from_be_bytes([packet[1] & 0x1f, packet[2]]);

    run_in(
        &scratch,
        &format!("vbi-ctl play --pid {pid} x.ts -- vbi-ctl record y.t42"),
    );
    assert_eq!(read(&scratch, "y.t42"), teletext(62));
    refuse_in(&scratch, "vbi-ctl play --pid 77 x.ts", "PID");
}

#[test]
fn start_and_field2_work_in_play_and_in_record() {
    let (_rig, scratch) = (Rig::ntsc(), Scratch::default());
    scratch.write(
        "1.scc",
        "00:00:00;00\t9420\n00:10:00;00\tc1c2\n00:10:01;00\tc180\n",
    );
    scratch.write("2.scc", "00:00:00;00\t1520\n00:10:00;29\t4343\n");
    run_in(
        &scratch,
        "vbi-ctl play --fast --start '00:10:00;00' --field2 2.scc 1.scc -- \
         vbi-ctl record --start '01:00:00;00' --field2 b.scc a.scc",
    );
    assert_eq!(
        ["a.scc", "b.scc"].map(|name| text(&scratch, name)),
        [
            "Scenarist_SCC V1.0\n\n01:00:00;00\tc1c2\n\n01:00:01;00\tc180\n",
            "Scenarist_SCC V1.0\n\n01:00:00;00\t8080\n\n01:00:00;29\t4343\n"
        ]
    );

    run_in(
        &scratch,
        "vbi-ctl play --fast a.scc -- vbi-ctl record --exact all.scc",
    );
    let pairs = scc_pairs(&text(&scratch, "all.scc"));
    assert_eq!(
        pairs
            .iter()
            .take(31)
            .filter(|(_, pair)| *pair == 0x8080)
            .count(),
        29
    );
}

#[test]
fn lines_sets_the_packets_in_each_field() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.t42", teletext(96));
    for lines in [4, 16] {
        let play = format!("vbi-ctl play --fast --lines {lines} x.t42 -- vbi-ctl record out");
        assert!(!run_in(&scratch, &play).stderr.contains("slower"));
        let frames = frames_of(&rig, &scratch, "out");
        assert_eq!(payloads(&frames.concat(), TELETEXT), teletext(96));
        for frame in &frames[..48 / lines] {
            let count = |field| frame.iter().filter(|packet| packet.field == field).count();
            assert_eq!([0, 1].map(count), [lines; 2]);
        }
    }
    assert_eq!(
        rig.sliced().sliced_format(SLICED_VBI_CAPTURE).service_lines,
        rig.lines.0
    );

    let _reader = rig.stream_sliced();
    let report = run_in(&scratch, "vbi-ctl play --lines 16 x.t42").stderr;
    assert_contains(&report, "needs 32 lines, but Teletext is captured on 31");
}

#[test]
fn vps_and_wss_go_out_in_every_frame_beside_a_file() {
    let (rig, scratch) = (Rig::pal(), Scratch::default());
    scratch.write("x.tti", "PN,10000\nOL,3,Index\n");
    let play = "vbi-ctl play --loop --vps dc2,12-24T18:05 --wss 16:9 x.tti --";
    let shown = run_in(&scratch, &format!("{play} vbi-ctl show --plain")).stdout;
    for part in [
        "ZDF (CNI DC2)",
        "day 24, month 12, 18:05",
        "WSS: 16:9 anamorphic",
    ] {
        assert_contains(&shown, part);
    }

    run_in(&scratch, &format!("{play} vbi-ctl record --frames 5 out"));
    let packets = frames_of(&rig, &scratch, "out").concat();
    assert_eq!(payloads(&packets, WSS), [0x07, 0x00].repeat(5));
    assert_eq!(payloads(&packets, VPS).len(), 5 * 13);
}

#[test]
fn a_decoder_shows_the_last_word_of_a_roll_up() {
    let (_rig, scratch) = (Rig::ntsc(), Scratch::default());
    scratch.write("x.scc", fixture("faults/roll-up.scc"));
    let shown = run_in(
        &scratch,
        "vbi-ctl play --fast x.scc -- vbi-ctl show --plain --follow",
    );
    assert_contains(&shown.stdout, "HELLO BIG WORLD");
}
