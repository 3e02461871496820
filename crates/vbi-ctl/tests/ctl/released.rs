// SPDX-License-Identifier: GPL-2.0

//! What users have stored with a release opens, whole.

use vbi_testing::{cues::parse_cues, fixture_path, packets::*, programs::*, reading::*, Scratch};

/// The frames of a file, which must draw no warning.
fn played(name: &str) -> Vec<Vec<Packet>> {
    let options = with!(ReadOptions, exact: true, strict: !name.starts_with("faults"));
    let played = read_with(name, fixture(&format!("released/{name}")), options);
    assert_eq!(played.warnings, [""; 0]);
    played.frames
}

#[test]
fn recordings_of_the_card_keep_all_their_frames() {
    for (name, count) in [
        ("pal.sliced", 30),
        ("ntsc.sliced", 150),
        ("faults.sliced", 100),
    ] {
        let frames = played(name);
        assert_eq!(frames.len(), count);
        assert_eq!(
            frames.concat(),
            with_data(&fixture(&format!("released/{name}")))
        );
    }
    for (name, lines) in [("pal.mpg", 33), ("ntsc.mpg", 2)] {
        let file = fixture(&format!("released/{name}"));
        let count = file.windows(4).filter(|magic| magic == b"itv0").count();
        assert!(count > 10);
        assert_eq!(
            played(name).iter().map(Vec::len).collect::<Vec<_>>(),
            vec![lines; count]
        );
    }
    assert!(payloads(&played("pal.t42").concat(), TELETEXT) == fixture("released/pal.t42"));
    let pairs = scc_pairs(&String::from_utf8(fixture("released/ntsc.scc")).unwrap());
    let bytes: Vec<_> = pairs.iter().flat_map(|pair| pair.1.to_be_bytes()).collect();
    assert_eq!(payloads(&played("ntsc.scc").concat(), CAPTION), bytes);
}

#[test]
fn streams_and_raw_frames_keep_all_their_lines() {
    for (name, packets) in [("pal.ts", 372), ("pal.vbi", 62), ("pal-bttv.vbi", 62)] {
        assert_eq!(
            payloads(&played(name).concat(), TELETEXT).len(),
            42 * packets,
            "{name}"
        );
    }
}

#[test]
fn both_fields_of_an_mcc_file_keep_all_their_pairs() {
    let stored = String::from_utf8(fixture("released/ntsc.mcc")).unwrap();
    // Each packet's list of captions starts with a pair of each field, which may be marked unused.
    let lists = Vec::from_iter(
        stored
            .lines()
            .filter_map(|line| Some(line.split_once("72F4")?.1)),
    );
    assert_eq!(lists.len(), 90);
    let read = read("ntsc.mcc", &stored);
    for (field, marker) in [(0, "FC"), (1, "FD")] {
        let pair = |(number, list): (u64, &&str)| {
            // A letter stands for a pair of filler.
            let first = if list.starts_with(['P', 'Q']) { 1 } else { 6 };
            let digits = list[first * field..].strip_prefix(marker)?;
            Some((number, u16::from_str_radix(&digits[..4], 16).unwrap()))
        };
        let pairs = (0..)
            .zip(&lists)
            .filter_map(pair)
            .filter(|&(_, pair)| pair != 0x8080);
        assert_eq!(read.pairs(field as u32), Vec::from_iter(pairs));
    }
}

#[test]
fn subtitles_keep_all_their_cues() {
    let scratch = Scratch::default();
    for (name, count) in [("pal.vtt", 5), ("ntsc.srt", 4)] {
        let [from, to] = [
            fixture_path(&format!("released/{name}")),
            scratch.path(name),
        ];
        run(&format!("vbi-ctl extract {from} {to}"));
        let [stored, read] = [from, to].map(|path| {
            let cues = parse_cues(&std::fs::read_to_string(path).unwrap());
            Vec::from_iter(cues.into_iter().map(|(_, _, text)| text.replace('|', " ")))
        });
        assert_eq!((read.len(), &read), (count, &stored));
    }
}
