// SPDX-License-Identifier: GPL-2.0

//! `vbi-ctl show` and the export of pages, from files.

use std::fs;
use vbi_testing::{
    cues::*,
    fixture_path,
    packets::*,
    programs::*,
    reading::{frames_of, Demand, ReadOptions},
    sample_path,
    slicer::Viewer,
    zvbi_ffi::xds_packets,
    Scratch,
};

const PAGES: &str = "PN,34601\nOL,1,First\nOL,2,Answer:\x1bXSecret\nPN,34602\nOL,1,Second\n\
                     PN,50000\nOL,1,Other\n";

fn show(arguments: &str) -> String {
    run(&format!("vbi-ctl show --plain {arguments}")).stdout
}

fn with_parity(bytes: &[u8]) -> Vec<u8> {
    let odd = |&byte: &u8| byte | (u8::from(byte.count_ones() % 2 == 0) << 7);
    bytes.iter().map(odd).collect()
}

/// A sliced file with these bytes on line 21 of each field, and then silence.
fn line_21(scratch: &Scratch, fields: [&[u8]; 2]) -> String {
    let packet = |frame: usize, field: usize| {
        let pair = fields[field].get(2 * frame..2 * frame + 2);
        Packet::new(
            CAPTION,
            field as u32,
            21,
            &with_parity(pair.unwrap_or(&[0, 0])),
        )
    };
    let packets = (0..200).flat_map(|frame| [packet(frame, 0), packet(frame, 1)]);
    scratch.write("x.sliced", to_bytes(&Vec::from_iter(packets)))
}

/// A sliced file with a Teletext page, and this packet in every frame.
fn page_with(scratch: &Scratch, packet: Packet) -> String {
    let (from, to) = (
        scratch.write("x.tti", "PN,10000\nOL,1,x"),
        scratch.path("x.t42"),
    );
    run(&format!("vbi-ctl extract {from} {to}"));
    let teletext = fs::read(to).unwrap();
    let frames = teletext.chunks(42).cycle().take(12);
    let packets = frames.flat_map(|bytes| [Packet::new(TELETEXT, 0, 7, bytes), packet]);
    scratch.write("x.sliced", to_bytes(&Vec::from_iter(packets)))
}

#[test]
fn a_page_or_a_subpage_of_a_file_is_shown_with_no_card() {
    let scratch = Scratch::default();
    let file = scratch.write("x.tti", PAGES);
    assert_contains(&show(&format!("346 {file}")), "First");
    assert_contains(&show(&format!("346/1 {file}")), "First");
    assert_contains(&show(&format!("{file} 346/2")), "Second");
    assert_contains(&show(&format!("500/1 {file}")), "Other");

    for (page, cause) in [
        (
            "346/3",
            "page 346/3 did not come in the whole file; these did: 346/1 346/2",
        ),
        (
            "101",
            "page 101 did not come in the whole file; these did: 346 500",
        ),
        ("cc1", "is for 625 lines, which have no captions"),
        ("346/4000", "with a subcode up to 3F7F"),
    ] {
        refuse(&format!("vbi-ctl show {page} {file}"), cause);
    }
    refuse("vbi-ctl show \x1b[2J", "\\u{1b}[2J: No such file");
}

#[test]
fn concealed_text_needs_reveal_in_the_terminal_and_in_pictures() {
    let scratch = Scratch::default();
    let shown = |secret: &str, options: &str| {
        let file = scratch.write("x.tti", format!("PN,10000\nPS,8004\nOL,2,A:\x1bX{secret}"));
        // The picture must not depend on the clock in the header.
        let t42 = scratch.path("x.t42");
        run(&format!("vbi-ctl extract {file} {t42}"));
        let mut packets = fs::read(&t42).unwrap();
        packets[10..42].fill(b' ');
        let (t42, picture) = (scratch.write("x.t42", packets), scratch.path("x.png"));
        let text = show(&format!("{t42} --png {picture} {options}"));
        (text, fs::read(picture).unwrap())
    };
    assert!(shown("Secret", "") == shown("", ""));
    let (text, picture) = shown("Secret", "--reveal");
    assert_contains(&text, "A: Secret");
    assert!(picture != shown("", "--reveal").1);
}

#[test]
fn with_no_page_named_it_is_page_100_or_else_the_lowest_with_text() {
    let scratch = Scratch::default();
    let t42 = |pages: &str| {
        let (from, to) = (scratch.write("x.tti", pages), scratch.path("x.t42"));
        run(&format!("vbi-ctl extract {from} {to}"));
        fs::read(to).unwrap()
    };
    let shown = |parts: &[Vec<u8>]| show(&scratch.write("all.t42", parts.concat()));
    assert_contains(&shown(&[t42("PN,20000\nOL,1, "), t42(PAGES)]), "First");

    // Ten seconds of its magazine pass before page 100 comes.
    let silence = vec![0; 42 * 32 * 25];
    let slow =
        (1..=10).flat_map(|page| [t42(&format!("PN,1{page:02}00\nOL,1,x")), silence.clone()]);
    let slow = Vec::from_iter(slow.chain([t42("PN,10000\nOL,1,Index")]));
    assert_contains(&shown(&slow), "Index");

    let subtitles = scratch.write("x.srt", to_srt(&cues(&[(500, 900, "Brief")])));
    assert_contains(&show(&subtitles), "Brief");
    assert_contains(&show(&format!("cc1 {subtitles}")), "Brief");
}

