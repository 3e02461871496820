// SPDX-License-Identifier: GPL-2.0

//! The fuzz targets, of which `VBI_FUZZ_TARGET` picks one.

#![no_main]

use std::sync::LazyLock;
use vbi_core::{
    chain::{Chain, Side},
    coding::has_odd_parity,
    demod::{cx25840, Chip},
    signal::inserter::Inserter,
    vbi_fmt::{
        packet::Packet, validation::check_frame, Frame, LineSet, Service, ServiceLines, Standard,
        System,
    },
};
use vbi_ctl::{
    files::{mpeg, scc, sliced, t42, Source},
    placement::Placer,
};

static TARGET: LazyLock<fn(&[u8])> =
    LazyLock::new(|| match std::env::var("VBI_FUZZ_TARGET").as_deref() {
        Ok("negotiation") => negotiation,
        Ok("validation") => validation,
        Ok("chip") => chip,
        Ok("files") => files,
        other => panic!("VBI_FUZZ_TARGET is {other:?}"),
    });

libfuzzer_sys::fuzz_target!(|data: &[u8]| TARGET(data));

/// Whatever is asked for is granted within the offer, and the test signal then fills it.
fn negotiation(data: &[u8]) {
    let mut words = data
        .chunks_exact(2)
        .map(|word| u16::from_le_bytes([word[0], word[1]]));
    let mut next = || words.next().unwrap_or(0);
    let Some(standard) = Standard::from_ids((u64::from(next()) << 16) | u64::from(next())) else {
        return;
    };
    let mut chain = Chain::new(Chip::ALL[usize::from(next() & 1)], standard);
    let service_set = next();
    let array = [(); 2].map(|()| [(); 24].map(|()| next()));

    for side in [Side::Capture, Side::Output] {
        let offer = chain.offer(side);
        let granted = offer.negotiate(service_set, &ServiceLines::from_array(&array));
        assert_eq!(offer.capabilities().union(&granted), offer.capabilities());
        assert_eq!(offer.negotiate(0, &granted), granted);

        let lines = granted.to_array().concat();
        assert_eq!(
            granted.io_size(),
            64 * lines.iter().filter(|&&line| line != 0).count()
        );
        assert_eq!(
            granted.service_set(),
            lines.iter().fold(0, |set, line| set | line)
        );
        assert!(offer.shares_lines || lines.iter().all(|line| line.count_ones() <= 1));
        chain.set_format(side, granted);
    }

    let (mut wire, mut sliced) = (Frame::new(), Frame::new());
    let time = (u64::from(next()) << 18) | u64::from(next());
    let frame = chain
        .run(next().into(), time, &mut wire, &mut sliced)
        .unwrap();
    assert_eq!(frame.sliced.lines(), frame.lines);
}

/// A frame that is accepted reaches the wire whole and in order.
fn validation(data: &[u8]) {
    let Some((&selector, bytes)) = data.split_first() else {
        return;
    };
    let system = [System::Lines625, System::Lines525][usize::from(selector & 1)];
    let format =
        ServiceLines::of_system(system, LineSet::both_fields(u32::from(selector >> 3), 23));

    let mut wire = Frame::new();
    Inserter::default().insert(bytes, &mut wire);
    match check_frame(bytes, &format) {
        Err(refusal) => assert!(!refusal.to_string().is_empty()),
        Ok(()) => {
            let sent = Packet::all(bytes).filter(|packet| packet.id != 0);
            assert_eq!(sent.count(), wire.lines().len());
            let sent = Packet::all(bytes).filter(|packet| packet.id != 0);
            for (packet, (line, service, payload)) in sent.zip(wire.iter()) {
                assert_eq!(
                    (packet.place(), packet.service()),
                    (Some(line), Some(service))
                );
                assert_eq!(packet.data[..service.size()], payload[..service.size()]);
                assert!(format.lines_of(service).contains(line));
            }
        }
    }
}

/// A packet yields one sound line or nothing.
fn chip(packet: &[u8]) {
    let mut frame = Frame::new();
    let line = cx25840::decode(packet, &mut frame);
    assert_eq!(frame.lines(), line.into_iter().collect());
    for (_, service, payload) in frame.iter() {
        assert!(
            service != Service::Caption || payload[..2].iter().all(|&byte| has_odd_parity(byte))
        );
        assert!(payload[service.size()..].iter().all(|&byte| byte == 0));
    }
}

/// No file makes a reader panic, and all the Teletext that is read can be sent.
fn files(data: &[u8]) {
    /// A timecode can ask for days of silence.
    const MAX_FRAMES: usize = 500;

    let Some((&selector, bytes)) = data.split_first() else {
        return;
    };
    let format = ServiceLines::usual(System::Lines625);
    let mut source: Box<dyn Source> = match selector % 4 {
        0 => Box::new(t42::Reader::new(bytes, format.lines_of(Service::Teletext))),
        1 => Box::new(scc::Reader::new(bytes).unwrap()),
        2 => Box::new(sliced::Reader::new(bytes)),
        _ => Box::new(mpeg::Reader::new(bytes, System::Lines525)),
    };

    let teletext = |frame: &Frame| {
        frame
            .iter()
            .filter(|line| line.1 == Service::Teletext)
            .count()
    };
    let (mut read, mut sent) = (0, 0);
    let mut send = |frame: &Frame| {
        assert!(frame
            .iter()
            .all(|(line, service, _)| format.lines_of(service).contains(line)));
        sent += teletext(frame);
        Ok(())
    };
    let mut placer = Placer::new(System::Lines625, &format);
    let mut frame = Frame::new();
    for _ in 0..MAX_FRAMES {
        if !source.next_frame(&mut frame).unwrap_or(false) {
            break;
        }
        read += teletext(&frame);
        placer.place(&frame, &mut send).unwrap();
    }
    placer.finish(send).unwrap();
    assert_eq!(read, sent);
    assert!(source.warnings().iter().all(|warning| !warning.is_empty()));
}
