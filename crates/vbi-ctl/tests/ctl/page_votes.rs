// SPDX-License-Identifier: GPL-2.0

//! The vote among the copies of a page, and telling its versions apart.

use fastrand::Rng;
use vbi_codec::{
    teletext::{archive::Archive, text_packet, transmission::legible, Header},
    Sureness, Timed, SURE,
};
use vbi_core::{
    board::coding::odd_parity,
    vbi_fmt::{Frame, Line, Payload, Service},
};

fn copy(subcode: u16, rows: &[impl AsRef<str>]) -> Vec<Payload> {
    let rows = (1..).zip(rows);
    let rows = rows.map(|(row, text)| text_packet(0x100, row, text.as_ref().as_bytes()));
    let header = Header::new(0x100, subcode, Header::ERASE).encode();
    [header].into_iter().chain(rows).collect()
}

/// Each version of each subpage of page 100, with bars between its rows.
fn versions_of_worn(packets: impl IntoIterator<Item = (Payload, Sureness)>) -> Vec<String> {
    let mut archive = Archive::default();
    let end = (Header::filler(0x100).encode(), [SURE; 42]);
    for (number, (packet, sureness)) in (0..).zip(packets.into_iter().chain([end])) {
        let mut frame = Frame::new();
        frame.set(Line::VPS, Service::Teletext, &packet);
        let mut frame = Timed::sliced(number, frame);
        frame.sureness.push((Line::VPS, sureness));
        archive.receive(&frame).unwrap();
    }
    let row = |&packet: &Payload| {
        let text = legible(packet).map(|byte| char::from(byte & 0x7f));
        String::from_iter(&text[2..]).trim_end().to_owned()
    };
    let pages = archive.finish();
    let subpages = pages[&0x100].iter();
    (subpages.flat_map(|(subcode, history)| history.versions(subcode)))
        .map(|page| Vec::from_iter(page.packets.iter().map(row)).join("|"))
        .collect()
}

fn versions(packets: impl IntoIterator<Item = Payload>) -> Vec<String> {
    versions_of_worn(packets.into_iter().map(|packet| (packet, [SURE; 42])))
}

/// Those of a page of one row that is sent with each of these texts.
fn of_row(texts: &[&str]) -> Vec<String> {
    versions(texts.iter().flat_map(|text| copy(0, &[text])))
}

#[test]
fn an_odd_letter_is_outvoted_wherever_it_comes() {
    let (good, bad) = ("Good morning", "Good mornimg");
    for texts in [
        [bad, good, good],
        [good, bad, good],
        [good, good, bad],
        ["Gooa morning", "Good lorning", bad],
    ] {
        assert_eq!(of_row(&texts), [good], "{texts:?}");
    }
}

#[test]
fn news_is_a_version_however_small_and_one_that_returns_is_kept_once() {
    let [old, new] = ["Score 1-0", "Score 2-0"];
    assert_eq!(of_row(&[old, new]), [old, new]);
    assert_eq!(of_row(&[old, old, old, new]), [old, new]);
    assert_eq!(of_row(&[old, new, new, new]), [old, new]);
    assert_eq!(
        of_row(&["Day", "Night", "Day", "Night", "Day"]),
        ["Night", "Day"]
    );
    assert_eq!(of_row(&["Starts 19:30", "Starts 20:00"]).len(), 2);
    let shorter = [copy(0, &["One", "Two"]), copy(0, &["One"])].concat();
    assert_eq!(versions(shorter), ["One|Two", "One"]);
}

#[test]
fn clocks_in_rows_and_in_subcodes_make_no_versions() {
    let at = |second: u16| {
        let (minute, second) = (second / 60, second % 60);
        let rows = [
            format!("12:{minute:02}/{second:02}"),
            format!("Tokyo 21:{minute:02}"),
        ];
        copy(0x1200 | ((minute / 10) << 4) | (minute % 10), &rows)
    };
    let packets = (0..1200).step_by(17).flat_map(at);
    assert_eq!(versions(packets), ["12:19/50|Tokyo 21:19"]);

    let spoilt = ["12:00/01", "12:00/02", "12900/03", "12:00/04", "12:00/05"];
    assert_eq!(of_row(&spoilt), ["12:00/05"]);
}

#[test]
fn one_sure_cell_outweighs_two_guesses() {
    let sent = |text: &str, sure: u8| {
        let mut sureness = [SURE; 42];
        sureness[3] = sure;
        let [header, row] = copy(0, &[text])[..] else {
            unreachable!()
        };
        [(header, [SURE; 42]), (row, sureness)]
    };
    let copies = [sent("cat", 200), sent("cot", 40), sent("cot", 40)];
    assert_eq!(versions_of_worn(copies.concat()), ["cat"]);
}

#[test]
fn the_rows_after_a_lost_header_stay_out_of_the_page_before() {
    let lost = copy(0, &["Other", "page", "here"]);
    let packets = [&copy(0, &["One", "Two"]), &lost[1..]].concat();
    assert_eq!(versions(packets), ["One|Two"]);
}

#[test]
fn a_row_with_a_wrong_address_replaces_none() {
    let mut packets = copy(0, &["One", "Two", "Three"]);
    packets.push(text_packet(0x100, 1, b"Four"));
    assert_eq!(versions(packets), ["One|Two|Three"]);
}

/// As on tape: lost packets and headers, and wrong cells of which parity shows some or none.
#[test]
fn a_worn_signal_gives_just_the_versions_that_were_sent() {
    for (seed, wrong_in_1000, has_parity) in [(1, 5, true), (2, 80, true), (3, 30, false)] {
        let mut rng = Rng::with_seed(seed);
        let mut text = |rows| {
            Vec::from_iter((0..rows).map(|_| String::from_iter((0..40).map(|_| rng.lowercase()))))
        };
        let (first, third, other) = (text(12), text(12), text(14));
        let mut second = first.clone();
        second[4].replace_range(10..13, "3-1");

        let mut packets = Vec::new();
        for rows in [&first, &second, &third] {
            for _ in 0..25 {
                packets.extend(copy(0, rows));
                packets.push(Header::new(0x101, 0, 0).encode());
                packets.extend(&copy(0, &other)[1..]);
            }
        }
        packets.retain(|_| rng.u8(..100) >= 10);
        for byte in packets.iter_mut().flat_map(|packet| &mut packet[10..]) {
            if rng.u16(..1000) < wrong_in_1000 {
                *byte ^= rng.u8(1..8);
                *byte = if has_parity { *byte } else { odd_parity(*byte) };
            }
        }
        let sent = [first, second, third].map(|rows| rows.join("|"));
        assert_eq!(versions(packets), sent, "seed {seed}");
    }
}