#[test]
fn extract_to_a_folder_writes_every_subpage_as_text_and_as_a_picture() {
    let scratch = Scratch::default();
    let (from, folder) = (scratch.write("x.tti", PAGES), scratch.path("pages/"));
    run(&format!("vbi-ctl extract {from} {folder}"));

    let read = |name: &str| fs::read(format!("{folder}{name}")).unwrap();
    let text = |name: &str| String::from_utf8(read(name)).unwrap();
    for (name, words) in [
        ("346-01", "First"),
        ("346-02", "Second"),
        ("500-00", "Other"),
    ] {
        assert_eq!(text(&format!("{name}.txt")).lines().nth(1), Some(words));
        assert!(read(&format!("{name}.png")).starts_with(b"\x89PNG"));
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 8);

    assert!(!text("346-01.txt").contains("Secret"));
    run(&format!("vbi-ctl extract {from} {folder} --reveal --force"));
    assert_contains(&text("346-01.txt"), "Answer: Secret");

    let (captions, none) = (line_21(&scratch, [b"", b""]), scratch.path("none/"));
    refuse(&format!("vbi-ctl extract {captions} {none}"), "Teletext");
    assert!(!fs::exists(none).unwrap());
}

#[test]
fn pages_of_noise_are_drawn_the_same_each_time() {
    let (scratch, mut rng) = (Scratch::default(), fastrand::Rng::with_seed(1));
    let mut pages = Vec::new();
    for page in 100..120 {
        pages.extend(format!("PN,{page}00\nPS,800{}", 4 + page % 4).bytes());
        for row in 1..25 {
            pages.extend(format!("\nOL,{row},").bytes());
            pages.extend((0..40).map(|_| rng.u8(0x80..0xc0)));
        }
        pages.push(b'\n');
    }
    let (from, t42) = (scratch.write("x.tti", pages), scratch.path("x.t42"));
    run(&format!("vbi-ctl extract {from} {t42}"));

    // glibc fills new memory with a byte that this chooses.
    let pictures = |filler: u8| {
        let folder = scratch.path("pages/");
        run(&format!(
            "env MALLOC_PERTURB_={filler} vbi-ctl extract {t42} {folder} --force"
        ));
        let picture = |page| fs::read(format!("{folder}{page}-00.png")).unwrap();
        Vec::from_iter((100..120).map(picture))
    };
    assert!(pictures(1) == pictures(254));
}

#[test]
fn following_a_page_keeps_no_others() {
    let scratch = Scratch::default();
    let subpages = |page: u32| format!("PN,{page}00\nOL,1,Page {page}\n").repeat(79);
    let from = scratch.write("x.tti", String::from_iter((100..900).map(subpages)));
    let service = scratch.path("x.t42");
    run(&format!("vbi-ctl extract {from} {service}"));

    for page in ["100", ""] {
        let follow = format!("prlimit --data=8000000 vbi-ctl show {page} --follow {service}");
        assert_eq!(run(&follow).stdout.matches("Page 100").count(), 79);
    }
}

#[test]
fn the_objects_that_a_page_refers_to_are_kept() {
    let scratch = Scratch::default();
    // The object table gives page 100 the first object of page 1A0, which writes on row 1.
    let table = "PN,1FE00\nPF,6,3\nOL,1,A@\nOL,19,AOO@@@@@@@AJ@AAA@@@@\n";
    let objects = "PN,1A000\nPF,3,2\nOL,1,A@@@@@@\nOL,3,@hU@iD@@igAIqBIu\n";
    let file = scratch.write("x.tti", ["PN,10000\nOL,1,x\n", objects, table].concat());
    assert_contains(&show(&format!("100 {file}")), "Obj");

    // The page invokes an object of its own, which is defined in the last triplet of a packet.
    let own = format!(
        "PN,10000\nOL,1,x\nOL,26,@iD@hQF{}hUF\nOL,26,A@igAIqBIu",
        "\x7f\x7fC".repeat(10)
    );
    assert_contains(&show(&scratch.write("own.tti", own)), "Obj");
}

#[test]
fn all_eight_aspect_ratios_are_named_as_in_en_300_294() {
    let scratch = Scratch::default();
    // Table 1 gives the bits from b0 to b3.
    for (bits, name) in [
        (0b0001_u8, "4:3 full format"),
        (0b1000, "14:9 letterbox, centre"),
        (0b0100, "14:9 letterbox, top"),
        (0b1101, "16:9 letterbox, centre"),
        (0b0010, "16:9 letterbox, top"),
        (0b1011, "over 16:9 letterbox, centre"),
        (0b0111, "14:9 full format, centre"),
        (0b1110, "16:9 anamorphic"),
    ] {
        let byte = bits.reverse_bits() >> 4;
        let shown = |byte| show(&page_with(&scratch, Packet::new(WSS, 0, 23, &[byte, 0])));
        assert_contains(&shown(byte), &format!("WSS: {name}, camera mode"));
        assert_contains(&shown(byte | 0x10), &format!("WSS: {name}, film mode"));
        assert_contains(&shown(byte ^ 0x08), "WSS: none");
    }
}

