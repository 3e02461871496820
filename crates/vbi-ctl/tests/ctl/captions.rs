// SPDX-License-Identifier: GPL-2.0

//! What the codes of CEA-608 put on the screen and into a transcript.

use std::fs;
use vbi_codec::line21::captions::Captions;
use vbi_testing::{
    cues::*,
    fixture_path,
    packets::*,
    programs::*,
    reading::{frames_of, timed},
    Scratch,
};

const LOAD: &str = "\x14\x20\x14\x2e\x14\x60";
const FLIP: &str = "\x14\x2f";
const PAINT: &str = "\x14\x29\x14\x60";
const ROLL_2: &str = "\x14\x25";
const RETURN: &str = "\x14\x2d";
const BACKSPACE: &str = "\x14\x21";

/// A sliced file with a second for each text, which is sent in pairs of bytes with parity.
/// A byte after `~` gets bad parity.
fn sliced(scratch: &Scratch, field: u32, seconds: &[&str]) -> String {
    let mut packets = Vec::new();
    for text in seconds {
        let (mut bytes, mut is_damaged) = (Vec::new(), false);
        for byte in text.bytes() {
            if byte != b'~' {
                let is_even = byte.count_ones() % 2 == 0;
                bytes.push(byte | (u8::from(is_even != is_damaged) << 7));
            }
            is_damaged = byte == b'~';
        }
        bytes.resize(bytes.len().next_multiple_of(60), 0x80);
        let packet = |pair| Packet::new(CAPTION, field, 21, pair);
        packets.extend(bytes.chunks(2).map(packet));
    }
    scratch.write("x.sliced", to_bytes(&packets))
}

fn transcript(from: &str) -> Vec<Cue> {
    let scratch = Scratch::default();
    let to = scratch.path("x.srt");
    run(&format!("vbi-ctl extract {from} {to}"));
    parse_cues(&fs::read_to_string(to).unwrap())
}

fn texts(field: u32, seconds: &[&str]) -> Vec<String> {
    let cues = transcript(&sliced(&Scratch::default(), field, seconds));
    cues.into_iter().map(|(.., text)| text).collect()
}

#[test]
fn files_that_other_decoders_get_wrong_give_their_words_and_times() {
    let ferry = "The ferry leaves at a quarter to";
    let painted = "A long painted line of text";
    for (name, expected) in [
        (
            "pac-italics.scc",
            &[(1568, 5005, "SHE SAID <i>NEVER</i>")][..],
        ),
        ("tab-over-text.scc", &[(1502, 5005, "ABCxEFGH")]),
        ("roll-depth.scc", &[(1201, 7007, "ONE|TWO|THREE")]),
        (
            "paint-then-pop.scc",
            &[(1134, 4238, painted), (4304, 7007, "Short")],
        ),
        ("background-32.scc", &[(1802, 5005, ferry)]),
        ("long-row.scc", &[(1835, 5005, &format!("{ferry} nine"))]),
        (
            "last-not-erased.scc",
            &[(1301, 4438, "First"), (4438, 6438, "The last line")],
        ),
        (
            "italic-top.scc",
            &[(1502, 5005, "{\\an8}<i>Voice on the radio</i>")],
        ),
        ("live.ts", &[(1000, 6000, "Here is the weather")]),
    ] {
        let found = transcript(&fixture_path(&format!("faults/{name}")));
        assert_eq!(found, cues(expected), "{name}");
    }
}

#[test]
fn the_screen_has_32_columns_and_shows_styles() {
    let shown = run(&format!(
        "vbi-ctl show --plain {}",
        fixture_path("faults/long-row.scc")
    ));
    assert_eq!(shown.stdout, "CC1  The ferry leaves at a quarter te\n");

    let mut captions = Captions::default();
    let scratch = Scratch::default();
    let file = sliced(
        &scratch,
        0,
        &[&format!("{PAINT}\x10\x24\x11\x2a\x11\x2fHi")],
    );
    for (_, frame) in frames_of(&file, &Default::default(), Default::default()) {
        captions.receive(timed(0, &frame).lines().unwrap());
    }
    let drawn = captions.channels()[0].screen().draw(true);
    assert_contains(&drawn, "\x1b[93;104;3;4mHi\x1b[0m");
}

