// SPDX-License-Identifier: GPL-2.0

//! The test signal's calendar and labels, as libzvbi reads them.

use proptest::prelude::*;
use vbi_core::{
    chain::Chain,
    demod::Chip,
    signal::test_signal::Label,
    vbi_fmt::{Frame, Standard},
};
use vbi_ctl::zvbi::decode_vps;
use vbi_tests::{
    ffi::{broadcast_service_data, xds_packets},
    packets::*,
    programs::{assert_contains, run},
    slicer::Viewer,
};

fn broadcast(mut chain: Chain, unix_time: u64, frames: u64) -> Vec<Vec<Packet>> {
    let (mut wire, mut sliced) = (Frame::new(), Frame::new());
    let frame = |number| {
        from_frame(
            chain
                .run(number, unix_time, &mut wire, &mut sliced)
                .unwrap()
                .sliced,
        )
    };
    (0..frames).map(frame).collect()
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
        broadcast(Chain::new(Chip::Cx25840, Standard::PAL), time, 3)
            .iter()
            .for_each(|frame| viewer.watch(frame));
        assert_contains(&viewer.page_text(0x100), &date("VBI-TEXT_100_%a_%d_%b_%T"));

        let frames = broadcast(Chain::new(Chip::Cx25840, Standard::NTSC), time, 60);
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
    #![proptest_config(crate::seeded())]

    #[test]
    fn libzvbi_reads_back_any_network_label_and_time(
        // libzvbi reads 0xdc3 as one of the two networks that shared it.
        vps_network in (0..0x1000_u16).prop_filter("shared", |&code| code != 0xdc3),
        teletext_network in any::<u16>(),
        label in 0..1_u32 << 20,
        time in 0..1_u64 << 32,
    ) {
        let mut chain = Chain::new(Chip::Cx25840, Standard::PAL);
        chain.programme.vps_network = vps_network;
        chain.programme.teletext_network = teletext_network;
        chain.programme.label = Label(label);
        let frame = &broadcast(chain, time, 1)[0];

        let vps = decode_vps(&payloads(frame, VPS)).unwrap();
        prop_assert_eq!((vps.network, vps.label), (vps_network.into(), label));
        prop_assert_eq!(broadcast_service_data(&frame[0].data), Some((teletext_network.into(), time as i64)));
    }
}
