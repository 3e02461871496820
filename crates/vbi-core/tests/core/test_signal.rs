// SPDX-License-Identifier: GPL-2.0

//! The test signal's calendar and labels, as libzvbi reads them.

use proptest::prelude::*;
use vbi_codec::zvbi::decode_vps;
use vbi_core::{
    board::{demod::Chip, source::broadcast::Label, Board, Moment, Settings, Side},
    vbi_fmt::{ServiceLines, Standard},
};
use vbi_testing::{
    packets::*,
    programs::{assert_contains, run},
    slicer::Viewer,
    zvbi_ffi::{broadcast_label, broadcast_service_data, xds_packets},
};

/// The first frames of a new board, whose time of day is `unix_time` of each frame's number.
fn broadcast_at(
    settings: Settings,
    unix_time: impl Fn(u64) -> u64,
    frames: u64,
) -> Vec<Vec<Packet>> {
    let mut board = Board::new();
    let frame = |number| {
        let unix_time = unix_time(number);
        board.send(&settings, Moment { number, unix_time }, &[]);
        from_frame(
            board
                .receive(&settings, number, None, &mut [])
                .reception
                .unwrap()
                .sliced,
        )
    };
    (0..frames).map(frame).collect()
}

fn broadcast(settings: Settings, unix_time: u64, frames: u64) -> Vec<Vec<Packet>> {
    broadcast_at(settings, |_| unix_time, frames)
}

#[test]
fn the_xds_time_is_whole_whichever_frame_the_year_changes_in() {
    const NEW_YEAR: u64 = 1_735_689_600;
    const TIMES: [[u8; 6]; 2] = [[59, 23, 31, 12, 3, 34], [0, 0, 1, 1, 4, 35]];

    for change in 0..60 {
        let settings = Settings::new(Chip::Cx25840, Standard::NTSC);
        let frames = broadcast_at(settings, |number| NEW_YEAR - u64::from(number < change), 60);
        let packets = xds_packets(&payloads(frames.iter().map(|frame| &frame[1]), CAPTION));
        let time = packets.iter().find(|packet| (packet.0, packet.1) == (3, 1));
        let (.., body) = time.unwrap_or_else(|| panic!("a bad checksum at frame {change}"));
        assert!(TIMES
            .iter()
            .any(|time| time.map(|byte| byte | 0x40) == body[..]));
    }
}

#[test]
fn xds_has_a_programme_and_its_rating() {
    let frames = broadcast(Settings::new(Chip::Cx25840, Standard::NTSC), 0, 60);
    let packets = xds_packets(&payloads(frames.iter().map(|frame| &frame[1]), CAPTION));
    assert!(
        packets.contains(&(0, 3, b"Test card".to_vec())),
        "{packets:?}"
    );
    assert!(packets.contains(&(0, 5, vec![0x48, 0x43])), "{packets:?}");
}

/// Checks that no row follows its header within 20 ms, and returns how many rows there were.
fn rows_after_the_erasure_time(frames: &[Vec<Packet>]) -> usize {
    let data_bits = |byte: u8| {
        (0..4)
            .map(|bit| ((byte >> (2 * bit + 1)) & 1) << bit)
            .sum::<u8>()
    };
    let (mut headers, mut rows) = ([0; 8], 0);
    for (frame, number) in frames.iter().zip(0..) {
        for packet in frame.iter().filter(|packet| packet.is(TELETEXT)) {
            let microseconds = 64 * (625 * number + 313 * packet.field + packet.line);
            let address = data_bits(packet.data[0]) | (data_bits(packet.data[1]) << 4);
            let header = &mut headers[usize::from(address & 7)];
            match address >> 3 {
                0 => *header = microseconds,
                1..=28 => {
                    assert!(
                        microseconds - *header >= 20_000,
                        "frame {number}: {packet:?}"
                    );
                    rows += 1;
                }
                _ => {}
            }
        }
    }
    rows
}

#[test]
fn the_header_and_xds_show_the_date_that_date_does() {
    let leap_days_and_new_years = [
        951_782_399,
        951_868_799,
        951_868_800,
        1_709_251_199,
        1_735_689_599,
        1_735_689_600,
    ];
    for time in leap_days_and_new_years
        .into_iter()
        .chain((0..40).map(|step| 700_000_000 + step * 47_777_777))
    {
        let date = |format: &str| {
            run(&format!("date -u -d @{time} +{format}"))
                .stdout
                .trim()
                .replace('_', " ")
        };

        let mut viewer = Viewer::default();
        broadcast(Settings::new(Chip::Cx25840, Standard::PAL), time, 3)
            .iter()
            .for_each(|frame| viewer.watch(frame));
        assert_contains(&viewer.page_text(0x100), &date("VBI-TEXT_100_%a_%d_%b_%T"));

        let frames = broadcast(Settings::new(Chip::Cx25840, Standard::NTSC), time, 60);
        let packets = xds_packets(&payloads(frames.iter().map(|frame| &frame[1]), CAPTION));
        let (_, _, body) = packets
            .iter()
            .find(|packet| (packet.0, packet.1) == (3, 1))
            .unwrap();
        let [minute, hour, day, month, weekday, year] =
            [0, 1, 2, 3, 4, 5].map(|index| u32::from(body[index] & 0x3f));
        let found = format!(
            "{minute:02} {hour:02} {day:02} {month:02} {} {}",
            weekday - 1,
            1990 + year
        );
        assert_eq!(found, date("%M_%H_%d_%m_%w_%Y"));
    }
}

proptest! {
    #![proptest_config(vbi_testing::seeded())]

    #[test]
    fn a_decoder_has_20_ms_to_erase_a_page_on_any_lines(mask in any::<u64>(), thinning in any::<u64>()) {
        for mask in [u64::MAX, mask, mask & thinning] {
            let lines = [0, 24].map(|field| std::array::from_fn(|line| (mask >> (field + line)) as u16 & TELETEXT));
            let mut settings = Settings::new(Chip::Generic, Standard::PAL);
            let format = settings.offer(Side::Capture).negotiate(0, &ServiceLines::from_array(&lines));
            settings.set_format(Side::Capture, format);
            let rows = rows_after_the_erasure_time(&broadcast_at(settings, |number| number / 5, 30));
            prop_assert!(rows >= 14 || format.lines().is_empty());
        }
    }

    #[test]
    fn libzvbi_reads_back_any_network_label_and_time(
        // libzvbi reads 0xdc3 as one of the two networks that shared it.
        vps_network in (0..0x1000_u16).prop_filter("shared", |&code| code != 0xdc3),
        teletext_network in any::<u16>(),
        label in 0..1_u32 << 20,
        time in 0..1_u64 << 32,
    ) {
        let mut settings = Settings::new(Chip::Cx25840, Standard::PAL);
        settings.programme.vps_network = vps_network;
        settings.programme.teletext_network = teletext_network;
        settings.programme.label = Label(label);
        let frame = &broadcast(settings, time, 1)[0];

        let vps = decode_vps(&payloads(frame, VPS)).unwrap();
        prop_assert_eq!((vps.network, vps.label), (vps_network.into(), label));
        prop_assert_eq!(broadcast_service_data(&frame[0].data), Some((teletext_network.into(), time as i64)));
        let second = frame[1].data.first_chunk().unwrap();
        prop_assert_eq!(broadcast_label(second), Some((0x1000 | u32::from(vps_network), label)));
        prop_assert_eq!(frame.len(), 32);
    }
}