#[test]
fn both_memories_keep_their_text_until_they_are_erased() {
    let [one, two] = ["One.", "Two."].map(|text| format!("{LOAD}{text}{FLIP}"));
    assert_eq!(texts(0, &[&one, &two, FLIP]), ["One.", "Two.", "One."]);
    assert_eq!(texts(0, &[&one, &one]), ["One.", "One."]);
    assert_eq!(texts(0, &[&format!("{one}\0\0{FLIP}")]), ["One."]);
    assert_eq!(texts(0, &[&one, "\x14\x29 More"]), ["One. More"]);
    let rolled = format!("{ROLL_2}Roll");
    assert_eq!(
        texts(0, &[&one, &two, &rolled, FLIP]),
        ["One.", "Two.", "Roll"]
    );
}

#[test]
fn roll_up_text_moves_with_its_base_row_and_leaves_with_its_depth() {
    let three = format!("\x14\x26AA{RETURN}BB{RETURN}CC");
    assert_eq!(texts(0, &[&three, ROLL_2]), ["AA|BB|CC", "BB|CC"]);
    assert_eq!(texts(0, &[&three, "\x11\x52DD"]), ["{\\an8}AA|BB|CC DD"]);
    assert_eq!(texts(0, &[&three, RETURN, "DD"]), ["AA|BB|CC", "BB|CC|DD"]);
}

#[test]
fn typing_is_one_cue_and_writing_over_it_is_another() {
    let typed = format!("{PAINT}CAFE\x12\x21 NOIT\0{BACKSPACE}R\0");
    assert_eq!(texts(0, &[&typed]), ["CAFÉ NOIR"]);
    assert_eq!(
        texts(0, &[&typed, "\x14\x60THE\0\x14\x24"]),
        ["CAFÉ NOIR", "THE"]
    );
    assert_eq!(
        texts(0, &[&typed, "\0", BACKSPACE]),
        ["CAFÉ NOIR", "CAFÉ NOI"]
    );

    let endless = texts(0, &[&format!("{ROLL_2}{}", "ab".repeat(200))]);
    assert_eq!(endless.concat().replace('|', ""), "ab".repeat(200));
}

#[test]
fn a_bad_byte_spoils_only_itself() {
    for (sent, text) in [
        ("A~BCD", "A█CD"),
        ("AB~CD", "AB█D"),
        ("AB~\x14DEF", "AB█DEF"),
        ("AB~ \0CD", "ABCD"),
        ("AB~\x11\x37\x11\x37CD", "AB♪CD"),
        ("AB~\x51\x37\x11\x37CD", "AB♪CD"),
        ("AB\x11\x37~\x51\x37CD", "AB♪CD"),
        ("AB\x11~\x36\x11\x37CD", "AB♪CD"),
        ("AB\x11\x37\x11~\x36CD", "AB♪CD"),
    ] {
        assert_eq!(
            texts(0, &[&format!("{LOAD}{sent}{FLIP}")]),
            [text],
            "{sent:?}"
        );
    }
}

#[test]
fn xds_stays_out_of_the_text_however_it_interleaves() {
    for sent in [
        "AB\x01\x03News\x0f\x50\x15\x25CD",
        "AB\x01\x03News\x0f\x50CD",
        "\x01\x03Ne\x15\x25AB\x02\x03ws\x0f\x50\x15\x25CD",
        "AB\x01\x03Ne\0\0\x05\x01PBS\0\x0f\x11\x02\x03ws\x0f\x50CD",
        "AB~\x01\x03N~ews\x0f~\x50CD",
    ] {
        assert_eq!(
            texts(1, &[&format!("\x15\x25\0\0{sent}")]),
            ["ABCD"],
            "{sent:?}"
        );
    }
}