#[test]
fn network_names_are_utf_8() {
    let scratch = Scratch::default();
    // CNI ACC, in bytes 11, 13 and 14 of the line.
    let vps = [0, 0, 0, 0, 0, 0, 0, 0, 0xc0, 0, 0x02, 0x8c, 0xff];
    let shown = show(&page_with(&scratch, Packet::new(VPS, 0, 16, &vps)));
    assert_contains(&shown, "VPS: ORF 2 Kärnten (CNI ACC)");
}

#[test]
fn the_channels_of_both_fields_stay_apart() {
    let scratch = Scratch::default();
    let file = line_21(
        &scratch,
        [
            b"\x1c\x2a\x1c\x2aText two, slowly\x14\x2a\x14\x2aText one",
            b"\x15\x20\x15\x20\x14\x70\x14\x70Pop on\x15\x2f\x15\x2f\x1d\x2a\x1d\x2aFour",
        ],
    );
    for (channel, text) in [
        ("T1", "Text one"),
        ("T2", "Text two, slowly"),
        ("CC3", "Pop on"),
        ("T4", "Four"),
    ] {
        let line = format!("{channel}  {text}\n");
        assert_eq!(show(&format!("{} {file}", channel.to_lowercase())), line);
        assert_contains(&show(&format!("--follow {file}")), &line);
    }
    refuse(
        &format!("vbi-ctl show cc1 {file}"),
        "no text on CC1 came in the whole file; these did: CC3 T1 T2 T4",
    );
}

#[test]
fn xds_is_put_in_words() {
    let packet = |start: &[u8], body: &[u8]| {
        let bytes = [start, body, &[0x0f]].concat();
        let sum = bytes.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte));
        [bytes, vec![sum.wrapping_neg() & 0x7f]].concat()
    };
    let title = packet(b"\x01\x03", b"The News");
    let bytes = [
        &title[..6],
        // Another packet and a caption interrupt the title.
        &packet(b"\x05\x01", b"PBS\0"),
        b"\x15\x25Hi\x02\x03",
        &title[6..],
        &packet(b"\x01\x05", b"\x48\x64"),
        &packet(b"\x01\x02", b"\x5e\x41"),
        &packet(b"\x03\x04", b"\x23\0"),
        &packet(b"\x07\x01", b"\x5d\x52\x59\x4c\x46\x64"),
        &packet(b"\x01\x08", b"\x40\0"),
        b"\x05\x02WGBH\x0f\x01",
    ]
    .concat();
    assert_eq!(xds_packets(&with_parity(&bytes)).len(), 7);

    let scratch = Scratch::default();
    let file = line_21(&scratch, [b"", &bytes]);
    let words = "XDS programme length: 1:30\n\
                 XDS programme name: The News\n\
                 XDS programme rating: TV-PG V\n\
                 XDS class 01, type 08: [40, 00]\n\
                 XDS next programme type: news\n\
                 XDS network: PBS\n\
                 XDS time: 2026-12-25 18:29 UTC\n";
    assert_eq!(show(&format!("xds {file}")), words);
    assert_contains(
        &show(&format!("--follow {file}")),
        &format!("CC3  Hi\n{words}"),
    );
}

#[test]
fn libzvbi_shows_the_text_of_odd_scc_files() {
    for (name, rate, text) in [
        ("roll-up", None, "HELLO BIG WORLD"),
        ("frame-30", None, "HI"),
        ("short-word", None, "HI"),
        ("comment", None, "HI"),
        ("rate-59.94", "59.94".parse().ok(), "HI"),
    ] {
        let path = fixture_path(&format!("faults/{name}.scc"));
        let options = ReadOptions {
            rate,
            ..ReadOptions::default()
        };

        let (mut viewer, mut showing) = (Viewer::default(), 0);
        for (_, frame) in frames_of(&path, &options, Demand::default()) {
            viewer.watch(&frame);
            showing += u32::from(viewer.caption_text(1).trim() == text);
        }
        assert!(showing > 0, "{name}");
        assert!(
            rate.is_none() || (60..66).contains(&showing),
            "{showing} frames"
        );
    }
}

#[test]
#[ignore = "needs SAMPLES"]
fn the_samples_show_their_pages_and_channels() {
    let header = "CEEFAX 1 346 Wed 25 Dec 18:29/53";
    assert_contains(
        &show(&format!("346 {}", sample_path("ceefax-vhs-derived.t42"))),
        header,
    );
    assert_contains(&show(&sample_path("ceefax-vhs-derived.t42")), " 100.");
    assert_contains(&show(&sample_path("dvb-subtitles.ts")), "100 ARTE-TNT");
    assert_contains(
        &show(&format!("889 {}", sample_path("dvb-subtitles.ts"))),
        "Un train met dix secondes",
    );
    assert_contains(&show(&sample_path("608-all-features.scc")), "Test Captions");
}
